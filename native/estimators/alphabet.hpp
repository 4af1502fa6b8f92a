// Every prediction is a split of a range of symbols into two halves. A large alphabet is a
// balanced tree of such splits, so coding a symbol visits log N of them and never builds a row.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

#include "numeric/double_lanes.hpp"

namespace nextbit {

using Symbol = uint16_t;

// The probability of the lower half and of the upper half; for two symbols, P(0) and P(1).
using Pair = std::array<double, 2>;

// No prediction is below this, so every symbol stays codable, and 1 - kFloor is still below 1.
inline constexpr double kFloor = 0x1p-52;

// Added to quantities that decay, so that they never become subnormal, which is slow.
inline constexpr double kTrace = 0x1p-200;

// A table, since a branch on the symbol would be mispredicted.
inline constexpr Pair kOneHot[2] = {{1, 0}, {0, 1}};

// Into [kFloor, 1 - kFloor]. NaN becomes kFloor.
inline double floored(double probability) {
  probability = probability > kFloor ? probability : kFloor;
  return probability < 1 - kFloor ? probability : 1 - kFloor;
}

inline Pair floored(Pair p) {
  const TwoDoubles two = smaller(larger(TwoDoubles{p[0], p[1]}, both(kFloor)), both(1 - kFloor));
  return {two[0], two[1]};
}

// The symbols [first, first + 2 * half), of which some may lie beyond the alphabet.
struct Node {
  uint32_t first = 0;
  uint32_t half = 1;

  static Node root(uint32_t alphabet) { return {0, std::bit_ceil(alphabet) / 2}; }
  static Node parent_of(Symbol symbol) { return {symbol & ~1u, 1}; }

  // After the last split, the child has half == 0 and `first` is the symbol.
  Node child(uint32_t side) const { return {first + side * half, half / 2}; }
  uint32_t side_of(uint32_t symbol) const { return (symbol & half) != 0; }

  // False if the whole upper half lies beyond the alphabet, which leaves nothing to decide.
  bool divides(uint32_t alphabet) const { return first + half < alphabet; }

  // How many symbols of the alphabet each half holds.
  Pair widths(uint32_t alphabet) const {
    const uint32_t lower = std::min(half, alphabet - first);
    return {double(lower), double(std::min(half, alphabet - first - lower))};
  }
};

inline Pair floored(Pair masses, Pair widths) {
  return {std::clamp(masses[0], kFloor * widths[0], 1.0),
          std::clamp(masses[1], kFloor * widths[1], 1.0)};
}

using DigitMasses = DoubleLanes<16>;

// A digit's distribution in whole units of 2^-bits: how many lie below each value.
struct DigitUnits {
  using Four = uint32_t __attribute__((vector_size(16)));

  Four fours[4];
  int bits;  // at most 31

  uint32_t below(uint32_t value) const {
    return value < 16 ? fours[value / 4][value % 4] : 1u << bits;
  }
};

// Four levels of the tree at once: the 16 ranges of 2^shift symbols from `first` on.
struct Digit {
  static constexpr uint32_t kValues = 16;

  uint32_t first;
  int shift;

  static Digit top(uint32_t alphabet) { return {0, (int(std::bit_width(alphabet - 1)) - 1) & ~3}; }

  // After the last digit, the child has a negative shift and `first` is the symbol.
  Digit child(uint32_t value) const { return {first + (value << shift), shift - 4}; }
  uint32_t value_of(uint32_t symbol) const { return symbol >> shift & (kValues - 1); }

  // How many of the values lead to symbols of the alphabet.
  uint32_t count(uint32_t alphabet) const {
    return std::min(((alphabet - first - 1) >> shift) + 1, kValues);
  }

  // Gives each value own[value], and `each` for every symbol that it leads to, but no less
  // than `least` for every such symbol.
  [[gnu::always_inline]] DigitMasses masses(const DigitMasses& own, double each, double least,
                                            uint32_t alphabet) const {
    const double full = 1 << shift, left = alphabet - first;
    const bool is_whole = alphabet - first >= kValues << shift;
    DigitMasses masses;
    const auto fill = [&](auto widths_at) {
      for (uint32_t value = 0; value < kValues; value += 2) {
        const TwoDoubles widths = widths_at(value);
        masses.set_two(value, larger(own.two(value) + each * widths, least * widths));
      }
    };
    if (is_whole) {
      fill([&](uint32_t) { return TwoDoubles{full, full}; });
    } else {
      fill([&](uint32_t value) {
        const TwoDoubles rest = left - full * TwoDoubles{double(value), double(value + 1)};
        return larger(rest < full ? rest : full, TwoDoubles{});
      });
    }
    return masses;
  }
};

}  // namespace nextbit
