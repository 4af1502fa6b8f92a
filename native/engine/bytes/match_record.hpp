// How well matches have done, in the forms that both match models keep.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

#include "engine/bits.hpp"
#include "engine/table.hpp"

namespace nextbit::engine {

inline constexpr uint32_t kTooShort = 2, kLongestMatch = 65535;
inline constexpr uint32_t kLengthLogs = bit_length(kLongestMatch) + 1;
inline constexpr uint16_t kFirstChance = 3 << 14;
inline constexpr int kMatchRate = 7;

// Moves a chance in Q16 by 2^-rate of the way. Rounding up lets long runs cost almost nothing, and
// keeps the chance above 0.
NEXTBIT_INLINE void learn_chance(uint16_t& chance, bool hit, int rate) {
  chance = static_cast<uint16_t>(chance + ((65535 * hit - chance + (1 << rate) - 1) >> rate));
}

// Below 128: three bits of length, two of recent misses, and two of earlier successes.
NEXTBIT_INLINE int match_confidence(uint32_t length, uint32_t misses, int successes) {
  static constexpr uint8_t kByLength[33] = {0, 1, 1, 2, 2, 3, 3, 4, 4, 4, 5, 5, 5, 5, 5, 5, 6,
                                            6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 7};
  static constexpr uint8_t kByMisses[17] = {0, 1, 2, 2, 2, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3};
  static constexpr uint8_t kBySuccesses[7] = {0, 1, 1, 2, 2, 2, 3};
  return kByLength[std::min(length, 32u)] << 4 | kByMisses[std::popcount(misses & 0xffff)] << 2 |
         kBySuccesses[std::min(successes, 6)];
}

// Hits in a row, by the last three bytes and the prediction.
class Streaks {
 public:
  explicit Streaks(int most_bits) : bits_(std::min(most_bits, 16)), counts_(size_t{1} << bits_) {}

  uint32_t index(uint64_t recent, int predicted) const {
    return hash_to(bits_, (recent & 0xffffff) << 8 | static_cast<uint64_t>(predicted));
  }

  // Another index, whose cache line is known before the prediction is.
  uint32_t line(uint64_t recent) const { return hash_to(bits_, recent & 0xffffff); }
  uint32_t within_line(uint32_t line, int predicted) const {
    return line ^ (hash_to(6, static_cast<uint64_t>(predicted)) & ((1u << bits_) - 1));
  }
  void prefetch(uint32_t line) const { __builtin_prefetch(&counts_[line]); }

  uint8_t operator[](uint32_t index) const { return counts_[index]; }

  // `kept` is all ones after a hit, and zero after a miss.
  void score(uint32_t index, uint32_t kept) {
    uint8_t& count = counts_[index];
    count = static_cast<uint8_t>((count + (count < 255)) & kept);
  }

 private:
  int bits_;
  Table<uint8_t> counts_;
};

}  // namespace nextbit::engine
