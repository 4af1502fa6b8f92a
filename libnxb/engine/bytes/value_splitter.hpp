// Cuts tables, JSON and logs into values, and gives each a name: a number that stands for its
// column or its key.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "engine/bytes/history.hpp"
#include "engine/bytes/settings.hpp"

namespace nextbit::engine {

// A value that has ended.
struct Value {
  uint32_t start = 0, length = 0;
  uint32_t hash = 0;
  uint32_t head = 0;       // its first four bytes
  uint8_t whole_part = 0;  // bytes before any decimal point, which tell a number's size
  bool changed = false;    // from the previous value of its name

  Value() = default;
  // Eight bytes must be readable at `text`.
  Value(const uint8_t* text, uint32_t at, uint32_t size, uint32_t of_text, const Value& previous)
      : start(at), length(size), hash(of_text), changed(of_text != previous.hash) {
    const uint64_t bytes = low_bits(load<uint64_t>(text), 8 * static_cast<int>(std::min(size, 8u)));
    const uint64_t points = bytes ^ kEachByte * '.';
    const uint64_t first_point = (points - kEachByte) & ~points & (kEachByte << 7);
    head = static_cast<uint32_t>(bytes);
    whole_part = static_cast<uint8_t>(first_point ? std::countr_zero(first_point) / 8 : size);
  }

  NEXTBIT_INLINE uint64_t seen_as(int view) const {
    const uint64_t size = uint64_t{whole_part} << 32;
    const uint64_t views[] = {hash, changed, size | (head & 0xff), size | (head & 0xffff),
                              size | head};
    return views[view];
  }
};

// With a separator, a name stands for a column of the tables of one width, so that several tables
// can follow each other. Without one, it stands for the last key, as in `"key":` or `key=`, or the
// start of the line, and the number of values since.
class ValueSplitter {
 public:
  explicit ValueSplitter(int separator) : is_table_(separator != 0) {
    if (is_table_) {
      roles_[separator] = kSeparator;
    } else {
      for (char gap : std::string_view(" \t\r,;|[]")) roles_[gap] = kGap;
      roles_['{'] = kOpening;
      roles_['}'] = kClosing;
      roles_[':'] = kColon;
      roles_['='] = kEquals;
    }
    roles_['"'] = kQuote;
    roles_['\n'] = kLineEnd;
  }

  uint32_t name() const { return (base_ + count_) % kValueNames; }
  uint32_t length() const { return length_; }  // of the value so far
  uint32_t text() const { return static_cast<uint32_t>(text_); }

  // Whether `byte`, which came after `last`, is part of the value. If not, call `pass`.
  NEXTBIT_INLINE bool extends(uint8_t byte, uint8_t last) {
    const Role role = roles_[byte];
    if (role != kPlain) {
      if (role == kQuote) {
        quoted_ ^= is_table_ || last != '\\';
      } else if (role == kLineEnd || !(quoted_ || (role == kColon && last != '"'))) {
        return false;
      }
    }
    text_ = combine(text_, byte + 1u);
    ++length_;
    return true;
  }

  // Whether the byte that `extends` refused ends a value, and is not just one more of a gap.
  bool has_value() const { return is_table_ || length_ != 0; }

  NEXTBIT_INLINE void pass(uint8_t byte) {
    const Role role = roles_[byte];
    count_ = std::min(count_ + has_value(), is_table_ ? kMostColumns : kMostAfterKey);
    if (role == kColon || role == kEquals) {
      base_ = hash_to(32, text_);
      count_ = 0;
    } else if (role == kOpening || role == kClosing) {
      depth_ = role == kOpening ? depth_ + 1 : std::max(depth_ - 1, 0);
    } else if (role == kLineEnd && (is_table_ || depth_ == 0 || quoted_)) {
      base_ = is_table_ ? count_ * (count_ - 1) / 2 : 0;  // no two widths up to 90 share a name
      count_ = depth_ = 0;
    }
    text_ = length_ = quoted_ = 0;
  }

 private:
  enum Role : uint8_t {
    kPlain,
    kQuote,
    kSeparator,
    kGap,
    kOpening,
    kClosing,
    kColon,
    kEquals,
    kLineEnd
  };
  static constexpr uint32_t kMostColumns = kValueNames - 1, kMostAfterKey = 31;

  bool is_table_;
  std::array<Role, 256> roles_{};
  uint64_t text_ = 0;
  uint32_t base_ = 0, count_ = 0, length_ = 0;
  int depth_ = 0;  // of braces, within which a line's end is only white space
  bool quoted_ = false;
};

inline constexpr uint32_t kGuessLength = 32;
using Guess = std::array<uint8_t, kGuessLength>;

// Adds to `last` the step that led to it from `earlier`, as with row numbers and regular times.
// Both have `length` bytes. The tens after a colon, of minutes or seconds, count to six.
inline void take_step(Guess& last, const uint8_t* earlier, uint32_t length) {
  const auto is_digit = [](uint8_t byte) { return byte >= '0' && byte <= '9'; };
  int carry = 0;
  for (uint32_t i = std::min(length, kGuessLength); i-- > 0;) {
    if (!is_digit(last[i]) || !is_digit(earlier[i])) continue;
    const int radix = i > 0 && last[i - 1] == ':' ? 6 : 10;
    const int sum = 2 * (last[i] - '0') - (earlier[i] - '0') + carry + 2 * radix;
    carry = sum / radix - 2;
    last[i] = static_cast<uint8_t>('0' + sum % radix);
  }
}

}  // namespace nextbit::engine
