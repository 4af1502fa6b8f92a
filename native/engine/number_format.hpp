// Reads samples of any width, byte order and type as points on one integer line.
//
// An integer's place is its value. A float of magnitude M, in units of 2^unit, is placed at M or,
// if negative, at -1 - M; mantissa bits below the unit are its "dust".
// A sample with no place (NaN, a fill value, a subnormal) is coded by its bits instead.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>

#include "engine/recipe.hpp"

namespace nextbit::engine {

inline constexpr int kPlaceBits = 48;

constexpr uint64_t magnitude(int64_t place) { return static_cast<uint64_t>(place ^ (place >> 63)); }

constexpr uint64_t load_sample(const uint8_t* bytes, int width, bool big_endian) {
  uint64_t bits = 0;
  for (int i = 0; i < width; ++i) bits = bits << 8 | bytes[big_endian ? i : width - 1 - i];
  return bits;
}

// The bits of an IEEE 754 significand, the hidden one included, or 0 if no float has that width.
constexpr int float_precision(int width) {
  return width == 2 ? 11 : width == 4 ? 24 : width == 8 ? 53 : 0;
}

class NumberFormat {
 public:
  enum Type { kUnsigned, kSigned, kFloat, kWholeFloat };  // the last is a multiple of its unit

  explicit NumberFormat(Words& words)
      : width_(words.next(1, 8)),
        type_(words.next(kUnsigned, float_precision(width_) ? kWholeFloat : kSigned)),
        big_endian_(words.next(0, 1)),
        padding_(words.next(0, (is_float() ? float_precision(width_) : 8 * width_) - 1)),
        unit_(words.next(0, 4095) - kPlaceBits),
        size_(8 * width_ - padding_),
        precision_(float_precision(width_) - padding_) {}

  int width() const { return width_; }
  bool is_float() const { return type_ >= kFloat; }

  uint64_t read(const uint8_t* bytes) const { return load_sample(bytes, width_, big_endian_); }

  void write(uint8_t* bytes, uint64_t bits) const {
    for (int i = 0; i < width_; ++i, bits >>= 8) {
      bytes[big_endian_ ? width_ - 1 - i : i] = static_cast<uint8_t>(bits);
    }
  }

  NEXTBIT_INLINE std::optional<int64_t> place(uint64_t bits) const {
    if (low_bits(bits, padding_)) return std::nullopt;
    bits >>= padding_;
    if (!is_float()) {
      const int spare = type_ == kSigned ? 64 - size_ : 0;
      const int64_t place = static_cast<int64_t>(bits << spare) >> spare;
      if (magnitude(place) >> kPlaceBits) return std::nullopt;
      return place;
    }
    const int64_t sign = -static_cast<int64_t>(bits >> (size_ - 1));
    const uint64_t body = low_bits(bits, size_ - 1);
    if (body == 0 && type_ == kWholeFloat) return sign;
    const auto exponent = static_cast<int>(body >> (precision_ - 1));
    const int length = exponent - unit_ + 1;
    if (exponent == 0 || length < 1 || length > kPlaceBits) return std::nullopt;
    const uint64_t significand = low_bits(bits, precision_ - 1) | uint64_t{1} << (precision_ - 1);
    if (length >= precision_)
      return static_cast<int64_t>(significand << (length - precision_)) ^ sign;
    if (type_ == kWholeFloat && low_bits(significand, precision_ - length)) return std::nullopt;
    return static_cast<int64_t>(significand >> (precision_ - length)) ^ sign;
  }

  // How many low bits of a place this large are below the format's precision.
  int unused_bits(uint64_t size) const {
    return is_float() ? std::max(bit_length(size) - precision_, 0) : 0;
  }

  int dust_bits(int64_t place) const {
    return type_ == kFloat ? std::max(precision_ - bit_length(magnitude(place)), 0) : 0;
  }

  // Undoes `place`, whatever the unused bits hold. Only the low `width` bytes count.
  NEXTBIT_INLINE uint64_t bits(int64_t place, uint64_t dust) const {
    if (!is_float()) return static_cast<uint64_t>(place) << padding_;
    const uint64_t sign = uint64_t{place < 0} << (8 * width_ - 1), size = magnitude(place);
    if (size == 0) return sign;
    const int length = bit_length(size);
    const uint64_t significand =
        length >= precision_ ? size >> (length - precision_) : size << (precision_ - length) | dust;
    const auto exponent = static_cast<uint64_t>(length + unit_ - 1);
    return sign | (exponent << (precision_ - 1) | low_bits(significand, precision_ - 1))
                      << padding_;
  }

 private:
  int width_, type_;
  bool big_endian_;
  int padding_;           // low bits that are zero
  int unit_;              // of a float's place, as a biased exponent
  int size_, precision_;  // in bits, less the padding
};

}  // namespace nextbit::engine
