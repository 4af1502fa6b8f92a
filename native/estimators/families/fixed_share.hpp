// A Bayesian mixture of smoothers of several speeds, in which a little weight is shared out evenly
// at each step, so that the lead can change (Herbster and Warmuth's fixed share).
#pragma once

#include <cstdint>
#include <vector>

#include "estimators/weights.hpp"
#include "numeric/double_lanes.hpp"

namespace nextbit {

// Lanes beyond the number of experts have no weight and are given none.
template <size_t kLanes>
struct FixedShare {
  static constexpr double kShared = 1.0 / 1024;
  static constexpr double kMargin = 1.0 / 512;  // smoothers aim this far short of 0 and of 1
  static constexpr double kLeastTotal = 0x1p-400;

  DoubleLanes<kLanes> steps{};
  DoubleLanes<kLanes> shares{};

  // Weights are normalised only when they get small, which keeps a division out of their chain.
  struct State {
    DoubleLanes<kLanes> weights, p1;
    uint64_t seen;
  };

  explicit FixedShare(const std::vector<double>& step_sizes) {
    for (size_t k = 0; k < step_sizes.size(); ++k) {
      steps[k] = step_sizes[k];
      shares[k] = kShared / double(step_sizes.size());
    }
  }

  State start() const {
    State state{shares, {}, 0};
    for (double& p1 : state.p1.lanes) p1 = 0.5;
    return state;
  }

  Pair predict(const State& state) const {
    const double p1 = state.weights.dot(state.p1) / state.weights.total();
    return {1 - p1, p1};
  }

  double learn(State& state, Symbol bit) const {
    static constexpr Pair kTargets = {kMargin, 1 - kMargin}, kSigns = {-1, 1};
    const double early_step = 1 / double(int64_t(++state.seen) + 2);
    DoubleLanes<kLanes> weights = state.weights, likelihoods;
    for (size_t k = 0; k < kLanes; k += 2) {
      const TwoDoubles p1 = state.p1.two(k), early = {early_step, early_step};
      const TwoDoubles step = steps.two(k) > early ? steps.two(k) : early;
      likelihoods.set_two(k, kOneHot[bit][0] + kSigns[bit] * p1);
      state.p1.set_two(k, p1 + (kTargets[bit] - p1) * step);
    }
    const double before = weights.total(), after = weights.weigh(likelihoods);
    for (size_t k = 0; k < kLanes; k += 2) {
      state.weights.set_two(k, weights.two(k) * (1 - kShared) + shares.two(k) * after);
    }
    if (after < kLeastTotal) state.weights.scale(1 / after);
    return after / before;
  }

  void archive(Archive& archive, State& state) const {
    archive_weights(archive, state.weights.lanes, kLeastTotal);
    for (double& p1 : state.p1.lanes) archive.number(p1, kMargin / 2, 1 - kMargin / 2);
    archive.steps(state.seen);
  }
};

}  // namespace nextbit
