// Linear mixtures of models that differ in kind: by fixed weights, or by recent likelihood.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "models/parts.hpp"
#include "models/weights.hpp"
#include "numeric/elementary.hpp"

namespace nextbit {

// Every symbol alike, whatever has been seen.
struct Flat {
  uint32_t alphabet;

  struct State {};

  State start() const { return {}; }
  Pair split(const State&, Node node) const {
    const Pair widths = node.widths(alphabet);
    return {widths[0] / alphabet, widths[1] / alphabet};
  }
  double learn(State&, Symbol) const { return 1.0 / alphabet; }
  void archive(Archive&, State&) const {}
};

struct Blend {
  Parts parts;
  std::vector<double> weights;
  uint32_t alphabet = parts.alphabet();

  using State = Parts::State;

  double footprint() const { return parts.footprint(); }
  State start() const { return parts.start(); }
  Pair split(const State& state, Node node) const { return mixed(state, weights, node); }

  double learn(State& state, Symbol symbol) const {
    double probability = 0;
    for (size_t i = 0; i < state.size(); ++i) probability += weights[i] * state[i].learn(0, symbol);
    return below_one(probability);
  }

  void archive(Archive& archive, State& state) const { parts.archive(archive, state); }
};

// weight <- weight^rate * likelihood, kept as logarithms, so that no lead is too great to undo.
struct BayesBlend {
  Parts parts;
  double rate;
  uint32_t alphabet = parts.alphabet();

  struct State {
    Parts::State parts;
    Vector<double> scores;   // the logarithm of each weight, less that of the greatest
    Vector<double> weights;  // follow from the scores
  };

  double footprint() const { return parts.footprint() + double(2 * parts.size() * sizeof(double)); }

  State start() const {
    State state{parts.start(), Vector<double>(parts.size()), Vector<double>(parts.size())};
    settle(state);
    return state;
  }

  Pair split(const State& state, Node node) const {
    return mixed(state.parts, state.weights, node);
  }

  double learn(State& state, Symbol symbol) const {
    double likelihoods[Parts::kMost], probability = 0;
    for (size_t i = 0; i < parts.size(); ++i) likelihoods[i] = state.parts[i].learn(0, symbol);
    for (size_t i = 0; i < parts.size(); ++i) {
      probability += state.weights[i] * likelihoods[i];
      state.scores[i] = rate * state.scores[i] + portable::log(likelihoods[i]);
    }
    settle(state);
    return below_one(probability);
  }

  void archive(Archive& archive, State& state) const {
    parts.archive(archive, state.parts);
    for (double& score : state.scores) archive.number(score, -1e30, 0);
    if (archive.loading()) settle(state);
  }

 private:
  static void settle(State& state) {
    const double best = std::ranges::max(state.scores);
    for (size_t i = 0; i < state.scores.size(); ++i) {
      state.weights[i] = portable::exp(state.scores[i] -= best);
    }
    normalise(state.weights);
  }
};

}  // namespace nextbit
