// Linear mixtures of models that differ in kind: by fixed weights, or by recent likelihood.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <vector>

#include "estimators/parts.hpp"
#include "estimators/weights.hpp"
#include "numeric/tabulate.hpp"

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

  void pass_over(State& state, Symbol symbol, Detour& detour) const {
    parts.pass_over(state, symbol, detour);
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

  [[gnu::noinline]] double learn(State& state, Symbol symbol) const {
    double likelihoods[Parts::kMost], probability = 0;
    for (size_t i = 0; i < parts.size(); ++i) likelihoods[i] = state.parts[i].learn(0, symbol);
    for (size_t i = 0; i < parts.size(); ++i) {
      probability += state.weights[i] * likelihoods[i];
      state.scores[i] = rate * state.scores[i] + portable::log(likelihoods[i]);
    }
    settle(state);
    return below_one(probability);
  }

  bool takes_stretches() const { return alphabet == 2; }

  // Only the scores depend on the step before. The logarithms that go into them, and the weights
  // that follow from them, are worked out for the whole stretch.
  [[gnu::noinline]] void trace(State& state, Bits bits, Trace& out, Wanted wanted) const {
    const size_t count = bits.size();
    const auto columns = std::make_unique_for_overwrite<PartColumns[]>(parts.size());
    const std::span<PartColumns> all(columns.get(), parts.size());
    for (size_t k = 0; k < all.size(); ++k) {
      state.parts[k].trace(0, bits, all[k].said, wanted);
      tabulate_log(all[k].scores, count, all[k].said.scores);
    }
    in_registers(state.scores, [&](auto& scores) { accumulate(scores, all, count); });
    settle(state);
    blend(all, count, out, wanted);
  }

  template <class Choose>
  [[gnu::always_inline]] void follow(State& state, size_t count, Choose choose) const {
    if (parts.size() == 2) return follow_two(state, count, choose);
    for (size_t i = 0; i < count; ++i) learn(state, choose(split(state, Node{})));
  }

  void pass_over(State& state, Symbol symbol, Detour& detour) const {
    parts.pass_over(state.parts, symbol, detour);
  }

  void archive(Archive& archive, State& state) const {
    parts.archive(archive, state.parts);
    for (double& score : state.scores) archive.number(score, -1e30, 0);
    if (archive.loading()) settle(state);
  }

 private:
  struct PartColumns {
    Trace said;
    PerStep scores, weights;
  };

  // The commonest case, with a part in each lane. The logarithms for both outcomes are begun before
  // the bit is known, so they run beside the exp that the weights wait for.
  template <class Choose>
  [[gnu::always_inline]] void follow_two(State& state, size_t count, Choose choose) const {
    States &first = state.parts[0], &second = state.parts[1];
    TwoDoubles scores = load_two(state.scores.data());
    for (size_t i = 0; i < count; ++i) {
      const Pair said[2] = {first.split(0), second.split(0)};
      const TwoDoubles if_zero = portable::log_each(TwoDoubles{said[0][0], said[1][0]});
      const TwoDoubles if_one = portable::log_each(TwoDoubles{said[0][1], said[1][1]});
      const Symbol bit = choose(mixed_by_scores(said[0], said[1], scores));
      const TwoDoubles likelihoods = {first.learn(0, bit), second.learn(0, bit)};
      TwoDoubles logs = bit ? if_one : if_zero;
      // Some parts round a likelihood otherwise than their prediction.
      if (likelihoods[0] != said[0][bit] || likelihoods[1] != said[1][bit]) [[unlikely]]
        logs = portable::log_each(likelihoods);
      scores = rate * scores + logs;
      scores -= larger(scores, TwoDoubles{scores[1], scores[0]});
    }
    store_two(state.scores.data(), scores);
    settle(state);
  }

  // What settle and split come to for two parts. The leader's score is zero.
  [[gnu::always_inline]] static Pair mixed_by_scores(Pair leader, Pair other, TwoDoubles scores) {
    if (scores[0] != 0) std::swap(leader, other);
    const double behind = portable::exp(sum(scores)), unit = 1 / (1 + behind);
    Pair mixture = {unit * leader[0], unit * leader[1]};
    add_weighted(mixture, share_of(behind, unit), other);
    return mixture;
  }

  // Turns each part's log-likelihoods into its score before each step.
  [[gnu::always_inline]] void accumulate(auto& scores, std::span<PartColumns> all,
                                         size_t count) const {
    const double kept = rate;
    for (size_t i = 0; i < count; ++i) {
      for (size_t k = 0; k < scores.size(); ++k) {
        scores[k] = kept * scores[k] + std::exchange(all[k].scores[i], scores[k]);
      }
      double best = scores[0];
      for (size_t k = 1; k < scores.size(); ++k) best = std::max(best, scores[k]);
      for (double& score : scores) score -= best;
    }
  }

  // What settle, split and learn do for one step, with the same sums in the same order.
  static void blend(std::span<PartColumns> all, size_t count, Trace& out, Wanted wanted) {
    PerStep units{};
    for (PartColumns& part : all) {
      revise(part.scores, count,
             [](double x, int) { return std::max(x, -portable::kMostExponent); });
      tabulate_exp(part.weights, count, part.scores);
      revise(units, count, [&part](double total, int i) { return total + part.weights[i]; });
    }
    revise(units, count, [](double total, int) { return 1 / total; });
    for (PartColumns& part : all) {
      revise(part.weights, count, [&units](double own, int i) { return share_of(own, units[i]); });
    }
    const auto mix = [&](double* mixture, auto column_of) {
      std::fill_n(mixture, count, 0);
      for (const PartColumns& part : all) {
        add_products(mixture, count, part.weights, column_of(part.said));
      }
    };
    mix(out.scores, [](const Trace& said) { return said.scores; });
    revise(out.scores, count, [](double score, int) { return below_one(score); });
    if (wanted == Wanted::kScores) return;
    for (int x : {0, 1}) mix(out.p[x], [=](const Trace& said) { return said.p[x]; });
  }

  static void add_products(double* sums, size_t count, const double* a, const double* b) {
    revise(sums, count, [=](double sum, int i) { return sum + a[i] * b[i]; });
  }

  [[gnu::noinline]] static void settle(State& state) {
    const double best = std::ranges::max(state.scores);
    for (size_t i = 0; i < state.scores.size(); ++i) {
      const double score = state.scores[i] -= best;
      state.weights[i] = score == 0 ? 1 : portable::exp(score);
    }
    normalise(state.weights);
  }
};

}  // namespace nextbit
