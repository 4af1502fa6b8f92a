// Works a model a slice at a time, so that a signal or another thread can stop it.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>

#include "engine/track_model.hpp"
#include "numeric/float_mode.hpp"

namespace nextbit::format {

using engine::ByteView;
using engine::TrackModel;

// Sees how far one piece of work has come. A subclass can also stop it.
class Watcher {
 public:
  virtual ~Watcher() = default;

  uint64_t done = 0;    // bytes of content that have been coded
  uint64_t primed = 0;  // bytes of a dictionary that models have had to read first

  // Called between slices.
  void tick() {
    if (Clock::now() < due_) return;
    poll();
    due_ = Clock::now() + kInterval;
  }

 protected:
  // Called about twenty times a second. It may throw, which leaves the model at work useless.
  virtual void poll() {}

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds kInterval{50};

  Clock::time_point due_ = Clock::now() + kInterval;
};

// `code` takes a number of bytes to work on, and returns how many are left.
template <class Code>
void in_slices(Watcher& watcher, Code code) {
  constexpr size_t kLongestSlice = 4096;
  // A new model's first bytes are slow, as each touches fresh pages of its tables.
  for (size_t slice = 1;; slice = std::min(2 * slice, kLongestSlice)) {
    {
      const DefaultFloatMode float_mode;
      if (code(slice) == 0) return;
    }
    watcher.tick();
  }
}

// The result of a model that has been started. `counted` of its bytes count as done.
inline ByteView finish(TrackModel& model, size_t counted, Watcher& watcher) {
  const uint64_t before = watcher.done;
  in_slices(watcher, [&](size_t slice) {
    const size_t left = model.advance(slice);
    watcher.done = before + counted - std::min(left, counted);
    return left;
  });
  return model.finish();
}

inline ByteView encode(TrackModel& model, ByteView data, Watcher& watcher) {
  model.start_encoding(data);
  return finish(model, data.size(), watcher);
}

inline ByteView decode(TrackModel& model, ByteView coded, size_t length, Watcher& watcher) {
  model.start_decoding(coded, length);
  return finish(model, length, watcher);
}

// The first of a track's `length` bytes, as many as the `start` of its payload vouches for.
inline ByteView decode_start(TrackModel& model, ByteView start, size_t length, Watcher& watcher) {
  constexpr size_t kFilterReach = 8;  // an address that is cut in two cannot be put back
  model.start_decoding(start, length);
  size_t known = 0;
  in_slices(watcher, [&](size_t slice) -> size_t {
    const size_t left = model.advance(slice);
    if (!model.has_input()) return 0;
    known = length - left;
    return left;
  });
  return model.finish().first(known - std::min(known, kFilterReach));
}

// Encodes bytes that do not count as done, for what the model learns from them.
inline ByteView learn(TrackModel& model, ByteView data, Watcher& watcher) {
  model.start_encoding(data);
  return finish(model, 0, watcher);
}

}  // namespace nextbit::format
