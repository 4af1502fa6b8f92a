// Predicts that the data goes on as it did the last time its latest bytes were seen. Profiles 1 to
// 9 use this match model, and later ones that of trusting_match.hpp.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

#include "engine/bytes/features.hpp"
#include "engine/bytes/match_index.hpp"
#include "engine/bytes/match_record.hpp"
#include "engine/bytes/settings.hpp"

namespace nextbit::engine {

// Hits in a row, by the last three bytes and the prediction.
class Streaks {
 public:
  explicit Streaks(int most_bits) : bits_(std::min(most_bits, 16)), counts_(size_t{1} << bits_) {}

  uint32_t index(uint64_t recent, int predicted) const {
    return hash_to(bits_, (recent & 0xffffff) << 8 | static_cast<uint64_t>(predicted));
  }

  uint8_t operator[](uint32_t index) const { return counts_[index]; }

  // `kept` is all ones after a hit, and zero after a miss.
  void score(uint32_t index, uint32_t kept) {
    uint8_t& count = counts_[index];
    count = static_cast<uint8_t>((count + (count < 255)) & kept);
  }

 private:
  int bits_;
  Table<uint8_t> counts_;
};

class MatchModel {
 public:
  MatchModel(const MatchSettings& settings, int index_bits)
      : settings_(settings),
        key_mask_(low_bits(~uint64_t{0}, 8 * settings.short_key)),
        short_(index_bits),
        long_(settings.long_key ? index_bits : 1),
        streaks_(index_bits) {
    std::ranges::fill(chances_, kFirstChance);
  }

  int predicted(const History&) const { return predicted_; }  // or kNoByte

  int confidence() const { return match_confidence(length_, misses_, streaks_[streak_]); }

  static void name_fields(FieldList& fields) {
    fields.add_bytes(kMatch, {"match", "match_state", "match_next", "match_last"});
    fields.add(kMatch, {{"match_length", in_byte(1, 0x70)},
                        {"match_long", in_byte(1, 0x40)},
                        {"match_misses", in_byte(4, 0x0f)}});
  }

  uint64_t feature(const History& history) const {
    return pack(predicted_, confidence(), history[pointer_ + 1], history[pointer_ - 1], misses_);
  }

  // The chance that the prediction is right, if it is high enough to skip the mixer; otherwise 0.
  NEXTBIT_INLINE uint32_t sure_chance() {
    const uint32_t long_enough = -uint32_t{length_ >= settings_.sure_length};
    chance_ = (bit_length(length_) * kStreakLevels + kStreakLogs[streaks_[streak_]]) & long_enough;
    const uint32_t chance = chances_[chance_] & long_enough;
    return chance >= settings_.sure_chance ? chance : 0;
  }

  // Call after `byte` has joined the history.
  NEXTBIT_INLINE void update(const History& history, int byte) {
    if (predicted_ != kNoByte) score(byte == predicted_);
    const uint64_t recent = history.recent();
    if (settings_.long_key) {
      const uint32_t candidate =
          long_.exchange(long_key(history, settings_.long_key), history.end());
      if ((length_ < 32) & (candidate != 0)) consider<4>(history, candidate);
    }
    const uint32_t candidate = short_.exchange(recent & key_mask_, history.end());
    if ((length_ < settings_.content_length) & (candidate != 0)) consider<2>(history, candidate);
    if (predicted_ == kNoByte) return;
    predicted_ = history[pointer_];
    streak_ = streaks_.index(recent, predicted_);
  }

 private:
  static constexpr int kMatchRate = 7;
  static constexpr uint32_t kStreakLevels = 16;
  static constexpr auto kStreakLogs = [] {
    std::array<uint8_t, 256> logs{};
    for (int streak = 0; streak < 256; ++streak)
      logs[streak] = static_cast<uint8_t>(coarse_log(streak, 1));
    return logs;
  }();

  NEXTBIT_INLINE void score(bool hit) {
    const uint32_t kept = -uint32_t{hit};
    learn_chance(chances_[chance_], hit, kMatchRate);
    streaks_.score(streak_, kept);
    length_ = (length_ + (length_ < kLongestMatch)) & kept;
    misses_ = misses_ << 1 | !hit;
    ++pointer_;
  }

  // Moves to `candidate` if more bytes agree there. Otherwise the pointer outlives its misses.
  template <uint32_t kWords>
  NEXTBIT_INLINE void consider(const History& history, uint32_t candidate) {
    const uint32_t length = agreeing_length<kWords>(history, candidate);
    const uint32_t better = -uint32_t{length > std::max(length_, kTooShort)};
    pointer_ ^= (pointer_ ^ candidate) & better;
    length_ ^= (length_ ^ length) & better;
    misses_ &= ~better;
    predicted_ &= ~better;
  }

  MatchSettings settings_;
  uint64_t key_mask_;
  MatchIndex short_, long_;
  Streaks streaks_;
  uint16_t
      chances_[kLengthLogs * kStreakLevels];  // of a hit, by the logarithms of length and streak

  uint32_t pointer_ = 1, length_ = 0, misses_ = 0;
  int predicted_ = kNoByte;
  uint32_t streak_ = 0, chance_ = 0;
};

}  // namespace nextbit::engine
