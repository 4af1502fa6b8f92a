// The estimators of Shamir, Tjalkens and Willems for a P(1) known to lie in [low, high].
//
// The paper's recursions are not used: equation 13 multiplies its rounding errors once the data
// leaves the interval, and equation 26 takes O(n) a step. All three estimators are posterior means,
// so each keeps its posterior on 48 quadrature nodes, and lays them afresh from the counts when the
// posterior has moved or narrowed. Nothing is subtracted, so no interval is too narrow.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "models/interval_prior.hpp"
#include "models/weights.hpp"
#include "state/budget.hpp"

namespace nextbit {

class Constrained {
  using Counts = std::array<uint64_t, 2>;

  struct Posterior {
    Quadrature rule;
    double total;
    Pair end_shares;  // the weights of the first and last node when the rule was laid
    Counts laid_at;
  };

 public:
  // Most contexts are young. They are served from a table, and own no posterior.
  struct State {
    Counts counts{};
    Vector<Posterior> posterior;
  };

  Constrained(IntervalPrior prior, double low, double high)
      : prior_(prior), least_{1 - high, low}, most_{1 - low, high}, young_(place({kYoung, 0})) {
    Quadrature after_zeros = prior_.posterior({0, 0});
    for (uint64_t zeros = 0; zeros < kYoung; ++zeros, step(after_zeros, 0)) {
      Quadrature rule = after_zeros;
      for (uint64_t ones = 0; zeros + ones < kYoung; ++ones, step(rule, 1)) {
        young_[place({zeros, ones})] = mean_of(rule, 1);
      }
    }
  }

  State start() const { return {}; }

  Pair predict(const State& state) const {
    if (state.posterior.empty()) return young_[place(state.counts)];
    return mean_of(state.posterior[0].rule, state.posterior[0].total);
  }

  [[gnu::noinline]] double learn(State& state, Symbol bit) const {
    if (state.posterior.empty()) return learn_young(state, bit);
    Posterior& posterior = state.posterior[0];
    const double before = posterior.total;
    const double after = posterior.rule.weights.weigh(posterior.rule.likelihoods[bit]);
    posterior.total = after;
    ++state.counts[bit];
    if (has_moved(posterior)) [[unlikely]] {
      lay(posterior, state.counts);
    } else if (after < kLeastTotal) [[unlikely]] {
      posterior.rule.weights.scale(1 / after);
      posterior.total = posterior.rule.weights.total();
    }
    return inside(after / before, bit);
  }

  void archive(Archive& archive, State& state) const {
    for (uint64_t& count : state.counts) archive.steps(count);
    if (state.counts[0] + state.counts[1] < kYoung) return;
    if (archive.loading()) state.posterior.resize(1);
    Posterior& posterior = state.posterior[0];
    for (int x : {0, 1}) archive.integer(posterior.laid_at[x], 0, state.counts[x]);
    if (archive.loading()) lay(posterior, posterior.laid_at);
    archive_weights(archive, posterior.rule.weights.lanes, kLeastTotal);
    posterior.total = posterior.rule.weights.total();
  }

 private:
  static constexpr uint64_t kYoung = 32;  // up to here, one rule over the whole interval serves
  static constexpr double kLeastTotal = 0x1p-400;
  static constexpr double kDrift = 1000;  // how far an end's share may move: about 7 nats

  static size_t place(Counts counts) {
    const uint64_t seen = counts[0] + counts[1];
    return seen * (seen + 1) / 2 + counts[1];
  }

  // Bayes' rule. Adding a trace keeps the nodes near 0 or 1 from fading into subnormal numbers.
  static void step(Quadrature& rule, Symbol bit) {
    rule.weights.scale(1 / rule.weights.weigh(rule.likelihoods[bit]));
    for (double& weight : rule.weights.lanes) weight += kTrace;
  }

  static Pair ends_of(const Quadrature& rule) {
    return {rule.weights[0], rule.weights[Quadrature::kNodes - 1]};
  }

  static bool has_moved(const Posterior& posterior) {
    const Pair ends = ends_of(posterior.rule);
    for (int end : {0, 1}) {
      const double unmoved = posterior.end_shares[end] * posterior.total;
      if (ends[end] >= unmoved * kDrift || ends[end] * kDrift <= unmoved) return true;
    }
    return false;
  }

  double inside(double probability, Symbol bit) const {
    return std::min(std::max(probability, least_[bit]), most_[bit]);
  }

  Pair mean_of(const Quadrature& rule, double total) const {
    return {inside(rule.weights.dot(rule.likelihoods[0]) / total, 0),
            inside(rule.weights.dot(rule.likelihoods[1]) / total, 1)};
  }

  [[gnu::noinline]] void lay(Posterior& posterior, Counts counts) const {
    const Quadrature rule = prior_.posterior({double(counts[0]), double(counts[1])});
    posterior = {rule, rule.weights.total(), ends_of(rule), counts};
  }

  double learn_young(State& state, Symbol bit) const {
    const double probability = young_[place(state.counts)][bit];
    const bool comes_of_age = state.counts[0] + state.counts[1] + 1 == kYoung;
    if (comes_of_age) state.posterior.resize(1);
    ++state.counts[bit];
    if (comes_of_age) lay(state.posterior[0], state.counts);
    return probability;
  }

  IntervalPrior prior_;
  Pair least_, most_;
  std::vector<Pair> young_;
};

}  // namespace nextbit
