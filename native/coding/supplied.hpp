// Probabilities that the caller supplies. Each is rounded to a float before it is used, so float32
// and float64 copies give the same bytes whichever of them was made from the other.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <type_traits>

namespace nextbit {

// Floats near 1 are 2^-24 apart, so rounding may have taken up to 2^-25 from P(0). Giving that
// back means that neither symbol costs over 2^-22 bits more than it should. The product is exact.
inline double supplied_p1(double probability) { return double(float(probability)) * (1 - 0x1p-25); }

inline bool is_probability(double number) { return number >= 0 && number <= 1; }

// The index of the first item that is NaN or outside [0, 1], or else `count`.
template <class Real, class Stride>
size_t first_improper(const Real* items, Stride stride, size_t count) {
  // Bit patterns from 0 to that of 1 are in order, and a loop over integers vectorises.
  using Bits = std::conditional_t<sizeof(Real) == 4, uint32_t, uint64_t>;
  Bits signs = 0;
  for (size_t i = 0; i < count; ++i) {
    const Bits bits = std::bit_cast<Bits>(items[int64_t(i) * stride]);
    signs |= bits | (std::bit_cast<Bits>(Real{1}) - bits);
  }
  if (!(signs >> (8 * sizeof(Bits) - 1))) return count;
  size_t i = 0;  // perhaps it was only -0.0
  while (i < count && is_probability(items[int64_t(i) * stride])) ++i;
  return i;
}

}  // namespace nextbit
