// How each decision of the tree has gone so far, whatever the context. These counts give KT's
// prediction, the rate that the network starts from, and the decisions that need no network.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

#include "context_mix/buffer.hpp"
#include "context_mix/floats.hpp"
#include "context_mix/tree.hpp"
#include "numeric/double_lanes.hpp"

namespace nextbit::mixing {

class Tallies {
 public:
  explicit Tallies(bool is_plain_text) : settled_(is_plain_text ? kSettledInText : kSettled) {}

  void grow_to(size_t decisions) { tallies_.grow_to(decisions); }

  uint64_t count(const Branch& branch, uint32_t side) const {
    return tallies_[branch.middle][side];
  }

  // A decision that is new to the tree has so far sent `lower` symbols to its lower part.
  void start(uint32_t decision, uint64_t lower) { tallies_[decision][0] = lower; }

  bool is_settled(const Branch& branch) const {
    const Tally& tally = tallies_[branch.middle];
    return is_one_sided(tally) && tally[0] + tally[1] >= settled_;
  }

  // The odds of a 1, for a decision that has always gone one way. How often a streak of this length
  // breaks is learnt from all decisions, from KT's rate on.
  [[gnu::noinline]] double odds_of_streak(const Branch& branch) const {
    const Tally& tally = tallies_[branch.middle];
    const float visits = float(int64_t(tally[0] + tally[1]));
    const Tally& streak = streaks_[length_bits(tally)];
    const double went_on = double(int64_t(streak[0])), broke = double(int64_t(streak[1]));
    const double breaks =
        std::clamp((broke + 2) / (went_on + 4 * double(visits) + 2), 0x1p-40, 1.0);
    return tally[0] ? breaks : 1 / breaks;
  }

  NEXTBIT_INLINE float rate_of_ones(const Branch& branch) const {
    const Tally& tally = tallies_[branch.middle];
    if (is_one_sided(tally)) [[unlikely]] {
      const double odds = odds_of_streak(branch);
      return float(odds / (1 + odds));
    }
    return (float(int64_t(tally[1])) + 0.5f) / (float(int64_t(tally[0] + tally[1])) + 1);
  }

  // KT gives each of the `known` symbols half a count.
  TwoDoubles kt_of_parts(const Branch& branch, uint64_t seen, uint32_t known) const {
    const Tally& tally = tallies_[branch.middle];
    const TwoDoubles counts{double(int64_t(tally[0])), double(int64_t(tally[1]))};
    const TwoDoubles widths{double(branch.middle - branch.first),
                            double(branch.end - branch.middle)};
    return (2 * counts + widths) * (1 / (2 * double(int64_t(seen)) + known));
  }

  NEXTBIT_INLINE void learn(const Branch& branch, uint32_t side, bool was_predicted) {
    Tally& tally = tallies_[branch.middle];
    if (is_one_sided(tally) && was_predicted) [[unlikely]]
      ++streaks_[length_bits(tally)][!tally[side]];
    ++tally[side];
  }

  void archive(Archive& archive, uint64_t seen) {
    for (Tally& tally : tallies_) {
      for (uint64_t& count : tally) archive_count(archive, count, seen);
    }
    for (Tally& tally : streaks_) {
      for (uint64_t& count : tally) archive_count(archive, count, Archive::kMostSteps);
    }
  }

 private:
  using Tally = std::array<uint64_t, 2>;

  // A decision that has gone the same way so often is spared the network until it goes the other.
  static constexpr uint64_t kSettled = 256;
  static constexpr uint64_t kSettledInText = 32;

  static bool is_one_sided(const Tally& tally) {
    return !std::min(tally[0], tally[1]) && tally[0] != tally[1];
  }
  static size_t length_bits(const Tally& tally) { return std::bit_width(tally[0] + tally[1]); }

  uint64_t settled_;
  Buffer<Tally> tallies_;            // the outcomes of each decision
  std::array<Tally, 65> streaks_{};  // how often a streak went on and broke, by its length's bits
};

}  // namespace nextbit::mixing
