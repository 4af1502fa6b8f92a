// A value's share of 2^52 units. Rows and densities give these, and both the range coder and the
// ANS stack take them. Every unit belongs to exactly one value, so any bytes stand for some values.
#pragma once

#include <algorithm>
#include <cstdint>

#include "coding/range_coder.hpp"

namespace nextbit {

// The units [start, end), of kUnits.
struct Interval {
  static constexpr int kBits = 52;
  static constexpr int64_t kUnits = int64_t{1} << kBits;

  int64_t start = 0;
  int64_t end = kUnits;

  template <class Coder>
  void narrow(Coder& coder, uint64_t range) const {
    const auto scaled = [&](int64_t unit) {
      return uint64_t(__uint128_t(range) * uint64_t(unit) >> kBits);
    };
    coder.narrow_at_once(scaled(start), scaled(end) - scaled(start));
  }
};

// For a quotient that fits 64 bits, which compilers cannot know, and so call a library.
inline uint64_t short_quotient(__uint128_t number, uint64_t divisor) {
#ifdef __x86_64__
  auto low = uint64_t(number), high = uint64_t(number >> 64);
  asm volatile("divq %2" : "+a"(low), "+d"(high) : "r"(divisor) : "cc");
  return low;
#else
  return uint64_t(number / divisor);
#endif
}

// What holds a unit.
struct Found {
  int32_t value;
  Interval interval;
};

// Reads a value under `distribution`, which has `Found find(int64_t unit)`.
template <class Distribution>
[[gnu::always_inline]] inline int32_t take(RangeDecoder& decoder,
                                           const Distribution& distribution) {
  const uint64_t offset = std::min(decoder.offset(), decoder.range() - 1);  // if it is damaged
  const __uint128_t last = (__uint128_t(offset + 1) << Interval::kBits) - 1;
  const Found found = distribution.find(int64_t(short_quotient(last, decoder.range())));
  found.interval.narrow(decoder, decoder.range());
  return found.value;
}

}  // namespace nextbit
