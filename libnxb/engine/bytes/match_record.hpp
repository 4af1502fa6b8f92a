// How well matches have done, in the forms that both match models keep.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

#include "engine/bits.hpp"

namespace nextbit::engine {

inline constexpr uint32_t kTooShort = 2, kLongestMatch = 65535;
inline constexpr uint32_t kLengthLogs = bit_length(kLongestMatch) + 1;
inline constexpr uint16_t kFirstChance = 3 << 14;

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

}  // namespace nextbit::engine
