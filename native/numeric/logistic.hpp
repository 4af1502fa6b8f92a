// Between a pair of probabilities and the logarithm of their odds.
#pragma once

#include <algorithm>
#include <array>

#include "numeric/elementary.hpp"

namespace nextbit::portable {

inline constexpr double kMostLogOdds = 36;  // just inside odds of 2^52

// ln(P(1) / P(0)), from positive numbers in that proportion.
inline double log_odds(std::array<double, 2> odds) {
  return std::clamp(log(odds[1] / odds[0]), -kMostLogOdds, kMostLogOdds);
}

inline std::array<double, 2> from_log_odds(double x) {
  const double odds = exp(std::clamp(x, -kMostLogOdds, kMostLogOdds)), p0 = 1 / (1 + odds);
  return {p0, odds * p0};
}

}  // namespace nextbit::portable
