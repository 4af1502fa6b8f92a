// Observers of text that is laid out in lines.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string_view>

#include "engine/bytes/features.hpp"
#include "engine/bytes/history.hpp"

namespace nextbit::engine {

// The column, the bytes above it, and how this line and the one before began.
class LineObserver {
 public:
  static constexpr FeatureSet kWrites = feature_set(kLine);

  static void name_fields(FieldList& fields) {
    fields.add_bytes(kLine, {"column", "above", "above_next", "line_first", "line_number", "indent",
                             "line1_first", "indent1"});
    fields.add(kLine, {{"column_coarse", in_byte(0, 0xf8)}, {"line_mod4", in_byte(4, 3)}});
  }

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
class FieldObserver {
 public:
  static constexpr FeatureSet kWrites = feature_set(kField, kFieldText, kFieldsBefore);

  static void name_fields(FieldList& fields) {
    fields.add_bytes(kField, {"field", "offset", "field_above", "field_above_next",
                              "field_agreement", "field_above2"});
    fields.add(kField, {{"field_agrees", in_byte(4, 3)},
                        {"field_differs", in_byte(6, 1)},
                        {"fields_differ", in_byte(6, 0x0f)}});
    // The text of this field so far, of the one before, of the one above and of the second before.
    fields.add(kFieldText, {{"text", kLowHalf}, {"text1", kHighHalf}});
    fields.add(kFieldsBefore, {{"text_above", kLowHalf}, {"text2", kHighHalf}});
  }

  // With no separator, any of the usual ones ends a field, and quotes mean nothing.
  explicit FieldObserver(int separator) : quote_(separator ? '"' : -1) {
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

// For sequencing reads: the last 32 bases at two bits each, and how rough the line's scores are.
class ReadObserver {
 public:
  static constexpr FeatureSet kWrites = feature_set(kBases, kQuality);

  static void name_fields(FieldList& fields) {
    fields.add_last(kBases, "bases", 2, {2, 4, 6, 9, 11, 14, 18, 24});
    fields.add_bytes(kQuality, {"score_peak", "roughness", "score_level"});
  }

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
