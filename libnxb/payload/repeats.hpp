// Long repeats within a track, for the kinds whose models have no match model of their own.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "payload/cursor.hpp"

namespace nextbit::format {

inline constexpr int kMinRepeat = 64;

class Repeats {
 public:
  // A track without any.
  explicit Repeats(size_t length) : left_(length) {}

  // Reads those of a track of `length` bytes. They may reach back into the dictionary's `samples`.
  Repeats(Cursor& cursor, size_t length, ByteView samples) : samples_(samples), left_(length) {
    size_t done = 0;
    for (int count = cursor.number("count of repeats", 0, length / kMinRepeat); count > 0;
         --count) {
      const size_t gap = cursor.number("repeat", 0, length - done);
      const size_t distance = cursor.number("repeat", 1, samples.size() + done + gap);
      const size_t size = cursor.number("repeat", kMinRepeat, length - done - gap);
      repeats_.push_back({gap, distance, size});
      done += gap + size;
      left_ -= size;
    }
  }

  // How many of the track's bytes are not repeats.
  size_t left() const { return left_; }

  // Makes the track from those, or its start from their start. Returns how many bytes it made.
  size_t restore(ByteView rest, std::span<uint8_t> track) const {
    Cursor source(rest);
    uint8_t* out = track.data();
    for (auto [gap, distance, size] : repeats_) {
      if (gap > source.rest().size()) break;
      out = std::ranges::copy(source.take(gap), out).out;
      if (const size_t done = out - track.data(); distance > done) {
        const size_t count = std::min(size, distance - done);
        out = std::ranges::copy(samples_.last(distance - done).first(count), out).out;
        size -= count;
      }
      // A repeat that overlaps its source is a pattern, of which twice as much is there each time.
      for (; size > 0; distance *= 2) {
        const size_t count = std::min(size, distance);
        out = std::copy_n(out - distance, count, out);
        size -= count;
      }
    }
    return std::ranges::copy(source.rest(), out).out - track.data();
  }

 private:
  struct Repeat {
    size_t gap, distance, size;
  };

  ByteView samples_;
  size_t left_;
  std::vector<Repeat> repeats_;
};

}  // namespace nextbit::format
