// Gives each context an estimator of its own. A state is one state of that context's member, and
// codes as the member does. Python moves a bank outside every combinator, so the contexts that it
// is told of are always the caller's.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "estimators/erased.hpp"
#include "estimators/state/states.hpp"

namespace nextbit {

struct Members {
  std::vector<EstimatorPtr> members;  // the first is for the contexts that are not listed
  std::vector<int64_t> contexts;      // in rising order
  std::vector<uint32_t> choices;      // the member of each
  uint32_t alphabet = members[0]->alphabet;

  using State = States;

  const Estimator& member_for(int64_t context) const {
    const auto found = std::ranges::lower_bound(contexts, context);
    const bool is_listed = found != contexts.end() && *found == context;
    return *members[is_listed ? choices[size_t(found - contexts.begin())] : 0];
  }

  double footprint() const { return member_for(0).footprint; }
  State start() const { return States(member_for(0), 1); }
  Pair split(const State& state, Node node) const { return state.split(0, node); }
  Pair odds(const State& state, Node node) const { return state.odds(0, node); }
  double learn(State& state, Symbol symbol) const { return state.learn(0, symbol); }
  void pass_over(State& state, Symbol symbol, Detour& detour) const {
    state.pass_over(0, symbol, detour);
  }
  void archive(Archive& archive, State& state) const { state.archive(archive, 0); }
};

class PerContext final : public Erased<Members> {
 public:
  using Erased::Erased;

  void construct_for(void* state, uint64_t context) const override {
    new (state) States(plain_.member_for(int64_t(context)), 1);
  }

  void encode(Batch batch, const Symbol* symbols, RangeEncoder& encoder) const override {
    for (size_t i = 0; i < batch.size; ++i) {
      States& own = state_at(batch, i);
      own.estimator().encode({own.data(), nullptr, 1}, symbols + i, encoder);
    }
  }

  void decode(Batch batch, RangeDecoder& decoder, Symbol* out) const override {
    for (size_t i = 0; i < batch.size; ++i) {
      States& own = state_at(batch, i);
      own.estimator().decode({own.data(), nullptr, 1}, decoder, out + i);
    }
  }

 private:
  static States& state_at(Batch batch, size_t i) {
    return typed(batch.states)[batch.slots ? batch.slots[i] : 0];
  }
};

}  // namespace nextbit
