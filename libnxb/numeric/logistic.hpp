// Between a pair of probabilities and the logarithm of their odds.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

#include "numeric/elementary.hpp"
#include "numeric/tabulate.hpp"

namespace nextbit::portable {

inline constexpr double kMostLogOdds = 36;  // just inside odds of 2^52

inline double clamped(double x, double most) {
  x = x < -most ? -most : x;
  return x > most ? most : x;
}

// ln(P(1) / P(0)), from positive numbers in that proportion.
inline double log_odds(std::array<double, 2> odds) {
  return clamped(log(odds[1] / odds[0]), kMostLogOdds);
}

// The same for two at once.
[[gnu::always_inline]] inline TwoDoubles log_odds(std::array<double, 2> a,
                                                  std::array<double, 2> b) {
  const TwoDoubles logs = log_each(TwoDoubles{a[1], b[1]} / TwoDoubles{a[0], b[0]});
  return smaller(larger(logs, both(-kMostLogOdds)), both(kMostLogOdds));
}

// The same for many, given p1 / p0.
inline void tabulate_log_odds(double* out, size_t count, const double* odds) {
  tabulate_log(out, count, odds);
  revise(out, count, [](double x, int) { return clamped(x, kMostLogOdds); });
}

inline double odds_of(double x) { return unclamped_exp(clamped(x, kMostLogOdds)); }

// The same bits as odds_of(x), and sooner after x is known, if `guess` was known earlier and is
// near it: the power of two is taken from the guess, and only checked.
inline double odds_of(double x, double guess) {
  constexpr double kSurelyNearest = 0.3465;  // just below ln(2) / 2
  const int exponent = detail::exponent_of(clamped(guess, kMostLogOdds - 1));
  const double rest = detail::rest_of(x, exponent);
  if (!(std::abs(rest) < kSurelyNearest)) [[unlikely]]
    return odds_of(x);
  const double scale = power_of_two(exponent);  // scaling by it is exact, so it can come first
  return scale + (rest * scale) * detail::exp_series(rest);
}

inline std::array<double, 2> from_odds(double odds) {
  const double p0 = 1 / (1 + odds);
  return {p0, odds * p0};
}

inline std::array<double, 2> from_log_odds(double x) { return from_odds(odds_of(x)); }

}  // namespace nextbit::portable
