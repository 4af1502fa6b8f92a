// Bloom's special case for contexts that have seen one symbol only, in Bayesian form: a mixture of
// the base with the sources that never vary. The second distinct symbol rules those out for good.
#pragma once

#include <cstdint>

#include "estimators/state/states.hpp"
#include "estimators/weights.hpp"

namespace nextbit {

struct Deterministic {
  EstimatorPtr base;
  double prior;
  uint32_t alphabet = base->alphabet;

  struct State {
    States base;
    Pair weights;   // of the base, and of the constant sources
    uint32_t only;  // the first symbol; before it, `alphabet`
  };

  double footprint() const { return base->footprint; }
  State start() const { return {States(*base, 1), {1 - prior, prior}, alphabet}; }

  Pair split(const State& state, Node node) const {
    const Pair of_base = state.base.split(0, node), widths = node.widths(alphabet);
    if (is_ruled_out(state)) return of_base;
    Pair mixture{};
    add_weighted(mixture, state.weights[0], of_base);
    if (state.only == alphabet) {
      add_weighted(mixture, state.weights[1] / alphabet, widths);
    } else if (state.only - node.first < 2 * node.half) {
      mixture[node.side_of(state.only)] += state.weights[1];
    }
    return floored(mixture, widths);
  }

  double learn(State& state, Symbol symbol) const {
    const double of_base = state.base.learn(0, symbol);
    if (is_ruled_out(state)) return of_base;
    if (state.only != alphabet && state.only != symbol) {
      return floored(std::exchange(state.weights, {1, 0})[0] * of_base);
    }
    const double likelihoods[2] = {of_base, state.only == symbol ? 1.0 : 1.0 / alphabet};
    state.only = symbol;
    return floored(reweigh(state.weights, likelihoods));
  }

  void pass_over(State& state, Symbol symbol, Detour& detour) const {
    state.base.pass_over(0, symbol, detour);
  }

  void archive(Archive& archive, State& state) const {
    state.base.archive(archive, 0);
    archive_weights(archive, state.weights);
    archive.integer(state.only, 0, alphabet);
  }

 private:
  static bool is_ruled_out(const State& state) { return state.weights[1] == 0; }
};

}  // namespace nextbit
