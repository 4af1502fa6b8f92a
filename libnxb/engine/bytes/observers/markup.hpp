// Observers of keys, brackets and quotes.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "engine/bytes/features.hpp"
#include "engine/bytes/history.hpp"
#include "engine/bytes/observers/words.hpp"

namespace nextbit::engine {

// What followed the same key last time. A key is a word and the punctuation since, such as
// `time":` in JSON or `port=` in a log, so the echo is that key's previous value.
class EchoObserver {
 public:
  static constexpr FeatureSet kWrites = feature_set(kEcho);

  static void name_fields(FieldList& fields) {
    fields.add_bytes(kEcho, {"echo", "echo_next"});
    fields.add(kEcho, {{"echo_agrees", in_byte(2, 7)},
                       {"echo_differs", in_byte(3, 1)},
                       {"echo_offset", in_byte(3, 0xfe)},
                       {"key", kHighHalf}});
  }

  explicit EchoObserver(int bits) : bits_(bits), places_(size_t{1} << bits) {}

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
class NestingObserver {
 public:
  static constexpr FeatureSet kWrites = feature_set(kNesting);

  static void name_fields(FieldList& fields) {
    fields.add_bytes(kNesting, {"bracket", "quoted", "bracket1", "item"});
    fields.add(kNesting, "bracket_lead", kHighHalf);
  }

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

}  // namespace nextbit::engine
