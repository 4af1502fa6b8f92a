// exp and log from + - * / alone. The platform's own differ in their last bits from one C library
// to the next, and one such bit is enough to make a stream undecodable. These are good to a few
// units in the last place, and their results are part of the stored formats.
#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

#include "numeric/double_lanes.hpp"

namespace nextbit::portable {

inline constexpr double kPi = 3.141592653589793;
inline constexpr double kLn2 = 0.6931471805599453;

namespace detail {

// ln 2 in two parts; the first has so few bits that its product with an exponent is exact.
inline constexpr double kLn2High = 0x1.62e42feep-1;
inline constexpr double kLn2Low = 0x1.a39ef35793c76p-33;

// Evaluates the odd and even terms apart, which halves the chain of dependent operations.
template <size_t kTerms, class Number>
Number polynomial(const std::array<double, kTerms>& coefficients, Number x) {
  static_assert(kTerms % 2 == 0 && kTerms >= 4);
  const Number square = x * x;
  Number even = coefficients[kTerms - 2] * square + coefficients[kTerms - 4];
  Number odd = coefficients[kTerms - 1] * square + coefficients[kTerms - 3];
  for (size_t i = kTerms - 4; i > 0; i -= 2) {
    even = even * square + coefficients[i - 2];
    odd = odd * square + coefficients[i - 1];
  }
  return even + odd * x;
}

// (exp(x) - 1) / x by Taylor's series, for |x| <= ln(2) / 2.
inline double exp_series(double x) {
  static constexpr auto kInverseFactorials = [] {
    std::array<double, 14> terms{};
    double factorial = 1;
    for (size_t i = 0; i < terms.size(); ++i) terms[i] = 1 / (factorial *= double(i + 1));
    return terms;
  }();
  return polynomial(kInverseFactorials, x);
}

}  // namespace detail

// 2^exponent, for exponents from -1022 to 1023.
inline double power_of_two(int exponent) {
  return std::bit_cast<double>(uint64_t(exponent + 1023) << 52);
}

namespace detail {

// exp(x) = 2^exponent exp(rest), with the rest no further than ln(2) / 2 from zero.
inline int exponent_of(double x) { return int(x * (1 / kLn2) + std::copysign(0.5, x)); }
inline double rest_of(double x, int exponent) {
  return (x - exponent * kLn2High) - exponent * kLn2Low;
}
inline double exp_of(int exponent, double rest) {
  return (1 + rest * exp_series(rest)) * power_of_two(exponent);
}

}  // namespace detail

inline constexpr double kMostExponent = 700;  // so that exp is always a normal number

// For x no further than kMostExponent from zero.
inline double unclamped_exp(double x) {
  const int exponent = detail::exponent_of(x);
  return detail::exp_of(exponent, detail::rest_of(x, exponent));
}

inline double exp(double x) {
  return unclamped_exp(x > -kMostExponent ? (x < kMostExponent ? x : kMostExponent)
                                          : -kMostExponent);
}

inline double expm1(double x) {
  return x > -kLn2 / 2 && x < kLn2 / 2 ? x * detail::exp_series(x) : exp(x) - 1;
}

namespace detail {

inline constexpr uint64_t kSqrtHalf = std::bit_cast<uint64_t>(0.7071067811865476);

// With x = m 2^e and z = (m - 1) / (m + 1), ln x = e ln 2 + 2 atanh z. This is e, in 32 bits, which
// vector code can shift and convert.
inline int32_t binary_exponent(double x) {
  return int32_t((std::bit_cast<uint64_t>(x) - kSqrtHalf) >> 32) >> 20;
}

inline double z_of(double x) {
  const uint64_t exponent = uint64_t(binary_exponent(x)) << 52;
  const double mantissa = std::bit_cast<double>(std::bit_cast<uint64_t>(x) - exponent);
  return (mantissa - 1) / (mantissa + 1);
}

inline TwoDoubles z_of(TwoDoubles x) {
  using TwoWords = uint64_t __attribute__((vector_size(16)));
  const auto words = std::bit_cast<TwoWords>(x);
  const auto mantissa = std::bit_cast<TwoDoubles>(words - ((words - kSqrtHalf) >> 52 << 52));
  return (mantissa - 1) / (mantissa + 1);
}

template <class Number>
[[gnu::always_inline]] inline Number twice_atanh(Number z) {
  static constexpr auto kInverseOdds = [] {
    std::array<double, 12> terms{};
    for (size_t i = 0; i < terms.size(); ++i) terms[i] = 2 / double(2 * i + 1);
    return terms;
  }();
  return z * polynomial(kInverseOdds, z * z);
}

template <class Number>
Number log_of(Number exponent, Number of_mantissa) {
  return exponent * kLn2High + (exponent * kLn2Low + of_mantissa);
}

}  // namespace detail

// The logarithms are for positive normal numbers.
[[gnu::always_inline]] inline double log(double x) {
  return detail::log_of<double>(detail::binary_exponent(x), detail::twice_atanh(detail::z_of(x)));
}

[[gnu::always_inline]] inline TwoDoubles log_each(TwoDoubles x) {
  const TwoDoubles exponents = {double(detail::binary_exponent(x[0])),
                                double(detail::binary_exponent(x[1]))};
  return detail::log_of(exponents, detail::twice_atanh(detail::z_of(x)));
}

inline double log2(double x) {
  return detail::binary_exponent(x) + detail::twice_atanh(detail::z_of(x)) / kLn2;
}

}  // namespace nextbit::portable
