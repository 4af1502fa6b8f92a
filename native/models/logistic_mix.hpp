// Logistic mixing (Mahoney): a weighted sum of log-odds, with weights learnt by gradient descent on
// the code length. A larger alphabet is mixed at each split of its tree, with one set of weights.
#pragma once

#include <algorithm>
#include <cstdint>

#include "models/parts.hpp"
#include "numeric/logistic.hpp"

namespace nextbit {

struct LogisticMix {
  static constexpr double kHeaviest = 1000;

  Parts parts;
  double step;
  uint32_t alphabet = parts.alphabet();

  struct State {
    Parts::State parts;
    Vector<double> weights;
  };

  double footprint() const { return parts.footprint() + double(parts.size() * sizeof(double)); }
  State start() const {
    return {parts.start(), Vector<double>(parts.size(), 1 / double(parts.size()))};
  }

  Pair odds(const State& state, Node node) const {
    double inputs[Parts::kMost];
    return node.divides(alphabet) ? mix(state, node, inputs) : Pair{1, 0};
  }

  Pair split(const State& state, Node node) const {
    Pair pair = odds(state, node);
    for (uint32_t half = 2 * node.half; half < alphabet; half *= 2) {
      const Node above{node.first & ~(2 * half - 1), half};
      const double reach = odds(state, above)[above.side_of(node.first)];
      pair = {reach * pair[0], reach * pair[1]};
    }
    return pair;
  }

  // The weights move only after the last split, since the symbol's probability was made with them.
  double learn(State& state, Symbol symbol) const {
    double inputs[Parts::kMost], gradient[Parts::kMost], probability = 1;
    std::fill_n(gradient, parts.size(), 0);
    for (Node node = Node::root(alphabet); node.half; node = node.child(node.side_of(symbol))) {
      if (!node.divides(alphabet)) continue;
      const Pair p = mix(state, node, inputs);
      const uint32_t side = node.side_of(symbol);
      const double error = Pair{-p[1], p[0]}[side];
      for (size_t i = 0; i < parts.size(); ++i) gradient[i] += error * inputs[i];
      probability *= p[side];
    }
    for (size_t i = 0; i < parts.size(); ++i) {
      state.parts[i].learn(0, symbol);
      state.weights[i] = std::clamp(state.weights[i] + step * gradient[i], -kHeaviest, kHeaviest);
    }
    return probability;
  }

  void archive(Archive& archive, State& state) const {
    parts.archive(archive, state.parts);
    for (double& weight : state.weights) archive.number(weight, -kHeaviest, kHeaviest);
  }

 private:
  Pair mix(const State& state, Node node, double* inputs) const {
    double sum = 0;
    for (size_t i = 0; i < parts.size(); ++i) {
      inputs[i] = portable::log_odds(state.parts[i].odds(0, node));
      sum += state.weights[i] * inputs[i];
    }
    return portable::from_log_odds(sum);
  }
};

}  // namespace nextbit
