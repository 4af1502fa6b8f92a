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
    input_size_ = (payload.size() + 3) / 4 * 4;
    bytes_.reserve(input_size_ + std::min<size_t>(input_size_, 1 << 16));  // and a burst's room
    bytes_.assign(payload.begin(), payload.end());
    bytes_.resize(input_size_);
    low_ = read_word() << 32;
    low_ |= read_word();
  }

  bool decoding() const { return decoding_; }

  // While this holds, no symbol so far has depended on the zeros past the end.
  bool has_input() const { return used_ < input_size_; }

  double bits_spent() const {
    return 8.0 * static_cast<double>(used_ + 8) - portable::log2(static_cast<double>(range_));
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
    bytes_.resize(used_);
    while (!bytes_.empty() && bytes_.back() == 0) bytes_.pop_back();
    return std::move(bytes_);
  }

  template <bool kDecoding>
  class Burst;

 private:
  [[gnu::noinline]] void shift() {
    if (!decoding_) write_word();
    low_ = low_ << 32 | (decoding_ ? read_word() : 0);
    range_ <<= 32;
  }

  void write_word() {
    for (size_t i = used_; carry_ && i > 0; --i) carry_ = ++bytes_[i - 1] == 0;
    make_room(4);
    store(&bytes_[std::exchange(used_, used_ + 4)],
          __builtin_bswap32(static_cast<uint32_t>(low_ >> 32)));
  }

  // A decoder's is zeros, like all that follows its input.
  void make_room(size_t size) {
    constexpr size_t kMore = 256;
    if (bytes_.size() < used_ + size) bytes_.resize(used_ + size + kMore);
  }

  uint64_t read_word() {
    if (!has_input()) return 0;
    return __builtin_bswap32(load<uint32_t>(&bytes_[std::exchange(used_, used_ + 4)]));
  }

  uint64_t low_ = 0;  // in a decoder, the distance from the bottom of the range to the code
  uint64_t range_ = ~uint64_t{0};
  uint32_t carry_ = 0;
  bool decoding_ = false;
  size_t used_ = 0, input_size_ = 0;  // of the bytes, in whole words
  Bytes bytes_;
};

// Stands in for a coder for a limited number of symbols. It makes room for them first, so that it
// calls nothing and can stay in registers.
template <bool kDecoding>
class RangeCoder::Burst {
 public:
  NEXTBIT_INLINE Burst(RangeCoder& coder, size_t most_symbols)
      : coder_(coder), low_(coder.low_), range_(coder.range_) {
    coder.make_room(most_symbols * kPrecision / 8 + sizeof(Word));
    next_ = reinterpret_cast<Word*>(&coder.bytes_[coder.used_]);
  }

  NEXTBIT_INLINE void end() const {
    coder_.low_ = low_;
    coder_.range_ = range_;
    const auto used = static_cast<size_t>(reinterpret_cast<uint8_t*>(next_) - coder_.bytes_.data());
    // Beyond its input a decoder reads the same zeros again, and so needs no more memory.
    coder_.used_ = kDecoding ? std::min(used, coder_.input_size_) : used;
  }

  NEXTBIT_INLINE uint32_t target() const {
    return static_cast<uint32_t>(std::min<uint64_t>(low_ / (range_ >> kPrecision), kTotal - 1));
  }

  NEXTBIT_INLINE void narrow(uint32_t start, uint32_t size, bool /*decoding*/) {
    const uint64_t unit = range_ >> kPrecision;
    keep(unit * start, unit * size);
  }

  // False gets all that true leaves, which saves a product.
  NEXTBIT_INLINE bool code_flag(bool flag, uint32_t chance) {
    const uint64_t edge = (range_ >> kPrecision) * chance;
    if (kDecoding) flag = low_ < edge;
    flag ? keep(0, edge) : keep(edge, range_ - edge);
    return flag;
  }

 private:
  // Big-endian, so that the bytes are in order. A store of this type disturbs no other.
  using Word = char32_t;

  NEXTBIT_INLINE void keep(uint64_t offset, uint64_t range) {
    range_ = range;
    if (kDecoding) {
      low_ -= offset;
    } else if (__builtin_add_overflow(low_, offset, &low_)) [[unlikely]] {
      for (auto* byte = reinterpret_cast<uint8_t*>(next_); ++*--byte == 0;) {
      }
    }
    if (range_ >> 32 == 0) [[unlikely]] {
      if (!kDecoding) *next_ = __builtin_bswap32(static_cast<uint32_t>(low_ >> 32));
      low_ = low_ << 32 | (kDecoding ? __builtin_bswap32(*next_) : 0);
      range_ <<= 32;
      ++next_;
    }
  }

  RangeCoder& coder_;
  uint64_t low_, range_;
  Word* next_;
};

}  // namespace nextbit::engine
