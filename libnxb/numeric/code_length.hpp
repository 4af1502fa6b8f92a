// The total of -log2 p over many probabilities, without a logarithm for each: they multiply, and
// the product's exponent is moved to an integer before it can underflow.
#pragma once

#include <bit>
#include <cstdint>
#include <span>

#include "numeric/elementary.hpp"

namespace nextbit {

class CodeLength {
 public:
  // The least probability of any model is 2^-832: the floor, for each of 16 bits.
  void add(double probability) {
    product_ *= probability;
    if (product_ < 0x1p-180) [[unlikely]] {
      const int exponent = int(std::bit_cast<uint64_t>(product_) >> 52) - 1023;
      product_ *= portable::power_of_two(-exponent);
      whole_bits_ -= exponent;
    }
  }

  // A function of its own, so that the product stays in a register.
  [[gnu::noinline]] void add_all(std::span<const double> probabilities) {
    CodeLength local = *this;
    for (double probability : probabilities) local.add(probability);
    *this = local;
  }

  double bits() const { return double(whole_bits_) - portable::log2(product_); }

 private:
  double product_ = 1;
  int64_t whole_bits_ = 0;
};

}  // namespace nextbit
