// Reads samples of any width, byte order and type as points on one integer line.
//
// An integer's place is its value. A float of magnitude M, in units of 2^unit, is placed at M or,
// if negative, at -1 - M; mantissa bits below the unit are stored as they are.
// A ratio is the float nearest to place / divisor, as prices and most measurements are.
// A sample with no place (NaN, a fill value, a subnormal) is coded by its bits instead.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>

#include "engine/bits.hpp"
#include "engine/numbers/settings.hpp"

namespace nextbit::engine {

inline constexpr int kPlaceBits = 48;

constexpr uint64_t magnitude(int64_t place) { return static_cast<uint64_t>(place ^ (place >> 63)); }

constexpr uint64_t load_sample(const uint8_t* bytes, int width, bool big_endian) {
  uint64_t bits = 0;
  for (int i = 0; i < width; ++i) bits = bits << 8 | bytes[big_endian ? i : width - 1 - i];
  return bits;
}

class NumberFormat {
 public:
  explicit NumberFormat(const SampleSettings& settings)
      : width_(settings.width),
        type_(settings.type),
        big_endian_(settings.big_endian),
        padding_(settings.padding),
        unit_(settings.ceiling - kPlaceBits),
        divisor_(settings.divisor),
        size_(8 * width_ - padding_),
        precision_(settings.float_precision() - padding_) {}

  int width() const { return width_; }
  bool is_float() const { return type_ == kFloat; }

  uint64_t read(const uint8_t* bytes) const { return load_sample(bytes, width_, big_endian_); }

  void write(uint8_t* bytes, uint64_t bits) const {
    for (int i = 0; i < width_; ++i, bits >>= 8) {
      bytes[big_endian_ ? width_ - 1 - i : i] = static_cast<uint8_t>(bits);
    }
  }

  uint64_t unpadded(uint64_t sample) const { return sample >> padding_; }

  NEXTBIT_INLINE std::optional<int64_t> place(uint64_t sample) const {
    if (low_bits(sample, padding_)) return std::nullopt;
    const uint64_t body = unpadded(sample);
    if (type_ < kFloat) {
      const int spare = type_ == kSigned ? 64 - size_ : 0;
      const int64_t place = static_cast<int64_t>(body << spare) >> spare;
      return magnitude(place) >> kPlaceBits ? std::nullopt : std::optional(place);
    }
    const int64_t sign = -static_cast<int64_t>(body >> (size_ - 1));
    const auto exponent = static_cast<int>(low_bits(body, size_ - 1) >> (precision_ - 1));
    const uint64_t significand = low_bits(body, precision_ - 1) | uint64_t{1} << (precision_ - 1);
    if (type_ == kRatio) {
      const int64_t place = (numerator(exponent, significand) ^ sign) - sign;
      return bits(place, 0) == sample ? std::optional(place) : std::nullopt;
    }
    const int length = exponent - unit_ + 1;
    if (exponent == 0 || length < 1 || length > kPlaceBits) return std::nullopt;
    return static_cast<int64_t>(significand << (64 - precision_) >> (64 - length)) ^ sign;
  }

  // How many low bits of a place this large are below the format's precision.
  int unused_bits(uint64_t size) const {
    return is_float() ? std::max(bit_length(size) - precision_, 0) : 0;
  }

  int subunit_bits(int64_t place) const {
    return is_float() ? std::max(precision_ - bit_length(magnitude(place)), 0) : 0;
  }

  // Undoes `place`, whatever the unused bits hold. Only the low `width` bytes count.
  NEXTBIT_INLINE uint64_t bits(int64_t place, uint64_t subunit) const {
    if (type_ < kFloat) return static_cast<uint64_t>(place) << padding_;
    const uint64_t size = magnitude(place) + (type_ == kRatio && place < 0);
    if (size == 0) return 0;
    const int length = bit_length(size);
    const uint64_t top = size << (64 - length);
    if (type_ == kRatio) return nearest_to_ratio(place < 0, top, length);
    return assemble(place < 0, length + unit_ - 1, top >> (64 - precision_) | subunit);
  }

 private:
  int bias() const { return (1 << (size_ - precision_ - 1)) - 1; }

  // A significand that has been rounded up to a power of two carries into the exponent.
  uint64_t assemble(bool negative, int exponent, uint64_t significand) const {
    const uint64_t body = (static_cast<uint64_t>(exponent - 1) << (precision_ - 1)) + significand;
    return (uint64_t{negative} << (size_ - 1) | body) << padding_;
  }

  // The integer nearest to a float times the divisor, or 0 if that is out of reach. The product
  // may not fit in 64 bits, so it is taken in halves.
  int64_t numerator(int exponent, uint64_t significand) const {
    const uint64_t top = significand << (64 - precision_);
    const uint64_t product = (top >> 32) * divisor_ + (low_bits(top, 32) * divisor_ >> 32);
    const int shift = 31 - (exponent - bias());
    if (shift < 1 || shift > 63) return 0;
    const uint64_t rounded = ((product >> (shift - 1)) + 1) >> 1;
    return rounded >> kPlaceBits ? 0 : static_cast<int64_t>(rounded);
  }

  // The numerator has `length` bits, which `top` holds at its top. Long division gives at least
  // two bits more than any float keeps.
  uint64_t nearest_to_ratio(bool negative, uint64_t top, int length) const {
    const int more = bit_length(divisor_) - 1;
    const uint64_t quotient = top / divisor_ << more | (top % divisor_ << more) / divisor_;
    const int kept = bit_length(quotient);
    const uint64_t significand = ((quotient >> (kept - precision_ - 1)) + 1) >> 1;
    return assemble(negative, bias() + kept - 1 + length - 64 - more, significand);
  }

  int width_, type_;
  bool big_endian_;
  int padding_;           // low bits that are zero
  int unit_;              // of a float's place, as a biased exponent
  uint64_t divisor_;      // of a ratio
  int size_, precision_;  // in bits, less the padding
};

}  // namespace nextbit::engine
