// A fixed number of doubles, worked on two at a time, which every 64-bit processor can do. Each
// lane rounds as scalar code would and sums have one order, so results are the same everywhere.
#pragma once

#include <cstddef>
#include <cstring>

namespace nextbit {

using TwoDoubles = double __attribute__((vector_size(16)));

inline TwoDoubles load_two(const double* from) {
  TwoDoubles two;
  std::memcpy(&two, from, sizeof two);
  return two;
}

inline void store_two(double* to, TwoDoubles two) { std::memcpy(to, &two, sizeof two); }

inline TwoDoubles both(double value) { return TwoDoubles{value, value}; }

inline TwoDoubles larger(TwoDoubles a, TwoDoubles b) { return a > b ? a : b; }
inline TwoDoubles smaller(TwoDoubles a, TwoDoubles b) { return a < b ? a : b; }

inline double sum(TwoDoubles two) { return two[0] + two[1]; }

// Adds up term(0), term(2), ..., term(kLanes - 2) as a balanced tree, so no chain is long.
template <size_t kLanes, class Term>
[[gnu::always_inline]] inline TwoDoubles add_up(Term term, size_t first = 0) {
  if constexpr (kLanes == 2) {
    return term(first);
  } else {
    constexpr size_t kLower = kLanes / 4 * 2;
    const TwoDoubles lower = add_up<kLower>(term, first);
    return lower + add_up<kLanes - kLower>(term, first + kLower);
  }
}

template <size_t kLanes>
struct DoubleLanes {
  static_assert(kLanes >= 2 && kLanes % 2 == 0);

  alignas(TwoDoubles) double lanes[kLanes];

  double& operator[](size_t i) { return lanes[i]; }
  double operator[](size_t i) const { return lanes[i]; }

  // Lanes i and i + 1.
  TwoDoubles two(size_t i) const { return load_two(lanes + i); }
  TwoDoubles set_two(size_t i, TwoDoubles value) {
    store_two(lanes + i, value);
    return value;
  }

  double total() const {
    return sum(add_up<kLanes>([&](size_t i) { return two(i); }));
  }
  double dot(const DoubleLanes& other) const {
    return sum(add_up<kLanes>([&](size_t i) { return two(i) * other.two(i); }));
  }

  void scale(double factor) {
    for (size_t i = 0; i < kLanes; i += 2) set_two(i, two(i) * factor);
  }
  // Multiplies lane by lane, and returns the new total.
  double weigh(const DoubleLanes& factors) {
    return sum(add_up<kLanes>([&](size_t i) { return set_two(i, two(i) * factors.two(i)); }));
  }
};

}  // namespace nextbit
