// A match model that remembers, for each byte of the history, how far it deserves trust.
//
// A byte's trust counts how often in a row it has been copied correctly: it is one more than that
// of its source, or 0 where a match broke. So in a log the constant parts of a line gain trust, and
// the digits that change do not. A stretch of trusted bytes is offered as one leap, which costs one
// flag and no look-up.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

#include "engine/bytes/features.hpp"
#include "engine/bytes/match_pointer.hpp"
#include "engine/bytes/match_record.hpp"
#include "engine/range_coder.hpp"

namespace nextbit::engine {

class TrustingMatch : MatchPointer {
 public:
  static constexpr bool kLeaps = true;

  TrustingMatch(const MatchSettings& settings, const History& history)
      : settings_(settings),
        key_mask_(lowest(8 * settings.short_key)),
        short_(settings.index_bits),
        long_(settings.long_key ? settings.index_bits : 1),
        streaks_(settings.index_bits),
        trusts_(history.size()) {}

  static void name_fields(FieldList& fields) {
    fields.add(kMatch, {{"trust", in_byte(5)}, {"streak", in_byte(6)}});
  }

  int predicted() const { return predicted_; }  // or kNoByte
  uint32_t pointer() const { return pointer_; }
  int confidence() const { return match_confidence(length_, misses_, trusts_[pointer_]); }

  uint64_t feature(const History& history) const {
    return pack(predicted_, confidence(), history[pointer_ + 1], history[pointer_ - 1], misses_,
                kLevels[trusts_[pointer_]], kLevels[streaks_[streak_]]);
  }

  // The chance that the prediction is right, if it is high enough to skip the mixer; otherwise 0.
  NEXTBIT_INLINE uint32_t sure_chance() {
    const uint32_t long_enough = -uint32_t{length_ >= settings_.sure_length};
    chance_ = (bit_length(length_) * kRecords + record(streak_, pointer_)) & long_enough;
    const uint32_t chance = chances_[chance_].value & long_enough;
    return chance >= settings_.sure_chance ? chance : 0;
  }

  // How many of the `left` bytes to come are worth coding at once, or 0.
  NEXTBIT_INLINE uint32_t offer_leap(const History& history, size_t left) {
    if (length_ < kLeapsFrom) return 0;
    const uint64_t least = length_ >= settings_.leap_length ? 1 : settings_.leap_trust;
    if (distrusted(pointer_, least) & lowest(8 * std::min(settings_.least_leap, 8u))) return 0;
    return measure_leap(history, left, least);
  }

  // Codes how many of the `offered` bytes are as predicted. A decoder's `taken` means nothing.
  NEXTBIT_INLINE uint32_t code_leap(RangeCoder& coder, const History& history, uint32_t offered,
                                    uint32_t taken) {
    const bool whole = coder.code_flag(taken == offered, leap_chances_[leap_].value);
    leap_chances_[leap_].learn(whole, kLeapRate);
    return whole ? offered : code_failure(coder, history, offered, taken);
  }

  // Call after the history has repeated `count` bytes.
  NEXTBIT_INLINE void leap(const History& history, uint32_t count) {
    const uint32_t first = history.end() - count;
    for (uint32_t i = 0; i < count; i += 8) {
      const uint64_t more = load<uint64_t>(&trusts_[pointer_ + i]) + kEachByte;
      const uint64_t capped = more - ((more >> 7) & kEachByte);
      store(&trusts_[first + i], low_bits(capped, 8 * static_cast<int>(count - i)));
    }
    pointer_ += count;
    length_ = std::min(length_ + count, kLongestMatch);
    misses_ = count < 32 ? misses_ << count : 0;
    short_.restart(history.recent() & key_mask_);
    if (settings_.long_key) long_.restart(long_key(history, settings_.long_key));
    predict(history);
  }

  // Call after `byte` has joined the history.
  NEXTBIT_INLINE void update(const History& history, int byte) {
    streaks_.prefetch(streaks_.line(history.recent()));
    if (predicted_ != kNoByte) score(history, byte == predicted_);
    if (settings_.long_key) {
      const uint32_t candidate =
          long_.exchange(long_key(history, settings_.long_key), history.end());
      if ((length_ < 32) & (candidate != 0)) weigh<4>(history, candidate);
    }
    const uint32_t candidate = short_.exchange(history.recent() & key_mask_, history.end());
    if ((length_ < settings_.content_length) & (candidate != 0)) weigh<2>(history, candidate);
    if (predicted_ != kNoByte) predict(history);
  }

 private:
  static constexpr uint32_t kEstablished = 4;  // a shorter match says nothing by breaking
  static constexpr uint32_t kLeapsFrom = 16, kLongestLeap = 256;
  static constexpr uint32_t kMostTrust = 127, kFirmTrust = 8;
  static constexpr int kLeapRate = 5;
  static constexpr uint32_t kMostOffers = 1 << 12;

  // Trusts and streaks fall into eight levels, and a byte's record is one of each.
  static constexpr uint32_t kLevelCount = 8, kRecords = kLevelCount * kLevelCount;
  static constexpr auto kLevels = [] {
    std::array<uint8_t, 256> levels{};
    for (int count = 0; count < 256; ++count) {
      for (int edge : {1, 2, 3, 5, 10, 24, 80}) levels[count] += count >= edge;
    }
    return levels;
  }();

  // It learns fast while it is new, since a short input meets each only a few times.
  struct Chance {
    uint16_t value = kFirstChance, age = 4;

    NEXTBIT_INLINE void learn(bool hit, int slowest) {
      learn_chance(value, hit, bit_length(age));
      age += age < (1 << slowest) - 1;
    }
  };

  // How often the bytes of one record were where a leap failed, of those in leaps that did.
  struct Hazard {
    uint32_t failures = 1, offers = 0;
  };

  NEXTBIT_INLINE uint32_t record(uint32_t streak, uint32_t position) const {
    return kLevels[streaks_[streak]] * kLevelCount + kLevels[trusts_[position]];
  }

  // The top bit of each of the eight bytes from `position` whose trust is below `least`.
  NEXTBIT_INLINE uint64_t distrusted(uint32_t position, uint64_t least) const {
    return ~(load<uint64_t>(&trusts_[position]) + (128 - least) * kEachByte) & (kEachByte << 7);
  }

  NEXTBIT_INLINE uint32_t measure_leap(const History& history, size_t left, uint64_t least) {
    uint32_t distance = history.end() - pointer_;
    // A source that ends close by is a period, which may as well be taken twice.
    if (distance < kLongestLeap && 2 * distance <= length_ && pointer_ > distance) {
      pointer_ -= distance;
      distance *= 2;
    }
    const auto most =
        static_cast<uint32_t>(std::min<size_t>(left, std::min(distance, kLongestLeap)));
    uint32_t count = 0;
    uint64_t doubts = 0;
    for (uint64_t ends = 0; !ends && count < most; count += std::countr_zero(ends) / 8) {
      ends = distrusted(pointer_ + count, least);
      doubts |= distrusted(pointer_ + count, kFirmTrust) & (ends - 1) & ~ends;
    }
    count = std::min(count, most);
    leap_ = (bit_length(count) * kLengthLogs + bit_length(length_)) * 2 + (doubts != 0);
    return count >= settings_.least_leap ? count : 0;
  }

  [[gnu::noinline]] uint32_t code_failure(RangeCoder& coder, const History& history,
                                          uint32_t offered, uint32_t taken) {
    uint32_t weights[kLongestLeap];
    Hazard* hazards[kLongestLeap];
    for (uint32_t i = 0; i < offered; ++i) {
      const uint32_t position = pointer_ + i;
      const uint32_t line = streaks_.line(history.before(position));
      hazards[i] = &hazards_[record(streaks_.within_line(line, history[position]), position)];
      weights[i] = 1 + (hazards[i]->failures << 14) / (hazards[i]->offers + 16);
    }
    taken = coder.code_weighted(taken, std::span(weights, offered));
    ++hazards[taken]->failures;
    for (Hazard* hazard : std::span(hazards, offered)) {
      if (++hazard->offers == kMostOffers) *hazard = {(hazard->failures + 1) / 2, kMostOffers / 2};
    }
    return taken;
  }

  NEXTBIT_INLINE void score(const History& history, bool hit) {
    chances_[chance_].learn(hit, kMatchRate);
    const uint32_t kept = -uint32_t{hit}, trust = trusts_[pointer_];
    const uint32_t unsettled = length_ < kEstablished;
    // The source loses its trust too, since the index may well lead there again.
    trusts_[pointer_] = static_cast<uint8_t>(trust & (kept | -unsettled));
    trusts_[history.end() - 1] =
        static_cast<uint8_t>(((trust + (trust < kMostTrust)) & kept) | (unsettled & ~kept));
    streaks_.score(streak_, kept);
    length_ = (length_ + (length_ < kLongestMatch)) & kept;
    misses_ = misses_ << 1 | !hit;
    ++pointer_;
  }

  NEXTBIT_INLINE void predict(const History& history) {
    predicted_ = history[pointer_];
    streak_ = streaks_.within_line(streaks_.line(history.recent()), predicted_);
  }

  template <uint32_t kWords>
  NEXTBIT_INLINE void weigh(const History& history, uint32_t candidate) {
    __builtin_prefetch(&trusts_[candidate]);
    consider<kWords>(history, candidate);
  }

  MatchSettings settings_;
  uint64_t key_mask_;
  MatchIndex short_, long_;
  Streaks streaks_;
  Table<uint8_t> trusts_;                   // of each byte of the history
  Chance chances_[kLengthLogs * kRecords];  // of a hit
  Chance leap_chances_[(bit_length(kLongestLeap) + 1) * kLengthLogs * 2];
  Hazard hazards_[kRecords];

  uint32_t streak_ = 0, chance_ = 0, leap_ = 0;  // the entries in use
};

}  // namespace nextbit::engine
