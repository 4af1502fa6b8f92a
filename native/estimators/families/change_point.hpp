// A posterior over the time of the last change, held as a cascade of stages from young to old.
// Each stage is a beta distribution over P(1), with a weight. At every symbol some weight starts
// afresh in the first stage, and each stage passes a fixed share of its own to the next. No step
// depends on a comparison or on the clock, so the forecast moves smoothly.
#pragma once

#include <array>
#include <cstdint>

#include "estimators/weights.hpp"
#include "numeric/double_lanes.hpp"

namespace nextbit {

struct ChangePoint {
  static constexpr size_t kStages = 8, kPairs = kStages / 2;
  static constexpr DoubleLanes<kStages> kPassedOn = {
      {1 / 2.0, 1 / 8.0, 1 / 32.0, 1 / 128.0, 1 / 512.0, 1 / 2048.0, 1 / 8192.0, 0}};
  static constexpr double kHeadStart = 200;  // the hazard is changes / (symbols seen + this)
  static constexpr double kMostHazard = 0.5;
  static constexpr double kFirstChanges = 0.5;
  static constexpr double kFirstStep = 0.5;  // that of KT; no stage takes a larger one

  // Two neighbouring stages.
  struct Stages {
    TwoDoubles weight;
    TwoDoubles p[2];     // the mean of each symbol's probability
    TwoDoubles step;     // 1 / (pseudo-count + 1), so the variance is p[0] * p[1] * step
    TwoDoubles changes;  // how many it believes have happened
  };

  struct State {
    std::array<Stages, kPairs> stages;
    uint64_t seen = 0;
  };

  State start() const {
    State state;
    state.stages.fill(fresh(0, kFirstChanges));
    state.stages.back().weight[1] = 1;
    return state;
  }

  Pair predict(const State& state) const {
    const auto mass = [&](Symbol bit) {
      return total(state, [&](const Stages& two) { return two.weight * two.p[bit]; });
    };
    const double p0 = mass(0), p1 = mass(1);
    return {p0 / (p0 + p1), p1 / (p0 + p1)};
  }

  [[gnu::noinline]] void update(State& state, Symbol bit) const {
    for (Stages& two : state.stages) {
      two.weight *= two.p[bit];
      for (int x : {0, 1}) two.p[x] += (kOneHot[bit][x] - two.p[x]) * two.step + kTrace;
      two.step /= 1 + two.step;
    }
    Stages arriving = allow_change(state);
    for (size_t k = 0; k < kPairs; ++k) {
      Stages& staying = state.stages[k];
      Stages leaving = staying;
      leaving.weight *= kPassedOn.two(2 * k);
      staying.weight -= leaving.weight;
      merge(staying, straddling(arriving, leaving));
      arriving = leaving;
    }
  }

  void archive(Archive& archive, State& state) const {
    DoubleLanes<kStages> weights;
    for (size_t k = 0; k < kPairs; ++k) weights.set_two(2 * k, state.stages[k].weight);
    archive_weights(archive, weights.lanes);
    for (size_t k = 0; k < kStages; ++k) {
      Stages& two = state.stages[k / 2];
      const size_t lane = k % 2;
      Pair p = {two.p[0][lane], two.p[1][lane]};
      double step = two.step[lane], changes = two.changes[lane];
      for (double& mean : p) archive.number(mean, kTrace / 2, 2);
      archive.number(step, 0.25 / Archive::kMostSteps, kFirstStep);
      archive.number(changes, kFirstChanges / 2, Archive::kMostSteps);
      for (int x : {0, 1}) two.p[x][lane] = p[x];
      two.weight[lane] = weights[k];
      two.step[lane] = step;
      two.changes[lane] = changes;
    }
    archive.steps(state.seen);
  }

 private:
  static double total(const State& state, auto term) {
    return sum(add_up<kStages>([&](size_t k) { return term(state.stages[k / 2]); }));
  }

  static Stages fresh(double weight, double changes) {
    return {both(weight), {both(0.5), both(0.5)}, both(kFirstStep), both(changes)};
  }

  // The second stage of `younger` and the first of `older`.
  static Stages straddling(const Stages& younger, const Stages& older) {
    const auto join = [](TwoDoubles a, TwoDoubles b) { return TwoDoubles{a[1], b[0]}; };
    return {join(younger.weight, older.weight),
            {join(younger.p[0], older.p[0]), join(younger.p[1], older.p[1])},
            join(younger.step, older.step),
            join(younger.changes, older.changes)};
  }

  // Normalises the weights, and returns a fresh stage with each one's hazard's worth of them.
  static Stages allow_change(State& state) {
    const double unit = 1 / total(state, [](const Stages& two) { return two.weight; });
    const double per_change = 1 / (double(int64_t(++state.seen)) + kHeadStart);
    TwoDoubles released{}, their_changes{};
    for (Stages& two : state.stages) {
      const TwoDoubles weight = two.weight * unit + kTrace;
      const TwoDoubles lost = weight * smaller(two.changes * per_change, both(kMostHazard));
      two.weight = weight - lost;
      released += lost;
      their_changes += lost * two.changes;
    }
    return fresh(sum(released), sum(their_changes) / sum(released) + 1);
  }

  // Leaves the beta distribution that has the mean and the variance of the two together.
  static void merge(Stages& own, const Stages& added) {
    const TwoDoubles weight = own.weight + added.weight, unit = 1 / weight;
    const TwoDoubles of_own = own.weight * unit, of_added = added.weight * unit;
    const auto mean = [&](TwoDoubles a, TwoDoubles b) { return of_own * a + of_added * b; };
    // The difference of the means, in a form that is as precise near 1 as near 0.
    const TwoDoubles gap = own.p[1] * added.p[0] - own.p[0] * added.p[1];
    const TwoDoubles variance =
        mean(own.p[0] * own.p[1] * own.step, added.p[0] * added.p[1] * added.step) +
        of_own * of_added * (gap * gap);
    const TwoDoubles p0 = mean(own.p[0], added.p[0]), p1 = mean(own.p[1], added.p[1]);
    own = {weight,
           {p0, p1},
           smaller(variance / (p0 * p1), both(kFirstStep)),
           mean(own.changes, added.changes)};
  }
};

}  // namespace nextbit
