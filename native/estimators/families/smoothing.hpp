// Probability smoothing: Mattern, "Generalized Probability Smoothing", Definition 3.1.
// With a share of zero it is exponential smoothing.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "estimators/schedule.hpp"
#include "estimators/state/tally.hpp"

namespace nextbit {

// Both probabilities are kept, because 1 - p stalls near 1e-16 on a long run and would misprice
// the surprise that ends it.
inline Pair smoothed(Pair p, const Step& step, Symbol bit) {
  return {step.rate * p[0] + step.gain[bit ^ 1], step.rate * p[1] + step.gain[bit]};
}

// The same with one step for ever, in two lanes. Each step would wait for a multiplication by the
// rate, so the state also holds that product, worked out a step early.
struct FixedSmoothing {
  struct State {
    TwoDoubles p;
    TwoDoubles kept;  // rate * p
  };

  TwoDoubles rate_squared, gains[2], kept_gains[2];
  State prior;

  FixedSmoothing(const Step& step, Pair start)
      : rate_squared{step.rate * step.rate, step.rate * step.rate},
        gains{{step.gain[1], step.gain[0]}, {step.gain[0], step.gain[1]}},
        kept_gains{step.rate * gains[0], step.rate * gains[1]},
        prior{load_two(start.data()), step.rate * load_two(start.data())} {}

  State start() const { return prior; }
  Pair predict(const State& state) const { return {state.p[0], state.p[1]}; }

  void update(State& state, Symbol bit) const {
    state = {state.kept + gains[bit], rate_squared * state.p + kept_gains[bit]};
  }

  void archive(Archive& archive, State& state) const {
    for (TwoDoubles* lanes : {&state.p, &state.kept}) {
      Pair pair = {(*lanes)[0], (*lanes)[1]};
      archive.probabilities(pair);
      *lanes = load_two(pair.data());
    }
  }
};

struct ScheduledSmoothing {
  Schedule schedule;
  Pair prior;

  struct State {
    Pair p;
    uint64_t seen = 0;
  };

  State start() const { return {prior}; }
  Pair predict(const State& state) const { return state.p; }

  void update(State& state, Symbol bit) const {
    state.p = smoothed(state.p, schedule.at(state.seen + 1), bit);
    ++state.seen;
  }

  bool takes_stretches() const { return schedule.looks_ahead(); }

  template <class Choose>
  [[gnu::always_inline]] void follow(State& state, size_t count, Choose choose) const {
    Steps steps;
    Pair p = state.p;
    if (schedule.look_ahead(state.seen + 1, count, steps)) {
      for (size_t i = 0; i < count; ++i) {
        const Symbol bit = choose(p);
        p = {steps.rate[i] * p[0] + steps.gain[bit ^ 1][i],
             steps.rate[i] * p[1] + steps.gain[bit][i]};
      }
    } else {
      for (size_t i = 1; i <= count; ++i) p = smoothed(p, schedule.at(state.seen + i), choose(p));
    }
    state = {p, state.seen + count};
  }

  void archive(Archive& archive, State& state) const {
    archive.probabilities(state.p);
    archive.steps(state.seen);
  }
};

// Any alphabet. The row is a sum of three parts, so that a step touches one symbol and not all:
// what is left of the prior, what every symbol has gained alike, and each symbol's own gains.
struct WideSmoothing {
  Schedule schedule;
  uint32_t alphabet;
  TreeTally prior;

  struct State {
    TreeTally own;
    double of_prior;
    double common;
    uint64_t seen = 0;
  };

  // An empty prior is the uniform one.
  WideSmoothing(Schedule steps, uint32_t size, const std::vector<double>& prior_row)
      : schedule(std::move(steps)), alphabet(size), prior(size) {
    for (size_t x = 0; x < prior_row.size(); ++x) prior.add(Symbol(x), prior_row[x]);
  }

  double footprint() const { return TreeTally::kFootprint; }

  State start() const {
    const bool uniform = prior.total() == 0;
    return {TreeTally(alphabet), uniform ? 0.0 : 1.0, uniform ? 1.0 / alphabet : 0.0};
  }

  Pair split(const State& state, Node node) const {
    const Pair own = state.own.split(node), start = prior.split(node);
    const Pair widths = node.widths(alphabet);
    return floored({own[0] + state.of_prior * start[0] + state.common * widths[0],
                    own[1] + state.of_prior * start[1] + state.common * widths[1]},
                   widths);
  }

  [[gnu::always_inline]] DigitMasses odds(const State& state, Digit digit) const {
    DigitMasses own = state.own.split(digit);
    if (prior.total() > 0) {
      const DigitMasses start = prior.split(digit);
      for (uint32_t i = 0; i < Digit::kValues; i += 2) {
        own.set_two(i, own.two(i) + state.of_prior * start.two(i));
      }
    }
    return digit.masses(own, state.common, kFloor, alphabet);
  }

  double learn(State& state, Symbol symbol) const {
    const double probability = split(state, Node::parent_of(symbol))[symbol & 1];
    const Step step = schedule.at(state.seen + 1);
    state.own.scale(step.rate);
    state.own.add(symbol, step.gain[1] - step.gain[0]);
    state.of_prior = step.rate * state.of_prior + kTrace;
    state.common = step.rate * state.common + step.gain[0];
    ++state.seen;
    return probability;
  }

  void archive(Archive& archive, State& state) const {
    state.own.archive(archive, /*may_be_negative=*/true);  // if a share favours the other symbols
    archive.probability(state.of_prior);
    archive.probability(state.common);
    archive.steps(state.seen);
  }
};

}  // namespace nextbit
