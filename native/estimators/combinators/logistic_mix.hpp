// Logistic mixing (Mahoney): a weighted sum of log-odds, with weights learnt by gradient descent on
// the code length. A larger alphabet is mixed at each split of its tree, with one set of weights.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>

#include "estimators/parts.hpp"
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

  [[gnu::noinline]] Pair odds(const State& state, Node node) const {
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
  [[gnu::noinline]] double learn(State& state, Symbol symbol) const {
    double inputs[Parts::kMost], gradient[Parts::kMost], probability = 1;
    std::fill_n(gradient, parts.size(), 0);
    for (Node node = Node::root(alphabet); node.half; node = node.child(node.side_of(symbol))) {
      if (!node.divides(alphabet)) continue;
      const Pair p = mix(state, node, inputs);
      const uint32_t side = node.side_of(symbol);
      const double error = error_of(p, side);
      for (size_t i = 0; i < parts.size(); ++i) gradient[i] += error * inputs[i];
      probability *= p[side];
    }
    for (size_t i = 0; i < parts.size(); ++i) {
      state.parts[i].learn(0, symbol);
      state.weights[i] = moved(state.weights[i], gradient[i]);
    }
    return probability;
  }

  bool takes_stretches() const { return alphabet == 2; }

  // The parts' predictions do not depend on the weights, so their log-odds are worked out first.
  [[gnu::noinline]] void trace(State& state, Bits bits, Trace& out, Wanted) const {
    const auto inputs = std::make_unique_for_overwrite<PerStep[]>(parts.size());
    for (size_t k = 0; k < parts.size(); ++k) {
      state.parts[k].trace(0, bits, out, Wanted::kAll);
      out.write_log_odds(inputs[k], bits.size());
    }
    in_registers(state.weights, [&](auto& weights) { descend(weights, inputs.get(), bits, out); });
  }

  template <class Choose>
  [[gnu::always_inline]] void follow(State& state, size_t count, Choose choose) const {
    if (parts.size() == 2) return follow_two(state, count, choose);
    double inputs[Parts::kMost];
    for (size_t i = 0; i < count; ++i) {
      const Pair p = mix(state, Node{}, inputs);
      const Symbol bit = choose(p);
      for (size_t k = 0; k < parts.size(); ++k) {
        state.parts[k].learn(0, bit);
        state.weights[k] = moved(state.weights[k], error_of(p, bit) * inputs[k]);
      }
    }
  }

  void pass_over(State& state, Symbol symbol, Detour& detour) const {
    parts.pass_over(state.parts, symbol, detour);
  }

  void archive(Archive& archive, State& state) const {
    parts.archive(archive, state.parts);
    for (double& weight : state.weights) archive.number(weight, -kHeaviest, kHeaviest);
  }

 private:
  static double error_of(Pair p, uint32_t side) { return Pair{-p[1], p[0]}[side]; }

  double moved(double weight, double gradient) const {
    weight += step * gradient;
    if (std::abs(weight) > kHeaviest) [[unlikely]]  // a branch, which the next step need not await
      return std::copysign(kHeaviest, weight);
    return weight;
  }

  // Each step needs the weights that the last one left, so the time is that of one chain: from the
  // weights through exp and a division to the new weights. All else is kept off that chain.
  [[gnu::always_inline]] void descend(auto& weights, const PerStep* inputs, Bits bits,
                                      Trace& out) const {
    const auto sum_at = [&](size_t i) {
      double sum = weights[0] * inputs[0][i];
      for (size_t k = 1; k < weights.size(); ++k) sum += weights[k] * inputs[k][i];
      return sum;
    };
    double guess = sum_at(0);  // made with the weights of a step earlier
    for (size_t i = 0; i < bits.size(); ++i) {
      const double odds = portable::odds_of(sum_at(i), guess);
      guess = sum_at(std::min(i + 1, bits.size() - 1));
      const Pair p = portable::from_odds(odds), &seen = kOneHot[bits[i]];
      const double error = (seen[1] - seen[0] * odds) * p[0];  // error_of, with no wait for memory
      for (size_t k = 0; k < weights.size(); ++k) {
        weights[k] = moved(weights[k], error * inputs[k][i]);
      }
      out.set(i, p);
      out.scores[i] = out.p[bits[i]][i];
    }
  }

  // The commonest case, with a part in each lane.
  template <class Choose>
  [[gnu::always_inline]] void follow_two(State& state, size_t count, Choose choose) const {
    States &first = state.parts[0], &second = state.parts[1];
    double* const weights = state.weights.data();
    for (size_t i = 0; i < count; ++i) {
      const Pair said[2] = {first.split(0), second.split(0)};
      const TwoDoubles inputs = portable::log_odds(said[0], said[1]);
      const Pair p = portable::from_log_odds(weights[0] * inputs[0] + weights[1] * inputs[1]);
      const Symbol bit = choose(p);
      for (int k : {0, 1}) weights[k] = moved(weights[k], error_of(p, bit) * inputs[k]);
      first.learn(0, bit);
      second.learn(0, bit);
    }
  }

  Pair mix(const State& state, Node node, double* inputs) const {
    double sum = 0;
    for (size_t i = 0; i < parts.size(); ++i) {
      const States& part = state.parts[i];
      inputs[i] = portable::log_odds(alphabet == 2 ? part.split(0) : part.odds(0, node));
      sum += state.weights[i] * inputs[i];
    }
    return portable::from_log_odds(sum);
  }
};

}  // namespace nextbit
