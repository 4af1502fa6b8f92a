// The engine as its callers see it: a model that codes one run of bytes, a slice at a time.
#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "engine/bits.hpp"

namespace nextbit::engine {

class Model {
 public:
  virtual ~Model() = default;

  // A model goes on from what it has learned, so encoding a dictionary first primes it.
  virtual void start_encoding(ByteView data) = 0;
  virtual void start_decoding(ByteView payload, size_t length) = 0;

  // Codes about `count` more bytes, and returns how many are left.
  virtual size_t advance(size_t count) = 0;

  // The payload or the data, once all is coded.
  virtual Bytes finish() = 0;

  // Returns to the state of `original`, a finished model with the same settings and back end.
  // A model must always be given the same original.
  virtual void restore(const Model& original) = 0;

  // The mixer's weights in the form of its start weights, for training those.
  virtual std::vector<double> weights() const = 0;
};

// The back ends that this processor can run, fastest first. All write the same bytes.
std::vector<std::string> backends();

// `settings` are words, as recipe.hpp reads them; `weights` are the mixer's start weights.
std::unique_ptr<Model> make_model(std::string_view backend, ByteView settings, ByteView weights);

std::unique_ptr<Model> make_portable_model(ByteView settings, ByteView weights);
std::unique_ptr<Model> make_avx2_model(ByteView settings, ByteView weights);
std::unique_ptr<Model> make_neon_model(ByteView settings, ByteView weights);

}  // namespace nextbit::engine
