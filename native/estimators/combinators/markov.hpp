// Conditions a model on the last few symbols: each history that occurs has its own state.
// The past before the first symbol is zeros.
#pragma once

#include <bit>
#include <cstdint>
#include <utility>

#include "estimators/state/context_states.hpp"

namespace nextbit {

struct Markov {
  EstimatorPtr base;
  uint32_t alphabet;
  int symbol_bits;
  uint64_t history_mask;

  struct State {
    ContextStates contexts;
    uint64_t history = 0;
    uint32_t slot = 0;  // on a detour, kAbsent for a history that has not occurred
  };

  // The history must fit in 64 bits.
  Markov(EstimatorPtr child, int order)
      : base(std::move(child)),
        alphabet(base->alphabet),
        symbol_bits(int(std::bit_width(alphabet - 1))),
        history_mask(order ? UINT64_MAX >> (64 - order * symbol_bits) : 0) {}

  double footprint() const { return ContextStates::footprint(*base); }
  State start() const { return {ContextStates(*base)}; }

  Pair split(const State& state, Node node) const {
    if (state.slot == KeyIndex::kAbsent) [[unlikely]]
      return first_split(*base, node);
    return state.contexts.states.split(state.slot, node);
  }
  Pair odds(const State& state, Node node) const {
    if (state.slot == KeyIndex::kAbsent) [[unlikely]]
      return first_split(*base, node);
    return state.contexts.states.odds(state.slot, node);
  }

  double learn(State& state, Symbol symbol) const {
    const uint64_t history = (state.history << symbol_bits | symbol) & history_mask;
    const uint32_t next = state.contexts.open(history);
    const double probability = state.contexts.states.learn(state.slot, symbol);
    state.history = history;
    state.slot = next;
    return probability;
  }

  void pass_over(State& state, Symbol symbol, Detour& detour) const {
    if (state.slot != KeyIndex::kAbsent)
      state.contexts.states.pass_over(state.slot, symbol, detour);
    detour.keep(state.history);
    detour.keep(state.slot);
    state.history = (state.history << symbol_bits | symbol) & history_mask;
    state.slot = state.contexts.find(state.history);
  }

  void archive(Archive& archive, State& state) const {
    state.contexts.archive(archive);
    archive.integer(state.history, 0, history_mask);
    state.slot = state.contexts.find(state.history);
    archive.require(state.slot != KeyIndex::kAbsent);
  }
};

}  // namespace nextbit
