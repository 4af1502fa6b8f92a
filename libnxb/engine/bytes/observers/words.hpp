// Observers of words, and of the classes of bytes.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "engine/bytes/features.hpp"
#include "engine/bytes/history.hpp"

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
class WordObserver {
 public:
  static constexpr FeatureSet kWrites = feature_set(kWord, kEarlierWords, kGap);

  static void name_fields(FieldList& fields) {
    fields.add(kWord, {{"word", kLowHalf}, {"word1", kHighHalf}});  // this word, and the one before
    fields.add(kEarlierWords, {{"word2", kLowHalf}, {"word3", kHighHalf}});
    fields.add(kGap, {{"gap", kLowHalf}, {"word_length", in_byte(4)}});  // the gap follows word1
  }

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
class ClassObserver {
 public:
  static constexpr FeatureSet kWrites = feature_set(kClasses, kSkeleton);

  static void name_fields(FieldList& fields) {
    fields.add_last(kClasses, "classes", 4, {1, 2, 3, 4, 6, 8, 12});
    fields.add_last(kSkeleton, "skeleton", 8, {1, 2, 3, 4, 6, 8});
  }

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

}  // namespace nextbit::engine
