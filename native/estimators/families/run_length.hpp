// A posterior over the time of the last change, squeezed into a few slots. Each slot is a KT
// estimator with a weight and a count of the changes that it believes have happened.
#pragma once

#include <algorithm>
#include <cstdint>

#include "estimators/weights.hpp"
#include "numeric/double_lanes.hpp"

namespace nextbit {

// Lanes that are not yet slots, or never will be, have no weight.
template <size_t kLanes>
struct RunLength {
  static constexpr uint64_t kEvery = 8;  // symbols between the moments at which a change may fall
  static constexpr double kHeadStart = 40;  // the hazard is changes / (symbols seen + this)
  static constexpr double kBias = 0.5;

  size_t slots;

  struct State {
    DoubleLanes<kLanes> weights{}, changes{}, counts[2];  // the counts include the bias
    uint64_t seen = 0;
  };

  State start() const {
    State state;
    for (size_t k = 0; k < kLanes; ++k) open(state, k, k == 0, 0.5);
    return state;
  }

  Pair predict(const State& state) const {
    const double p0 = state.weights.dot(likelihoods(state, 0));
    const double p1 = state.weights.dot(likelihoods(state, 1));
    return {p0 / (p0 + p1), p1 / (p0 + p1)};
  }

  double learn(State& state, Symbol bit) const {
    const double before = state.weights.total();
    const double after = state.weights.weigh(likelihoods(state, bit));
    for (size_t k = 0; k < kLanes; k += 2) {
      for (int x : {0, 1}) state.counts[x].set_two(k, state.counts[x].two(k) + kOneHot[bit][x]);
    }
    if (++state.seen % kEvery == 0) allow_change(state, 1 / after);
    return after / before;
  }

  void archive(Archive& archive, State& state) const {
    archive_weights(archive, state.weights.lanes, 0x1p-300);
    for (size_t k = 0; k < kLanes; ++k) {
      archive.number(state.changes[k], 0.25, Archive::kMostSteps);
      for (auto& counts : state.counts) archive.number(counts[k], kFloor, Archive::kMostSteps);
    }
    archive.steps(state.seen);
    for (size_t k = state.seen / kEvery + 1; k < kLanes; ++k) archive.require(!state.weights[k]);
    for (size_t k = slots; k < kLanes; ++k) archive.require(!state.weights[k]);
  }

 private:
  static DoubleLanes<kLanes> likelihoods(const State& state, Symbol bit) {
    DoubleLanes<kLanes> result;
    for (size_t k = 0; k < kLanes; k += 2) {
      const TwoDoubles length = state.counts[0].two(k) + state.counts[1].two(k);
      result.set_two(k, state.counts[bit].two(k) / length);
    }
    return result;
  }

  static double length_of(const State& state, size_t k) {
    return state.counts[0][k] + state.counts[1][k];
  }

  static void open(State& state, size_t k, double weight, double changes) {
    state.weights[k] = weight;
    state.changes[k] = changes;
    state.counts[0][k] = state.counts[1][k] = kBias;
  }

  // Each slot gives up its hazard's worth of weight to a new one. `unit` normalises the weights.
  void allow_change(State& state, double unit) const {
    const double per_change = kEvery / (double(int64_t(state.seen)) + kHeadStart);
    DoubleLanes<kLanes> leaving;
    for (size_t k = 0; k < kLanes; k += 2) {
      const TwoDoubles share = state.weights.two(k) * unit, certain = {1, 1};
      const TwoDoubles weight = share > 0 ? share + kLeastWeight : share;
      const TwoDoubles hazard = state.changes.two(k) * per_change;
      leaving.set_two(k, weight * (hazard < certain ? hazard : certain));
      state.weights.set_two(k, weight - leaving.two(k));
    }
    const double released = leaving.total();
    const double changes = leaving.dot(state.changes) / released + 1;
    const uint64_t opened = state.seen / kEvery;
    open(state, opened < slots ? opened : merge_lightest(state), released, changes);
  }

  // Merges the lightest slot into the one nearest in length, and returns the place that it frees.
  size_t merge_lightest(State& state) const {
    size_t light = 0, near = 0;
    double least = state.weights[0];
    for (size_t k = 1; k < slots; ++k) {
      light += (k - light) * (state.weights[k] < least);  // a branch here would be mispredicted
      least = std::min(least, state.weights[k]);
    }
    const double length = length_of(state, light);
    double closest = 0;
    for (size_t k = 0; k < slots; ++k) {
      const double other = length_of(state, k);
      const double closeness = std::min(length, other) / std::max(length, other) * (k != light);
      near += (k - near) * (closeness > closest);
      closest = std::max(closest, closeness);
    }
    const double part = least / (state.weights[near] += least + kLeastWeight);
    const auto mean = [&](double of_near, double of_light) {
      return of_near * (1 - part) + of_light * part;
    };
    const double near_length = length_of(state, near), merged = mean(near_length, length);
    for (auto& counts : state.counts) {
      counts[near] = mean(counts[near] / near_length, counts[light] / length) * merged;
    }
    state.changes[near] = mean(state.changes[near], state.changes[light]);
    return light;
  }
};

}  // namespace nextbit
