// A second match model, over a copy of the text in which each run of white space is one space and
// each run of digits one 0. It follows a passage that was wrapped or indented otherwise the last
// time, or a message whose numbers have other lengths.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

#include "engine/bytes/features.hpp"
#include "engine/bytes/match_index.hpp"

namespace nextbit::engine {

class LooseMatchObserver {
 public:
  static constexpr FeatureSet kWrites = feature_set(kLoose);

  LooseMatchObserver(size_t capacity, int index_bits)
      : text_(capacity, 0), short_(std::min(index_bits, kMostShortBits)), long_(index_bits) {}

  static void name_fields(FieldList& fields) {
    // Its guess, how well it has done, and whether the main match model agrees.
    fields.add_bytes(kLoose, {"loose", "loose_state", "loose_same"});
    fields.add(kLoose, "loose_length", in_byte(1, 0x1c));
  }

  NEXTBIT_INLINE void update(const History&, uint8_t byte, Features&) {
    const uint8_t folded = kFolded[byte];
    const bool runs = (folded == ' ') | (folded == '0');
    if (runs && folded == static_cast<uint8_t>(text_.recent())) return;

    const bool hit = text_[pointer_++] == folded;
    length_ = (length_ + (length_ < kLongest)) & -uint32_t{hit};
    misses_ = misses_ << 1 | !hit;
    text_.push(folded);
    consider(long_.exchange(long_key(text_, kLongKey), text_.end()));
    consider(short_.exchange(low_bits(text_.recent(), 8 * kShortKey), text_.end()));
  }

  // `predicted` is what the main match model expects.
  NEXTBIT_INLINE void describe(Features& features, int predicted) const {
    const int misses = std::min(std::popcount(misses_ & 0xffff), 3);
    const int length = std::min(coarse_log(length_ / 2, 1) * 3 / 4 + (length_ > 0), 7);
    const uint8_t guess = text_[pointer_];
    features[kLoose] = pack(guess, length << 2 | misses, guess == predicted);
  }

 private:
  static constexpr int kShortKey = 5, kLongKey = 12;
  static constexpr int kMostShortBits = 20;
  static constexpr uint32_t kLongest = 255;
  static constexpr uint32_t kContent = 16;  // a match this long does not look for a better one
  static constexpr auto kFolded = [] {
    std::array<uint8_t, 256> folded{};
    for (int byte = 0; byte < 256; ++byte) {
      folded[byte] = static_cast<uint8_t>(byte >= '0' && byte <= '9' ? '0' : byte);
    }
    folded['\n'] = folded['\r'] = folded['\t'] = ' ';
    return folded;
  }();

  NEXTBIT_INLINE void consider(uint32_t candidate) {
    if ((length_ >= kContent) | (candidate == 0)) return;
    const uint32_t length = agreeing_length<4>(text_, candidate);
    if (length > length_) pointer_ = candidate, length_ = length, misses_ = 0;
  }

  History text_;
  MatchIndex short_, long_;
  uint32_t pointer_ = 0, length_ = 0, misses_ = 0;
};

}  // namespace nextbit::engine
