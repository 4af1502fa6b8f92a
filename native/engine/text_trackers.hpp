// Trackers of the structure of text. Each sees every byte, and writes the features in its kWrites.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string_view>

#include "engine/features.hpp"
#include "engine/history.hpp"
#include "engine/recipe.hpp"

namespace nextbit::engine {

// The first four classes make up words and numbers.
enum ByteClass : uint8_t { kLower, kUpper, kHigh, kDigit, kSpace, kBreak, kControl, kOther };

// A ByteClass, with kOther told apart further in the fourth bit and below.
inline constexpr auto kByteClasses = [] {
  std::array<uint8_t, 256> classes{};
  for (int byte = 0; byte < 256; ++byte) {
    classes[byte] = byte >= 128 ? kHigh : byte < 32 ? kControl : kOther;
  }
  for (int i = 0; i < 26; ++i) classes['a' + i] = kLower, classes['A' + i] = kUpper;
  constexpr std::string_view kRest[] = {"0123456789", " ",   "\t\r\n", "",     "",   ".!?", ",;",
                                        ":=",         "\"'", "([{<",   ")]}>", "-_", "/\\"};
  uint8_t next = kDigit;
  for (std::string_view members : kRest) {
    for (char member : members) classes[static_cast<uint8_t>(member)] = next;
    ++next;
  }
  return classes;
}();

// Words are runs of letters, with case folded, and of bytes above 127.
class WordTracker {
 public:
  static constexpr unsigned kWrites = feature_set(kWord, kEarlierWords, kGap);

  NEXTBIT_INLINE void update(const History&, uint8_t byte, Features& features) {
    // Masks, since a branch would be missed at the end of nearly every word.
    const uint64_t letter = -uint64_t{kByteClasses[byte] <= kHigh};
    const uint64_t ended = ~letter & -uint64_t{length_ != 0};
    earlier_ ^= (earlier_ ^ halves(previous_, earlier_)) & ended;
    previous_ ^= (previous_ ^ word_) & ended;
    word_ = combine(word_, byte | (byte < 128) << 5) & letter;
    gap_ ^= (gap_ ^ combine(gap_ & ~ended, byte)) & ~letter;
    length_ = (length_ + (length_ < 255)) & letter;
    features[kWord] = halves(word_ + (byte & ~letter), previous_);
    features[kEarlierWords] = earlier_;
    features[kGap] = halves(gap_, length_);
  }

 private:
  uint64_t word_ = 0, previous_ = 0, earlier_ = 0, gap_ = 0, length_ = 0;
};

// The classes of the last bytes, and the last tokens with each word and number cut to one mark.
class ShapeTracker {
 public:
  static constexpr unsigned kWrites = feature_set(kClasses, kSkeleton);

  NEXTBIT_INLINE void update(const History&, uint8_t byte, Features& features) {
    const uint8_t kind = kByteClasses[byte];
    const uint8_t token = kTokens[byte];
    const bool new_token = (kind > kSpace) | (token != (features[kSkeleton] & 0xff));
    features[kClasses] = features[kClasses] << 4 | kind;
    features[kSkeleton] = features[kSkeleton] << 8 * new_token | token;
  }

 private:
  static constexpr auto kTokens = [] {
    std::array<uint8_t, 256> tokens{};
    for (int byte = 0; byte < 256; ++byte) {
      const uint8_t kind = kByteClasses[byte];
      tokens[byte] = static_cast<uint8_t>(kind <= kHigh ? 'a' : kind == kDigit ? '0' : byte);
    }
    return tokens;
  }();
};

// The column, the bytes above it, and how this line and the one before began.
class LineTracker {
 public:
  static constexpr unsigned kWrites = feature_set(kLine);

  NEXTBIT_INLINE void update(const History& history, uint8_t byte, Features& features) {
    if (byte == '\n') {
      above_ = start_;
      start_ = history.end();
      before_ = pack(first_, indent_);
      first_ = indent_ = 0;
      ++lines_;
    } else if (first_ == 0) {
      if (byte > ' ') first_ = byte;
      indent_ += byte <= ' ';
    }
    const uint32_t column = history.end() - start_;
    const uint32_t above = above_ + column < start_ ? above_ + column : 0;
    features[kLine] =
        pack(std::min(column, 255u), history[above], history[above + 1], first_, lines_, indent_) |
        before_ << 48;
  }

 private:
  uint32_t start_ = 0, above_ = 0, lines_ = 0, indent_ = 0, first_ = 0;
  uint64_t before_ = 0;
};

// The field of a delimited line, and the same field in the two lines above.
class FieldTracker {
 public:
  static constexpr unsigned kWrites = feature_set(kField, kFieldText, kFieldsBefore);

  // With no separator, any of the usual ones ends a field, and quotes mean nothing.
  explicit FieldTracker(int separator) : quote_(separator ? '"' : -1) {
    for (char usual : std::string_view(",\t |;")) {
      ends_field_[separator ? separator : usual] = true;
    }
    ends_field_['\n'] = true;
  }

  NEXTBIT_INLINE void update(const History& history, uint8_t byte, Features& features) {
    const uint32_t agreed = history[above_++] == byte;
    ++second_above_;
    agreement_ = agreement_ << 1 | agreed;
    differs_ |= agreed ^ 1;
    ++offset_;
    text_ = combine(text_, byte + 1u);
    quoted_ ^= byte == quote_;
    if (ends_field_[byte] && (!quoted_ || byte == '\n'))
      next_field(history, byte == '\n', features);
    features[kField] = pack(number_, std::min(offset_, 255u), history[above_], history[above_ + 1],
                            agreement_, history[second_above_], changes_ << 1 | differs_);
    features[kFieldText] = halves(text_, previous_);
  }

 private:
  static constexpr uint32_t kMaxFields = 256;

  struct Column {
    uint32_t start, start_before, text;
  };

  void next_field(const History& history, bool new_line, Features& features) {
    columns_[number_].text = static_cast<uint32_t>(text_);
    number_ = new_line ? 0 : std::min(number_ + 1, kMaxFields - 1);
    Column& column = columns_[number_];
    features[kFieldsBefore] = halves(column.text, previous_);
    above_ = column.start;
    second_above_ = column.start_before;
    column.start_before = column.start;
    column.start = history.end();
    previous_ = text_;
    changes_ = changes_ << 1 | differs_;
    text_ = offset_ = differs_ = quoted_ = 0;
  }

  int quote_;
  std::array<bool, 256> ends_field_{};
  std::array<Column, kMaxFields> columns_{};
  uint32_t number_ = 0, offset_ = 0, above_ = 0, second_above_ = 0;
  uint32_t agreement_ = 0, differs_ = 0, changes_ = 0, quoted_ = 0;
  uint64_t text_ = 0, previous_ = 0;
};

// What followed the same key last time. A key is a word and the punctuation since, such as
// `time":` in JSON or `port=` in a log, so the echo is that key's previous value.
class EchoTracker {
 public:
  static constexpr unsigned kWrites = feature_set(kEcho);

  explicit EchoTracker(int bits) : bits_(bits), places_(size_t{1} << bits) {}

  NEXTBIT_INLINE void update(const History& history, uint8_t byte, Features& features) {
    const uint8_t kind = kByteClasses[byte];
    const uint32_t agreed = history[pointer_++] == byte;
    agreement_ = agreement_ << 1 | agreed;
    differs_ |= agreed ^ 1;
    ++offset_;
    if (kind <= kDigit) {
      token_ = combine(token_, byte);
      has_digit_ |= kind == kDigit;
    } else {
      const bool is_word = offset_ > 2 && !has_digit_;
      key_ = combine(is_word ? token_ : key_, byte);
      uint32_t& place = places_[hash_to(bits_, key_)];
      if (place) pointer_ = place;
      place = history.end();
      token_ = offset_ = differs_ = has_digit_ = 0;
    }
    const uint64_t state = std::min(offset_, 31u) << 1 | differs_;
    features[kEcho] =
        halves(pack(history[pointer_], history[pointer_ + 1], agreement_, state), key_);
  }

 private:
  int bits_;
  Table<uint32_t> places_;
  uint64_t key_ = 0, token_ = 0;
  uint32_t pointer_ = 0, offset_ = 0, agreement_ = 0, differs_ = 0, has_digit_ = 0;
};

// The brackets and quotes that are open, and what stood before the innermost.
class NestingTracker {
 public:
  static constexpr unsigned kWrites = feature_set(kNesting);

  NEXTBIT_INLINE void update(const History& history, uint8_t byte, Features& features) {
    if (byte == '(' || byte == '[' || byte == '{' || byte == '<') {
      ++depth_;
      open(0) = {byte, 0, static_cast<uint32_t>(history.recent() >> 8)};
    } else if (byte == open(0).bracket + 2 - (open(0).bracket == '(')) {  // its ASCII partner
      open(0) = {};
      --depth_;
    } else if (byte == ',' || byte == '|') {
      open(0).items += open(0).items < 15;
    }
    quoted_ = byte != '\n' && quoted_ != (byte == '"');
    features[kNesting] =
        halves(pack(open(0).bracket, quoted_, open(1).bracket, open(0).items), open(0).lead);
  }

 private:
  struct Open {
    uint8_t bracket, items;
    uint32_t lead;
  };

  Open& open(uint32_t outward) { return stack_[(depth_ - outward) % stack_.size()]; }

  std::array<Open, 16> stack_{};
  uint32_t depth_ = 0;
  bool quoted_ = false;
};

// For sequencing reads: the last 32 bases at two bits each, and how rough the line's scores are.
class ReadTracker {
 public:
  static constexpr unsigned kWrites = feature_set(kBases, kQuality);

  NEXTBIT_INLINE void update(const History& history, uint8_t byte, Features& features) {
    const int second = history.recent() >> 8 & 0xff, third = history.recent() >> 16 & 0xff;
    if (byte != '\n') features[kBases] = features[kBases] << 2 | (byte >> 1 & 3);
    const bool fresh = byte == '\n' || second == '\n';
    roughness_ = fresh ? 0 : std::min(roughness_ + std::max(second - byte, 0), 4095);
    level_ = fresh ? byte << 4 : level_ + (((byte << 4) - level_) >> 2);
    features[kQuality] = pack(std::max(second, third), bit_length(roughness_), level_ >> 4);
  }

 private:
  int roughness_ = 0, level_ = 0;
};

}  // namespace nextbit::engine
