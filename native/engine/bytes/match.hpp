// Predicts that the data goes on as it did the last time its latest bytes were seen.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

#include "engine/bytes/features.hpp"
#include "engine/bytes/history.hpp"
#include "engine/bytes/settings.hpp"

namespace nextbit::engine {

inline constexpr int kNoByte = 256;

// Where each hashed key last ended. It answers one byte late, which hides the cache miss.
class MatchIndex {
 public:
  explicit MatchIndex(int bits) : entries_(size_t{1} << bits), shift_(64 - bits) {}

  // Returns the position that followed the previous call's key the time before, or 0.
  NEXTBIT_INLINE uint32_t exchange(uint64_t key, uint32_t position) {
    const uint32_t found = entries_[index_] ^ check_;
    entries_[index_] = position | check_;
    const uint64_t hash = key * kGolden;
    index_ = static_cast<uint32_t>(hash >> shift_);
    check_ = static_cast<uint32_t>(hash >> 8) >> kPositionBits << kPositionBits;
    __builtin_prefetch(&entries_[index_]);
    return found >> kPositionBits ? 0 : found;
  }

 private:
  Table<uint32_t> entries_;
  int shift_;
  uint32_t index_ = 0, check_ = 0;
};

class MatchModel {
 public:
  explicit MatchModel(const MatchSettings& settings)
      : settings_(settings),
        key_mask_(low_bits(~uint64_t{0}, 8 * settings.short_key)),
        short_(settings.index_bits),
        long_(settings.long_key ? settings.index_bits : 1),
        streak_bits_(std::min(settings.index_bits, 16)),
        streaks_(size_t{1} << streak_bits_) {
    std::ranges::fill(chances_, uint16_t{3 << 14});
  }

  int predicted() const { return predicted_; }  // or kNoByte

  // From 1 to 127: three bits of length, two of recent misses, two of the streak in this context.
  int confidence() const {
    static constexpr uint8_t kByLength[33] = {0, 1, 1, 2, 2, 3, 3, 4, 4, 4, 5, 5, 5, 5, 5, 5, 6,
                                              6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 7};
    static constexpr uint8_t kByMisses[17] = {0, 1, 2, 2, 2, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3};
    static constexpr uint8_t kByStreak[7] = {0, 1, 1, 2, 2, 2, 3};
    return kByLength[std::min(length_, 32u)] << 4 |
           kByMisses[std::popcount(misses_ & 0xffff)] << 2 |
           kByStreak[std::min<int>(streaks_[streak_], 6)];
  }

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
      const uint32_t candidate = long_.exchange(long_key(history), history.end());
      if ((length_ < 32) & (candidate != 0)) consider<4>(history, candidate);
    }
    const uint32_t candidate = short_.exchange(recent & key_mask_, history.end());
    if ((length_ < settings_.content_length) & (candidate != 0)) consider<2>(history, candidate);
    if (predicted_ == kNoByte) return;
    predicted_ = history[pointer_];
    streak_ = hash_to(streak_bits_, (recent & 0xffffff) << 8 | static_cast<uint64_t>(predicted_));
  }

 private:
  static constexpr uint32_t kStreakLevels = 16;
  static constexpr auto kStreakLogs = [] {
    std::array<uint8_t, 256> logs{};
    for (int streak = 0; streak < 256; ++streak)
      logs[streak] = static_cast<uint8_t>(coarse_log(streak, 1));
    return logs;
  }();
  static constexpr uint32_t kTooShort = 2;

  NEXTBIT_INLINE void score(bool hit) {
    const uint32_t kept = -uint32_t{hit};
    uint16_t& chance = chances_[chance_];
    // Rounding up towards 65535 lets long runs cost almost nothing; it never falls below 127.
    chance = static_cast<uint16_t>(chance + ((65535 * hit - chance + 127) >> 7));
    uint8_t& streak = streaks_[streak_];
    streak = static_cast<uint8_t>((streak + (streak < 255)) & kept);
    length_ = (length_ + (length_ < 65535)) & kept;
    misses_ = misses_ << 1 | !hit;
    ++pointer_;
  }

  NEXTBIT_INLINE uint64_t long_key(const History& history) const {
    const int length = settings_.long_key;
    const uint64_t middle = history.before(history.end() - length / 2);
    const uint64_t oldest = history.before(history.end() - std::max(length - 8, 0));
    return combine(combine(oldest, length > 16 ? middle : 0), history.recent());
  }

  // Moves to `candidate` if more bytes agree there, of 8 * kWords compared. Otherwise the pointer
  // outlives its misses. Masks stand in for branches, which would be unpredictable.
  template <uint32_t kWords>
  NEXTBIT_INLINE void consider(const History& history, uint32_t candidate) {
    uint32_t length = std::countr_zero(history.before(candidate) ^ history.recent()) / 8;
    for (uint32_t done = 8; done < 8 * kWords; done += 8) {
      const uint64_t differences =
          history.before(candidate - done) ^ history.before(history.end() - done);
      length += std::countr_zero(differences) / 8 & -uint32_t{length == done};
    }
    const uint32_t better = -uint32_t{length > std::max(length_, kTooShort)};
    pointer_ ^= (pointer_ ^ candidate) & better;
    length_ ^= (length_ ^ length) & better;
    misses_ &= ~better;
    predicted_ &= ~better;
  }

  MatchSettings settings_;
  uint64_t key_mask_;
  MatchIndex short_, long_;
  int streak_bits_;
  Table<uint8_t> streaks_;  // hits in a row, by the last three bytes and the prediction
  uint16_t chances_[17 * kStreakLevels];  // of a hit, by the logarithms of length and streak

  uint32_t pointer_ = 1, length_ = 0, misses_ = 0;
  uint32_t streak_ = 0, chance_ = 0;
  int predicted_ = kNoByte;
};

}  // namespace nextbit::engine
