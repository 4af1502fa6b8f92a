// How large a model's tables are. Sizes decide which contexts collide, so they shape every byte.
#pragma once

#include <algorithm>
#include <bit>
#include <compare>
#include <cstdint>

#include "engine/bits.hpp"

namespace nextbit::format {

inline constexpr uint64_t kKiB = 1 << 10, kMiB = 1 << 20;

// The base-2 logarithm of the entries in each table of a model.
struct TableBits {
  int slots, selectors, biases, matches;

  auto operator<=>(const TableBits&) const = default;
};

// The bytes that a model is made for. It is rounded up so that primed models can be shared.
constexpr uint64_t capacity(uint64_t length, uint64_t dictionary_length) {
  constexpr uint64_t kLeastRoom = 64 * kKiB;
  constexpr uint64_t kMostRoom = 32 * kMiB;  // the next power of two is more than a model can hold
  if (dictionary_length == 0) return length;
  if (length > kMostRoom) return dictionary_length + length;
  return dictionary_length + std::max(std::bit_ceil(length), kLeastRoom);
}

// Tables no larger than `length` bytes can fill, with this many counter contexts each.
constexpr TableBits fitted(TableBits largest, size_t counters, uint64_t length,
                           uint64_t dictionary_length) {
  if (dictionary_length) --largest.slots;  // the primed model is kept beside the one at work
  length = capacity(length, dictionary_length);
  const int bits = engine::bit_length(length);
  return {.slots = std::min(largest.slots, std::max(engine::bit_length(length * counters), 8)),
          .selectors = std::min(largest.selectors, std::max(bits - 5, 6)),
          .biases = std::min(largest.biases, std::max(bits - 2, 8)),
          .matches = std::min(largest.matches, std::max({std::min(bits + 1, 14), bits, 8}))};
}

// The largest tables serve long tracks. Shorter ones get less, which fits the caches better.
// `length` is that of the track and its dictionary, and is not rounded up as a capacity is.
// Scores have tables of the size for biases, and need all of it.
constexpr TableBits in_proportion(TableBits largest, uint64_t length, bool has_scores) {
  constexpr int kCachedSlots = 17, kCachedBiases = 12;  // smaller tables would be no faster
  const int less = (length < 12 * kMiB) + (length < 4 * kMiB);
  const auto reduced = [&](int bits, int least) {
    return std::max(bits - less, std::min(bits, least));
  };
  return {.slots = reduced(largest.slots, kCachedSlots),
          .selectors = largest.selectors,
          .biases = has_scores ? largest.biases : reduced(largest.biases, kCachedBiases),
          .matches = largest.matches - less};
}

}  // namespace nextbit::format
