// The doubling trick: each block is twice as long as the last, and starts a model of its own.
#pragma once

#include <cstdint>
#include <vector>

#include "estimators/state/states.hpp"

namespace nextbit {

// The last block's model and length repeat for ever.
struct Doubling {
  std::vector<EstimatorPtr> models;
  uint64_t first;
  uint32_t alphabet = models[0]->alphabet;

  struct State {
    States current;
    size_t block = 0;
    uint64_t seen = 0;  // in this block
  };

  double footprint() const { return models[0]->footprint; }
  State start() const { return {States(*models[0], 1)}; }

  Pair split(const State& state, Node node) const { return state.current.split(0, node); }
  Pair odds(const State& state, Node node) const { return state.current.odds(0, node); }

  double learn(State& state, Symbol symbol) const {
    const double probability = state.current.learn(0, symbol);
    if (state.seen + 1 < first << state.block) {
      ++state.seen;
    } else {
      const size_t next = std::min(state.block + 1, models.size() - 1);
      state = {States(*models[next], 1), next};
    }
    return probability;
  }

  void pass_over(State& state, Symbol symbol, Detour& detour) const {
    state.current.pass_over(0, symbol, detour);
  }

  void archive(Archive& archive, State& state) const {
    archive.integer(state.block, 0, models.size() - 1);
    archive.integer(state.seen, 0, (first << state.block) - 1);
    if (archive.loading()) state.current = States(*models[state.block], 1);
    state.current.archive(archive, 0);
  }
};

}  // namespace nextbit
