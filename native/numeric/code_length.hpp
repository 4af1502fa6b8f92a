// The total of -log2 p over many probabilities, without a logarithm for each: exponents add as
// integers, and mantissas multiply.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "numeric/elementary.hpp"

namespace nextbit {

class CodeLength {
 public:
  // Probabilities must be positive normal numbers.
  void add(const double* probabilities, size_t count) {
    for (size_t start = 0; start < count; start += kRun) {
      add_run(probabilities + start, std::min(kRun, count - start));
    }
  }

  double bits() const { return double(-exponent_) - portable::log(mantissa_) / portable::kLn2; }

 private:
  static constexpr size_t kLanes = 8;  // independent products, to hide the multiplier's latency
  static constexpr size_t kRun = 512;  // this many mantissas below 2 cannot overflow

  static double mantissa_of(double x) {
    return std::bit_cast<double>((std::bit_cast<uint64_t>(x) & ((uint64_t{1} << 52) - 1)) |
                                 std::bit_cast<uint64_t>(1.0));
  }
  static int64_t exponent_of(double x) { return int64_t(std::bit_cast<uint64_t>(x) >> 52) - 1023; }

  void add_run(const double* probabilities, size_t count) {
    double products[kLanes] = {1, 1, 1, 1, 1, 1, 1, 1};
    size_t i = 0;
    for (; i + kLanes <= count; i += kLanes) {
      for (size_t lane = 0; lane < kLanes; ++lane) {
        products[lane] *= mantissa_of(probabilities[i + lane]);
      }
    }
    for (; i < count; ++i) products[0] *= mantissa_of(probabilities[i]);
    for (i = 0; i < count; ++i) exponent_ += exponent_of(probabilities[i]);
    for (double product : products) mantissa_ *= product;
    exponent_ += exponent_of(mantissa_);
    mantissa_ = mantissa_of(mantissa_);
  }

  double mantissa_ = 1;
  int64_t exponent_ = 0;
};

}  // namespace nextbit
