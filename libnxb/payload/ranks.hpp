// A ranked track lists the values that its samples take, and has each sample's place in that list.
// Where few of the possible values occur, the ranks are as smooth as the samples and far shorter.
#pragma once

#include <span>

#include "engine/numbers/number_format.hpp"
#include "profiles/track.hpp"

namespace nextbit::format {

inline constexpr int kMostValues = 1 << 21;

inline Track track_of_values(const Track& ranked) {
  return {.kind = kSeries, .numbers = {.sample = ranked.numbers.sample}};
}

// Ranks are as wide as the samples, and stand in their places.
inline Track track_of_ranks(const Track& ranked) {
  Track track{.kind = ranked.kind, .stride = ranked.stride, .numbers = ranked.numbers};
  track.numbers.sample = {ranked.numbers.sample.width, engine::kUnsigned, false, 0, 0, 1};
  return track;
}

// Turns the whole ranks in `data` into their values. One beyond the list stands for the last.
inline void look_up_ranks(const NumberLayout& layout, engine::ByteView values,
                          std::span<uint8_t> data) {
  const int width = layout.sample.width;
  const uint64_t last = values.size() / width - 1;
  for (size_t at = layout.offset; at + width <= data.size(); at += width) {
    const uint64_t rank = std::min(engine::load_sample(&data[at], width, false), last);
    for (int i = 0; i < width; ++i) data[at + i] = values[rank * width + i];
  }
}

}  // namespace nextbit::format
