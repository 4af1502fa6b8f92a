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

#include "estimators/families/interval_prior.hpp"
#include "estimators/state/budget.hpp"
#include "estimators/trace.hpp"
#include "estimators/weights.hpp"
#include "numeric/four_doubles.hpp"

namespace nextbit {

class Constrained {
  using Counts = std::array<uint64_t, 2>;

  struct Posterior {
    Quadrature rule;
    double total;
    TwoDoubles end_shares;  // the weights of the first and last node when the rule was laid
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
    tend(posterior, state.counts);
    return inside(after / before, bit);
  }

  bool takes_stretches() const { return has_four_lanes(); }

  [[gnu::noinline]] void trace(State& state, Bits bits, Trace& out, Wanted wanted) const {
    size_t i = 0;
    PerStep befores;  // the divisions wait, to be done side by side
    const auto scored = [&](double after, double before) {
      out.scores[i] = after;
      befores[i++] = before;
    };
    if (wanted == Wanted::kScores) {
      run<false>(state, bits.size(), [&](Pair) { return bits[i]; }, scored);
    } else {
      run<true>(
          state, bits.size(), [&](Pair p) { return out.set(i, floored(p)), bits[i]; }, scored);
    }
    const Pair least = least_, most = most_;
    revise(out.scores, bits.size(), [=, from = +befores, bit = bits.data()](double after, int j) {
      const double one = bit[j], zero = 1 - one;  // selects without a branch
      const double low = zero * least[0] + one * least[1], high = zero * most[0] + one * most[1];
      return floored(std::min(std::max(after / from[j], low), high));
    });
  }

  template <class Choose>
  void follow(State& state, size_t count, Choose choose) const {
    run<true>(state, count, choose, [](double, double) {});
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

  static TwoDoubles ends_of(const Quadrature& rule) {
    return TwoDoubles{rule.weights[0], rule.weights[Quadrature::kNodes - 1]};
  }

  static bool has_moved(TwoDoubles ends, TwoDoubles end_shares, double total) {
    const TwoDoubles unmoved = end_shares * total;
    const TwoDoubles excess = larger(ends - unmoved * kDrift, unmoved - ends * kDrift);
    return std::max(excess[0], excess[1]) >= 0;
  }

  void tend(Posterior& posterior, Counts counts) const {
    if (has_moved(ends_of(posterior.rule), posterior.end_shares, posterior.total)) [[unlikely]] {
      lay(posterior, counts);
    } else if (posterior.total < kLeastTotal) [[unlikely]] {
      posterior.rule.weights.scale(1 / posterior.total);
      posterior.total = posterior.rule.weights.total();
    }
  }

  // Learns `count` bits from choose(the prediction, if kPredicts), and reports each score as a
  // ratio.
  template <bool kPredicts>
  void run(State& state, size_t count, auto choose, auto scored) const {
    for (; count > 0 && state.posterior.empty(); --count) {
      scored(learn_young(state, choose(predict(state))), 1.0);
    }
    while (count > 0) {
      count -= run_in_registers<kPredicts>(state, count, choose, scored);
      tend(state.posterior[0], state.counts);
    }
  }

  // Goes on until the posterior needs tending, and returns the number of steps. A register holds
  // a pair of nodes from each half of the rule, so sums have the order of DoubleLanes::total.
  template <bool kPredicts>
  [[NEXTBIT_FOUR_LANES, gnu::flatten]] size_t run_in_registers(State& state, size_t count,
                                                               auto choose, auto scored) const {
    constexpr size_t kHalf = Quadrature::kNodes / 2, kRegisters = kHalf / 2;
    Posterior& posterior = state.posterior[0];
    Quadrature& rule = posterior.rule;
    FourDoubles weights[kRegisters], likelihoods[2][kRegisters];
    const auto load = [](FourDoubles* to, const DoubleLanes<Quadrature::kNodes>& from) {
      for (size_t k = 0, j = 0; k < kRegisters; ++k, j += 2) {
        to[k] = FourDoubles{from[j], from[j + 1], from[kHalf + j], from[kHalf + j + 1]};
      }
    };
    load(weights, rule.weights);
    for (int x : {0, 1}) load(likelihoods[x], rule.likelihoods[x]);
    const auto total_of = [](const FourDoubles* terms) {
      FourDoubles threes[4];
      for (size_t t = 0; t < 4; ++t, terms += 3) threes[t] = terms[0] + (terms[1] + terms[2]);
      const FourDoubles halves = (threes[0] + threes[1]) + (threes[2] + threes[3]);
      return sum(TwoDoubles{halves[0], halves[1]} + TwoDoubles{halves[2], halves[3]});
    };
    const TwoDoubles shares = posterior.end_shares;
    const FourDoubles end_shares = {shares[0], shares[0], shares[1], shares[1]};
    double total = posterior.total;
    size_t steps = 0, ones = 0;
    while (steps < count) {
      const double before = total;
      Pair prediction{};
      for (Symbol x = 0; kPredicts && x < 2; ++x) {
        FourDoubles terms[kRegisters];
        for (size_t k = 0; k < kRegisters; ++k) terms[k] = weights[k] * likelihoods[x][k];
        prediction[x] = inside(total_of(terms) / before, x);
      }
      const Symbol bit = choose(prediction);
      for (size_t k = 0; k < kRegisters; ++k) weights[k] *= likelihoods[bit][k];
      total = total_of(weights);
      scored(total, before);
      ++steps;
      ones += bit;
      // The four comparisons of has_moved, side by side.
      const FourDoubles &first = weights[0], &last = weights[kRegisters - 1];
      const FourDoubles outer = {first[0], first[1], last[2], last[3]};
      const FourDoubles ends = {outer[0], outer[0], outer[3], outer[3]};
      const FourIntegers moved = ends * FourDoubles{1, -kDrift, 1, -kDrift} >=
                                 end_shares * total * FourDoubles{kDrift, -1, kDrift, -1};
      if (any_of(moved) || total < kLeastTotal) break;
    }
    for (size_t k = 0; k < kRegisters; ++k) {
      rule.weights.set_two(2 * k, TwoDoubles{weights[k][0], weights[k][1]});
      rule.weights.set_two(kHalf + 2 * k, TwoDoubles{weights[k][2], weights[k][3]});
    }
    posterior.total = total;
    state.counts[0] += steps - ones;
    state.counts[1] += ones;
    return steps;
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
