// A 64-bit range coder that moves a byte at a time. The range never falls below 2^56, so even a
// probability of 2^-52 keeps a share of it, and a stream is within two bytes of its ideal length.
//
// The decoder looks eight bytes ahead and the encoder ends with one, so a decoder that has read
// a whole stream has gone exactly seven bytes past its end. Any more, and the stream was cut.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <vector>

#include "estimators/alphabet.hpp"

namespace nextbit {

inline constexpr uint64_t kLeastRange = uint64_t{1} << 56;

// Without a branch, which would be mispredicted as often as the bit is.
inline uint64_t choose(uint64_t bit, uint64_t if_one, uint64_t if_zero) {
  return (if_one & -bit) | (if_zero & (bit - 1));
}

inline uint64_t swap_with_big_endian(uint64_t word) {
  return std::endian::native == std::endian::big ? word : __builtin_bswap64(word);
}

// In bits: the shift that brings a range, which is not 0, back to kLeastRange or more.
inline int whole_bytes_above(uint64_t range) { return __builtin_clzll(range) & ~7; }

// P(1), as the coder takes it.
struct Chance {
  uint64_t fraction = 0;  // in units of 2^-64

  Chance() = default;
  Chance(double p1) {
    // Tested apart, or the compiler lays the usual case out of line.
    if (!(p1 > kFloor && p1 < 1 - kFloor)) [[unlikely]]
      p1 = floored(p1);
    fraction = uint64_t(int64_t(p1 * 0x1p63)) << 1;
  }
  // The same as Chance(units / 2^bits), for estimators that work in integers.
  Chance(uint32_t units, int bits) : fraction(uint64_t(units) << (64 - bits)) {}

  // The part of `range` that goes to a 1, which is the lower part.
  uint64_t of(uint64_t range) const { return uint64_t(__uint128_t{range} * fraction >> 64); }
};

// The encoder's registers. A loop works on its own copy, which stores to the output cannot alias.
struct RangeWriter {
  uint64_t low = 0;
  uint64_t range = ~uint64_t{0};
  uint64_t carry = 0;
  uint8_t* next = nullptr;

  [[gnu::always_inline]] void encode(uint32_t bit, Chance chance) {
    const uint64_t one = chance.of(range);
    narrow(choose(bit, 0, one), choose(bit, one, range - one));
  }

  // Keeps [start, start + width) of the range.
  void narrow(uint64_t start, uint64_t width) {
    low += start;
    carry += low < start;
    range = width;
    while (range < kLeastRange) shift_out();
  }

  // The same without a branch on how many bytes go out, for steps that often fill one.
  void narrow_at_once(uint64_t start, uint64_t width) {
    low += start;
    carry += low < start;
    pass_carry();
    const uint64_t bytes = swap_with_big_endian(low);
    std::memcpy(next, &bytes, sizeof bytes);
    const int shift = whole_bytes_above(width);
    next += shift / 8;
    low <<= shift;
    range = width << shift;
  }

  void shift_out() {
    pass_carry();
    *next++ = uint8_t(low >> 56);
    low <<= 8;
    range <<= 8;
  }

  void pass_carry() {
    uint8_t* earlier = next - 1;
    *earlier = uint8_t(*earlier + carry);
    if (*earlier < carry) [[unlikely]] {
      while (++*--earlier == 0) {
      }
    }
    carry = 0;
  }
};

class RangeEncoder {
 public:
  // Hands `code` a RangeWriter with room for this many calls of encode or narrow.
  template <class Code>
  void write(size_t steps, Code code) {
    const size_t needed = size_ + 7 * steps + 1;
    if (bytes_.size() < needed) grow_to(needed);
    RangeWriter writer = writer_;
    writer.next = bytes_.data() + size_;
    try {
      code(writer);
    } catch (...) {
      keep(writer);
      throw;
    }
    keep(writer);
  }

  // Ends the stream. Nothing may be written after it.
  std::span<const uint8_t> finish() {
    write(1, [](RangeWriter& writer) {
      // Round up to a value that the decoder's padding of zeros completes.
      writer.narrow(-writer.low & (kLeastRange - 1), kLeastRange);
      writer.shift_out();
    });
    return bytes();
  }

  std::span<const uint8_t> bytes() const { return {bytes_.data() + 1, size_ - 1}; }
  uint64_t range() const { return writer_.range; }

 private:
  [[gnu::noinline]] void grow_to(size_t size) { bytes_.resize(size); }

  void keep(RangeWriter writer) {
    writer_ = writer;
    size_ = size_t(writer.next - bytes_.data());
  }

  RangeWriter writer_;
  std::vector<uint8_t> bytes_{0};
  size_t size_ = 1;  // byte 0 is a spare, so that the first byte has one before it to carry into
};

// Safe on any bytes. It does not own them, and loops copy it as they do a RangeWriter.
class RangeDecoder {
 public:
  explicit RangeDecoder(std::span<const uint8_t> bytes) : bytes_(bytes) {
    for (int i = 0; i < 8; ++i) shift_in();
  }

  [[gnu::always_inline]] uint32_t decode(Chance chance) {
    const uint64_t one = chance.of(range_);
    const uint32_t bit = offset_ < one;
    narrow(choose(bit, 0, one), choose(bit, one, range_ - one));
    return bit;
  }

  // The same with a branch. The processor then guesses the bit and starts on the next prediction,
  // which gains more than wrong guesses lose, unless predictions take only a few cycles.
  [[gnu::always_inline]] uint32_t decode_guessing(Chance chance) {
    const uint64_t one = chance.of(range_);
    if (offset_ < one) {
      narrow(0, one);
      return 1;
    }
    narrow(one, range_ - one);
    return 0;
  }

  void narrow(uint64_t start, uint64_t width) {
    offset_ -= start;
    for (range_ = width; range_ < kLeastRange; range_ <<= 8) shift_in();
  }

  void narrow_at_once(uint64_t start, uint64_t width) {
    uint64_t ahead;
    if (position_ + sizeof ahead > bytes_.size()) [[unlikely]]
      return narrow(start, width);
    std::memcpy(&ahead, bytes_.data() + position_, sizeof ahead);
    const int shift = whole_bytes_above(width);
    offset_ = (offset_ - start) << shift | swap_with_big_endian(ahead) >> 1 >> (63 - shift);
    range_ = width << shift;
    position_ += size_t(shift / 8);
  }

  uint64_t range() const { return range_; }
  uint64_t offset() const { return offset_; }

  // How long the stream would be had the encoder finished here.
  size_t consumed() const { return position_ - 7; }
  bool overran() const { return consumed() > bytes_.size(); }

 private:
  void shift_in() {
    offset_ = offset_ << 8 | (position_ < bytes_.size() ? bytes_[position_] : 0);
    ++position_;
  }

  std::span<const uint8_t> bytes_;
  size_t position_ = 0;
  uint64_t range_ = ~uint64_t{0};
  uint64_t offset_ = 0;
};

}  // namespace nextbit
