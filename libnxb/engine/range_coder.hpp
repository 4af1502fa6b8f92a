// A 64-bit range coder over 16-bit frequencies.
//
// One class both encodes and decodes. Each method takes the value to encode and returns the value
// coded, so a model is written once and its two directions cannot drift apart. A decoder ignores
// the argument, reads zeros past the end of its input, and returns a value in range on any input.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>

#include "engine/bits.hpp"
#include "numeric/elementary.hpp"

namespace nextbit::engine {

class RangeCoder {
 public:
  static constexpr int kPrecision = 16;
  static constexpr uint32_t kTotal = 1 << kPrecision;

  void start_encoding() { *this = RangeCoder(); }

  void start_decoding(ByteView payload) {
    *this = RangeCoder();
    decoding_ = true;
    bytes_.assign(payload.begin(), payload.end());
    low_ = read_word() << 32;
    low_ |= read_word();
  }

  bool decoding() const { return decoding_; }

  // While this holds, no symbol so far has depended on the zeros past the end.
  bool has_input() const { return read_ < bytes_.size(); }

  double bits_spent() const {
    return 8.0 * static_cast<double>(bytes_.size() + 8) -
           portable::log2(static_cast<double>(range_));
  }

  // Where in [0, kTotal) the next symbol of a decoder lies.
  uint32_t target() const {
    return static_cast<uint32_t>(std::min<uint64_t>(low_ / (range_ >> kPrecision), kTotal - 1));
  }

  // Narrows to the `size` frequencies from `start`.
  NEXTBIT_INLINE void narrow(uint32_t start, uint32_t size) { narrow(start, size, decoding_); }
  NEXTBIT_INLINE void narrow(uint32_t start, uint32_t size, bool decoding) {
    const uint64_t unit = range_ >> kPrecision;
    const uint64_t offset = unit * start;
    range_ = unit * size;
    if (decoding) {
      low_ -= offset;
    } else {
      carry_ += __builtin_add_overflow(low_, offset, &low_);
    }
    if (range_ >> 32 == 0) [[unlikely]] {
      shift();
    }
  }

  // `chance` is the frequency of true, from 1 to kTotal - 1.
  NEXTBIT_INLINE bool code_flag(bool flag, uint32_t chance) {
    if (decoding_) flag = low_ < (range_ >> kPrecision) * chance;
    narrow(flag ? 0 : chance, flag ? chance : kTotal - chance);
    return flag;
  }

  // The same, for a loop that is compiled once for each direction, and branches on the flag.
  template <bool kDecoding>
  NEXTBIT_INLINE bool code_flag(bool flag, uint32_t chance) {
    if constexpr (kDecoding) flag = low_ < (range_ >> kPrecision) * chance;
    flag ? narrow(0, chance, kDecoding) : narrow(chance, kTotal - chance, kDecoding);
    return flag;
  }

  // An index into `weights`, which are far fewer than kTotal and not all zero.
  uint32_t code_weighted(uint32_t index, std::span<const uint32_t> weights) {
    uint64_t sum = 0;
    for (uint32_t weight : weights) sum += weight;
    const uint64_t scale = ((kTotal - weights.size()) << 32) / sum;
    const uint32_t wanted = decoding_ ? target() : 0;
    for (uint32_t i = 0, start = 0;; ++i) {
      const auto size = static_cast<uint32_t>(1 + (weights[i] * scale >> 32));
      if (i + 1 == weights.size() || (decoding_ ? wanted < start + size : i == index)) {
        narrow(start, size);
        return i;
      }
      start += size;
    }
  }

  // The low `count` bits of `value`, all values being equally likely.
  uint64_t code_bits(uint64_t value, int count) {
    uint64_t result = 0;
    while (count > 0) {
      const int taken = std::min(count, kPrecision);
      const int spare = kPrecision - taken;
      count -= taken;
      const uint32_t piece =
          decoding_ ? target() >> spare : static_cast<uint32_t>(low_bits(value >> count, taken));
      narrow(piece << spare, 1u << spare);
      result = result << taken | piece;
    }
    return result;
  }

  // Ends an encoder's output at the point of its range with the most trailing zeros.
  Bytes finish() {
    const uint64_t spare = low_bits(~uint64_t{0}, bit_length(range_) - 1);
    carry_ += __builtin_add_overflow(low_, spare, &low_);
    low_ &= ~spare;
    shift();
    while (!bytes_.empty() && bytes_.back() == 0) bytes_.pop_back();
    return std::move(bytes_);
  }

 private:
  [[gnu::noinline]] void shift() {
    if (!decoding_) write_word();
    low_ = low_ << 32 | (decoding_ ? read_word() : 0);
    range_ <<= 32;
  }

  void write_word() {
    for (size_t i = bytes_.size(); carry_ && i > 0; --i) carry_ = ++bytes_[i - 1] == 0;
    for (int bit = 56; bit >= 32; bit -= 8) bytes_.push_back(static_cast<uint8_t>(low_ >> bit));
  }

  uint64_t read_word() {
    if (read_ + 4 <= bytes_.size()) {
      return __builtin_bswap32(load<uint32_t>(&bytes_[std::exchange(read_, read_ + 4)]));
    }
    uint64_t word = 0;
    for (int i = 0; i < 4; ++i) word = word << 8 | (read_ < bytes_.size() ? bytes_[read_++] : 0);
    return word;
  }

  uint64_t low_ = 0;  // in a decoder, the distance from the bottom of the range to the code
  uint64_t range_ = ~uint64_t{0};
  uint32_t carry_ = 0;
  bool decoding_ = false;
  size_t read_ = 0;
  Bytes bytes_;
};

}  // namespace nextbit::engine
