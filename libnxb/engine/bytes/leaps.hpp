// A leap covers a stretch of trusted bytes with one flag. If that fails, it says where.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

#include "engine/bytes/trusting_match.hpp"
#include "engine/range_coder.hpp"

namespace nextbit::engine {

class Leaps {
 public:
  explicit Leaps(const TrustSettings& settings)
      : trust_(settings.leap_trust),
        blind_length_(settings.leap_length),
        least_(settings.least_leap),
        first_bytes_(lowest(8 * std::min(least_, 8u))) {}

  NEXTBIT_INLINE bool may_start(const TrustingMatch& match) const {
    return match.length() >= kLeapsFrom &&
           !(distrusted(match, match.pointer(), least_trust(match)) & first_bytes_);
  }

  // How many of the `left` bytes to come are worth coding at once, or 0.
  NEXTBIT_INLINE uint32_t offer(const History& history, TrustingMatch& match, uint32_t left) {
    match.widen_period(history, kLongestLeap);
    const uint32_t most = std::min({left, history.end() - match.pointer(), kLongestLeap});
    const uint64_t least = least_trust(match);
    uint32_t count = 0;
    uint64_t doubts = 0;
    for (uint64_t ends = 0; !ends && count < most; count += std::countr_zero(ends) / 8) {
      ends = distrusted(match, match.pointer() + count, least);
      doubts |= distrusted(match, match.pointer() + count, kFirmTrust) & (ends - 1) & ~ends;
    }
    count = std::min(count, most);
    const int length_log = bit_length(std::min(match.length(), kLongestMatch));
    situation_ = (bit_length(count) * kLengthLogs + length_log) * 2 + (doubts != 0);
    return count >= least_ ? count : 0;
  }

  // Codes how many of the `offered` bytes are as predicted. A decoder's `taken` means nothing.
  NEXTBIT_INLINE uint32_t code(RangeCoder& coder, const History& history,
                               const TrustingMatch& match, uint32_t offered, uint32_t taken) {
    const bool whole = coder.code_flag(taken == offered, chances_[situation_].value);
    chances_[situation_].learn(whole);
    return whole ? offered : code_failure(coder, history, match, offered, taken);
  }

 private:
  static constexpr uint32_t kLeapsFrom = 16, kLongestLeap = 256;
  static constexpr uint32_t kFirmTrust = 8;
  static constexpr int kBlameBits = 14, kMostBlame = 255;
  static constexpr uint32_t kMostOffers = 1 << 12;

  // It learns fast while it is new, since a short input meets each only a few times.
  struct Chance {
    static constexpr int kOldest = 31;
    uint16_t value = kFirstChance, age = 4;

    NEXTBIT_INLINE void learn(bool hit) {
      learn_chance(value, hit, bit_length(age));
      age += age < kOldest;
    }
  };

  // How often the bytes of one blame and trust were where a leap failed, in leaps that did.
  struct Hazard {
    uint32_t failures = 1, offers = 0;
  };

  uint64_t least_trust(const TrustingMatch& match) const {
    return match.length() >= blind_length_ ? 1 : trust_;
  }

  // The top bit of each of the eight bytes from `position` whose trust is below `least`.
  NEXTBIT_INLINE static uint64_t distrusted(const TrustingMatch& match, uint32_t position,
                                            uint64_t least) {
    return ~(match.trusts_from(position) + (128 - least) * kEachByte) & (kEachByte << 7);
  }

  [[gnu::noinline]] uint32_t code_failure(RangeCoder& coder, const History& history,
                                          const TrustingMatch& match, uint32_t offered,
                                          uint32_t taken) {
    uint32_t weights[kLongestLeap];
    Hazard* hazards[kLongestLeap];
    uint8_t* blames[kLongestLeap];
    for (uint32_t i = 0; i < offered; ++i) {
      const uint32_t position = match.pointer() + i;
      blames[i] = &blames_[hash_to(kBlameBits, history.before(position + 1) << 24)];
      hazards[i] = &hazards_[bit_length(*blames[i])][match.trust_at(position)];
      weights[i] = 1 + (hazards[i]->failures << 14) / (hazards[i]->offers + 16);
    }
    taken = coder.code_weighted(taken, std::span(weights, offered));
    ++hazards[taken]->failures;
    for (uint8_t* blame : std::span(blames, taken)) *blame -= (*blame + 7) / 8;
    *blames[taken] += (kMostBlame - *blames[taken]) / 4;
    for (Hazard* hazard : std::span(hazards, offered)) {
      if (++hazard->offers == kMostOffers) *hazard = {(hazard->failures + 1) / 2, kMostOffers / 2};
    }
    return taken;
  }

  uint32_t trust_, blind_length_, least_;
  uint64_t first_bytes_;
  uint32_t situation_ = 0;  // of the last offer
  Chance chances_[(bit_length(kLongestLeap) + 1) * kLengthLogs * 2];
  Hazard hazards_[bit_length(kMostBlame) + 1][TrustingMatch::kMostTrust + 1];
  uint8_t blames_[1 << kBlameBits]{};  // for recent failures, by a byte and the four before it
};

}  // namespace nextbit::engine
