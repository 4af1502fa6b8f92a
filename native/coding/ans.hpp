// A stack of coded values: Duda's asymmetric numeral systems, in the range variant.
//
// The stack is one natural number in words of 64 bits, and the arithmetic touches only its top two,
// the head. Every number is a stack, 0 too, and pushing and popping undo each other in either
// order. Bits-back coding needs that, since it pops from bytes that no push made.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "coding/interval.hpp"

namespace nextbit {

// The stack's registers. A call works on its own copy, and if it fails the stack is as it was.
struct AnsTop {
  // Puts the middle unit at 0, so that an empty stack pops likely values and not the very least.
  static constexpr uint64_t kMiddle = Interval::kUnits / 2;

  __uint128_t head = 0;  // at least 2^64, unless there are no words below it
  uint64_t* words = nullptr;
  size_t size = 0;

  // There must be room for one more word.
  void push(Interval interval) {
    const auto width = uint64_t(interval.end - interval.start);
    if (head >> (128 - Interval::kBits) >= width) {
      words[size++] = uint64_t(head);
      head >>= 64;
    }
    const __uint128_t quotient = head / width;
    const uint64_t unit = uint64_t(interval.start) + (uint64_t(head) - uint64_t(quotient) * width);
    head = quotient << Interval::kBits | (unit ^ kMiddle);
  }
};

template <class Distribution>
[[gnu::always_inline]] inline int32_t take(AnsTop& top, const Distribution& distribution) {
  const auto unit = int64_t(uint64_t(top.head) % Interval::kUnits ^ AnsTop::kMiddle);
  const auto [value, interval] = distribution.find(unit);
  top.head = (top.head >> Interval::kBits) * uint64_t(interval.end - interval.start) +
             uint64_t(unit - interval.start);
  if (top.head >> 64 == 0 && top.size > 0) top.head = top.head << 64 | top.words[--top.size];
  return value;
}

// Bytes are the digits 1 to 256 of the number, lowest first. Without a digit for zero, each string
// of bytes is a number of its own, even one that ends in zeros.
class AnsStack {
 public:
  explicit AnsStack(std::span<const uint8_t> bytes) : words_(bytes.size() / 8 + 1) {
    uint64_t carry = 0;
    for (size_t i = 0; i <= bytes.size(); ++i, carry >>= 8) {
      if (i < bytes.size()) carry += bytes[i] + 1u;
      words_[i / 8] |= (carry & 0xFF) << (i % 8 * 8);
    }
    top.size = words_.size();
    while (top.head >> 64 == 0 && top.size > 0) top.head = top.head << 64 | words_[--top.size];
    top.words = words_.data();
  }
  AnsStack(const AnsStack&) = delete;

  AnsTop top;

  // Lets `count` more values be pushed on `copy`.
  void make_room(AnsTop& copy, size_t count) {
    if (words_.size() < copy.size + count) words_.resize(copy.size + count);
    copy.words = top.words = words_.data();
  }

  std::vector<uint8_t> bytes() const {
    std::vector<uint8_t> bytes(8 * top.size);
    uint64_t borrow = 0;
    for (size_t i = 0; i < bytes.size(); ++i) {
      const uint64_t digit = (words_[i / 8] >> (i % 8 * 8) & 0xFF) - 1 - borrow;
      bytes[i] = uint8_t(digit);
      borrow = digit >> 63;
    }
    for (__uint128_t rest = top.head - borrow; rest > 0; rest >>= 8)
      bytes.push_back(uint8_t(--rest));
    return bytes;
  }

 private:
  std::vector<uint64_t> words_;
};

}  // namespace nextbit
