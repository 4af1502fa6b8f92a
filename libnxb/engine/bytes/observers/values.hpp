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

  ValueObserver(const ByteSettings& settings, FeatureSet used)
      : splitter_(settings.separator),
        links_(settings.links),
        names_(used & kWrites ? kValueNames : 0),
        has_far_links_(used & feature_set(kLinks)) {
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
    const uint32_t offset = std::min(length, kLongestCompared);
    const uint32_t orders = order(history, length, guess_) | order(history, length, previous_) << 2;
    features[kValue] = halves(splitter_.text() + name, linked_[0]);
    features[kLinks] = halves(linked_[1], linked_[2]);
    features[kValueGuess] = pack(guess_[offset], guess_[offset + 1], previous_[offset], offset,
                                 name, name >> 8, orders, changes_);
  }

 private:
  static constexpr uint32_t kLongestCompared = kGuessLength - 2;  // two guessed bytes follow it

  struct Name {
    Value last, earlier;
    uint32_t links;  // one more than their index, or 0
  };

  // 1 if the last `length` bytes sort after the start of `expected`, 2 if before it, and else 0.
  NEXTBIT_INLINE static uint32_t order(const History& history, uint32_t length,
                                       const Guess& expected) {
    const auto compare = [](uint64_t ours, uint64_t theirs) -> uint32_t {
      return (ours > theirs) + 2 * (ours < theirs);
    };
    if (length < 8) {  // most values are short enough to be compared as one number
      const int bits = 8 * static_cast<int>(length);
      const uint64_t head = __builtin_bswap64(load<uint64_t>(expected.data())) >> 8;
      return compare(low_bits(history.recent(), bits), head >> (56 - bits));
    }
    const uint8_t* const text = history.at(history.end() - length);
    const uint32_t last = std::min(length, kLongestCompared) - 1;
    const uint32_t telling = common_length(text, expected.data(), last);
    return compare(text[telling], expected[telling]);
  }

  // Without links of its own, a value looks to those just before it, and to its last one.
  ValueLinks usual_links(uint32_t name) const {
    const auto near = [](uint32_t other) {
      return ValueLinks::Partner{static_cast<uint16_t>(other), kWhole};
    };
    return {0,
            ValueLinks::kPrevious,
            0,
            {near(before_[0]), near(name), near(before_[1]), near(before_[1])}};
  }

  NEXTBIT_INLINE void prepare(const History& history, const Name& own, uint32_t name) {
    if (!own.links) usual_ = usual_links(name);
    const ValueLinks& links = own.links ? links_[own.links - 1] : usual_;
    const auto partner = [&](int i) {
      return names_[links.partners[i].name].last.seen_as(links.partners[i].view);
    };
    linked_[0] = combine(1, partner(0));
    if (has_far_links_) {
      linked_[1] = combine(linked_[0], partner(1));
      linked_[2] = combine(combine(2, partner(2)), partner(3));
    }

    const Value& guessed = links.guess == ValueLinks::kCopy ? names_[links.copied].last : own.last;
    std::memcpy(previous_.data(), history.at(own.last.start), kGuessLength);
    std::memcpy(guess_.data(), history.at(guessed.start), kGuessLength);
    if (links.guess == ValueLinks::kNextStep && own.earlier.length == own.last.length) {
      take_step(guess_, history.at(own.earlier.start), own.last.length);
    }
    prepared_ = true;
  }

  ValueSplitter splitter_;
  std::vector<ValueLinks> links_;
  Table<Name> names_;
  bool has_far_links_;
  uint32_t before_[2]{};  // the names of the last two values
  uint32_t changes_ = 0;

  bool prepared_ = false;  // whether what follows is of the present value
  ValueLinks usual_{};
  uint64_t linked_[3]{};
  Guess guess_{}, previous_{};
};

}  // namespace nextbit::engine
