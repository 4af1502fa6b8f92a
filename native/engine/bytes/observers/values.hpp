// An observer of the values in tables, JSON and logs, and of the earlier values that the encoder
// has linked each to.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>

#include "engine/bytes/features.hpp"
#include "engine/bytes/value_splitter.hpp"

namespace nextbit::engine {

class ValueObserver {
 public:
  static constexpr FeatureSet kWrites = feature_set(kValue, kLinks, kValueGuess);

  ValueObserver(const ByteSettings& settings, bool used)
      : splitter_(settings.separator), links_(settings.links), names_(used ? kValueNames : 0) {
    for (size_t i = 0; i < links_.size() && names_.size(); ++i) {
      names_[links_[i].name].links = static_cast<uint32_t>(i + 1);
    }
  }

  static void name_fields(FieldList& fields) {
    // The name and text of this value so far; then its first partner, its first two, its last two.
    fields.add(kValue, {{"value", kLowHalf}, {"link1", kHighHalf}});
    fields.add(kLinks, {{"link2", kLowHalf}, {"link3", kHighHalf}});
    // The next bytes of the value that is guessed, and of the last value of this name.
    fields.add_bytes(kValueGuess, {"guess", "guess_next", "previous", "value_length"});
    fields.add(kValueGuess, {{"name", in_byte(4, 0xffff)},
                             {"guess_order", in_byte(6, 0x03)},
                             {"previous_order", in_byte(6, 0x0c)},
                             {"guessed", in_byte(7, 0x07)}});
  }

  NEXTBIT_INLINE void update(const History& history, uint8_t byte, Features&) {
    const uint32_t offset = splitter_.length();
    if (splitter_.extends(byte, static_cast<uint8_t>(history.recent() >> 8))) return;
    const uint32_t name = splitter_.name();
    if (splitter_.has_value()) {
      Name& ended = names_[name];
      const uint32_t start = history.end() - 1 - offset;
      ended.earlier = ended.last;
      ended.last = Value(history.at(start), start, offset, splitter_.text(), ended.last);
      changes_ = changes_ << 1 | ended.last.changed;
      before_[1] = before_[0];
      before_[0] = name;
    }
    splitter_.pass(byte);
    prepared_ = false;
  }

  // Most bytes never reach the mixer, so all that can wait is done here. A guess may read beyond
  // its value, so when this is called is part of the format.
  NEXTBIT_INLINE void describe(const History& history, Features& features) {
    const uint32_t name = splitter_.name(), length = splitter_.length();
    if (!prepared_) prepare(history, names_[name], name);
    const uint8_t* const text = history.at(history.end() - length);
    const uint32_t offset = std::min(length, kGuessLength - 2);
    for (; compared_ < offset; ++compared_) {
      if (!guess_order_) guess_order_ = order(text[compared_], guess_[compared_]);
      if (!previous_order_) previous_order_ = order(text[compared_], previous_[compared_]);
    }
    features[kValue] = halves(splitter_.text() + name, linked_[0]);
    features[kLinks] = halves(linked_[1], linked_[2]);
    features[kValueGuess] = pack(guess_[offset], guess_[offset + 1], previous_[offset], offset,
                                 name, name >> 8, guess_order_ | previous_order_ << 2, changes_);
  }

 private:
  struct Name {
    Value last, earlier;
    uint32_t links;  // one more than their index, or 0
  };

  static uint32_t order(uint8_t byte, uint8_t expected) {
    return (byte > expected) + 2 * (byte < expected);
  }

  NEXTBIT_INLINE void prepare(const History& history, const Name& own, uint32_t name) {
    const auto near = [](uint32_t other) {
      return ValueLinks::Partner{static_cast<uint16_t>(other), kWhole};
    };
    const ValueLinks usual{0,
                           ValueLinks::kPrevious,
                           0,
                           {near(before_[0]), near(name), near(before_[1]), near(before_[1])}};
    const ValueLinks& links = own.links ? links_[own.links - 1] : usual;
    const auto partner = [&](int i) {
      return names_[links.partners[i].name].last.seen_as(links.partners[i].view);
    };
    linked_[0] = combine(1, partner(0));
    linked_[1] = combine(linked_[0], partner(1));
    linked_[2] = combine(combine(2, partner(2)), partner(3));

    const Value& guessed = links.guess == ValueLinks::kCopy ? names_[links.copied].last : own.last;
    std::memcpy(previous_.data(), history.at(own.last.start), kGuessLength);
    std::memcpy(guess_.data(), history.at(guessed.start), kGuessLength);
    if (links.guess == ValueLinks::kNextStep && own.earlier.length == own.last.length) {
      take_step(guess_, history.at(own.earlier.start), own.last.length);
    }
    compared_ = guess_order_ = previous_order_ = 0;
    prepared_ = true;
  }

  ValueSplitter splitter_;
  std::vector<ValueLinks> links_;
  Table<Name> names_;
  uint32_t before_[2]{};  // the names of the last two values
  uint32_t changes_ = 0;

  bool prepared_ = false;  // whether what follows is of the present value
  uint64_t linked_[3]{};
  Guess guess_{}, previous_{};
  uint32_t compared_ = 0, guess_order_ = 0, previous_order_ = 0;
};

}  // namespace nextbit::engine
