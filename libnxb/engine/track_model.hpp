// The engine as its callers see it: a model that codes the bytes of a track, a slice at a time.
#pragma once

#include <cstddef>
#include <vector>

#include "engine/bits.hpp"

namespace nextbit::engine {

class TrackModel {
 public:
  virtual ~TrackModel() = default;

  // A model goes on from what it has learned, so encoding a dictionary first primes it. The data
  // must last until `finish`.
  virtual void start_encoding(ByteView data) = 0;
  virtual void start_decoding(ByteView payload, size_t length) = 0;

  // Codes about `count` more bytes, and returns how many are left.
  virtual size_t advance(size_t count) = 0;

  // Whether a decoder has bytes of its payload left. If so, what it has decoded is what any longer
  // payload with the same start would give.
  virtual bool has_input() const = 0;

  // The payload or the data, once all is coded. It is the model's, and lasts until the next call.
  virtual ByteView finish() = 0;

  // Makes an encoder code its next bytes strictly one after another, so that the cost of each can
  // be told. No decoder may be able to read the result.
  virtual void keep_order() {}

  // How many bits an encoder has spent on its present run, fractions included.
  virtual double bits_spent() const = 0;

  // Returns to the state of `original`, a finished model with the same settings and back end.
  // A model must always be given the same original.
  virtual void restore(const TrackModel& original) = 0;

  // The mixer's weights in the form of its start weights, for training those.
  virtual std::vector<double> weights() const = 0;
};

}  // namespace nextbit::engine
