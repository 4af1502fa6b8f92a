// The chance that the match predicts the next byte. It is the logistic of a sum of scores, each
// picked by the match's record, or by a context together with the predicted byte. The scores of
// one context lie together, so its likely bytes share a cache line or two.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "engine/bytes/trusting_match.hpp"
#include "engine/mixing/loop_sizes.hpp"
#include "engine/range_coder.hpp"

namespace nextbit::engine {

inline constexpr int kLeastHitChance = 4, kMostHitChance = RangeCoder::kTotal - kLeastHitChance;

// The logistic at the middle of each step of 1/32. The upper half is for the negative logits.
inline constexpr auto kHitChances = [] {
  // One, exp(-1/64) and exp(-1/32).
  constexpr uint64_t kUnit = uint64_t{1} << 31, kHalfStep = 2114190000, kStep = 2081412522;
  std::array<uint16_t, 4096> chances{};
  uint64_t odds_against = kHalfStep;
  for (size_t i = 0; i < chances.size() / 2; ++i) {
    const uint64_t tail =
        std::max<uint64_t>((odds_against << 16) / (kUnit + odds_against), kLeastHitChance);
    chances[i] = static_cast<uint16_t>(RangeCoder::kTotal - tail);
    chances[chances.size() - 1 - i] = static_cast<uint16_t>(tail);
    odds_against = odds_against * kStep / kUnit;
  }
  return chances;
}();

// From a logit in Q10.
NEXTBIT_INLINE uint32_t hit_chance(int logit) {
  return kHitChances[static_cast<uint32_t>(logit >> 5) % kHitChances.size()];
}

// Most steps are smaller than the last place, so the position decides how they are rounded.
NEXTBIT_INLINE int hit_change(uint32_t chance, bool hit, int step, size_t position) {
  const int change = ((hit ? kMostHitChance : kLeastHitChance) - static_cast<int>(chance)) * step;
  return (change + static_cast<uint16_t>(position * kGolden16)) >> 16;
}

inline constexpr int kFasterByContext = 4;  // a score learns, than one by the match's record

class HitScores {
 public:
  struct Forecast {
    int logit;  // in Q10
    int16_t *by_length, *by_misses, *by_text;

    uint32_t chance() const { return hit_chance(logit); }

    // In quarters of a logit. The lowest few are left to kRefuted.
    int confidence() const {
      return std::clamp((logit >> 8) + kConfidences / 2, kLeastConfidence, kConfidences - 1);
    }
  };

  using Found = std::array<int16_t*, kMaxHitScores>;  // the scores of the recipe's contexts

  HitScores(const Recipe& recipe, const TrustSettings& settings)
      : count_(static_cast<int>(recipe.hits.size())),
        shift_(64 - std::max(recipe.bias_bits, kLeastBits)),
        step_(settings.hit_step),
        text_mask_(lowest(8 * settings.hit_order)),
        scores_(static_cast<size_t>(1 + count_) << (64 - shift_)) {
    for (int i = 0; i < count_; ++i) {
      contexts_[i] = recipe.hits[i];
      starts_[i] = static_cast<size_t>(1 + i) << (64 - shift_);
    }
    // At first a match of five bytes is given even odds.
    for (int length = 0; length < kLengths; ++length) {
      std::ranges::fill(by_length_[length], static_cast<int16_t>((length - 5) * kOne / 6));
    }
  }

  int contexts() const { return count_; }

  NEXTBIT_INLINE Forecast forecast(const History& history, const TrustingMatch& match,
                                   uint8_t predicted) {
    int16_t* const by_length = &by_length_[std::min(match.length(), kLengths - 1u)][match.trust()];
    int16_t* const by_misses = &by_misses_[match.misses() & (kMissPatterns - 1)];
    int16_t* const by_text = &scores_[text_home(history) ^ predicted];
    return {*by_length + *by_misses + *by_text, by_length, by_misses, by_text};
  }

  // Starts to fetch the scores of bytes like `guess`, while the match is still being looked for.
  template <bool kRefined>
  NEXTBIT_INLINE void prefetch(const History& history, const Features& features, uint8_t guess) {
    __builtin_prefetch(&scores_[text_home(history) ^ guess]);
    if constexpr (kRefined) {
      for (int i = 0; i < count_; ++i) __builtin_prefetch(&scores_[home(i, features) ^ guess]);
    }
  }

  // Adds the scores of the recipe's contexts.
  NEXTBIT_INLINE void refine(Forecast& forecast, Found& found, const Features& features,
                             uint8_t predicted) {
    for (int i = 0; i < count_; ++i) {
      found[i] = &scores_[home(i, features) ^ predicted];
      forecast.logit += *found[i];
    }
  }

  template <bool kRefined>
  NEXTBIT_INLINE void learn(const Forecast& forecast, const Found& found, uint32_t chance, bool hit,
                            uint32_t position) {
    const int slow = hit_change(chance, hit, step_, position), fast = kFasterByContext * slow;
    add(*forecast.by_length, slow);
    add(*forecast.by_misses, slow);
    add(*forecast.by_text, fast);
    if constexpr (kRefined) {
      for (int i = 0; i < count_; ++i) add(*found[i], fast);
    }
  }

 private:
  static constexpr int kOne = 1 << 10;  // a logit of 1
  static constexpr int kLeastConfidence = 8;
  static constexpr int kLeastBits = 15;
  static constexpr int kLengths = 16, kMissPatterns = 256;

  NEXTBIT_INLINE size_t text_home(const History& history) const {
    return (history.recent() & text_mask_) * kGolden >> shift_;
  }
  NEXTBIT_INLINE size_t home(int i, const Features& features) const {
    return starts_[i] + (contexts_[i].product(features) >> shift_);
  }

  NEXTBIT_INLINE static void add(int16_t& score, int change) {
    score = static_cast<int16_t>(score + change);
  }

  int count_, shift_, step_;
  uint64_t text_mask_;
  Table<int16_t> scores_;
  int16_t by_length_[kLengths][TrustingMatch::kMostTrust + 1];
  int16_t by_misses_[kMissPatterns]{};
  Context contexts_[kMaxHitScores];
  size_t starts_[kMaxHitScores];  // of their tables
};

}  // namespace nextbit::engine
