// Priors on P(1) within [low, high], and quadrature rules for their posteriors. Each prior is a
// smooth density on u in [0, 1] with a rising map from u to P(1). The map absorbs the poles of the
// Dirichlet-1/2 prior, so Gauss-Legendre rules converge fast.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "estimators/alphabet.hpp"
#include "numeric/double_lanes.hpp"
#include "numeric/tabulate.hpp"

namespace nextbit {

// Values of P(0) and P(1), and a weight for each. The weights start with a sum of 1.
struct Quadrature {
  static constexpr size_t kNodes = 48;

  DoubleLanes<kNodes> weights, likelihoods[2];
};

class IntervalPrior {
 public:
  // Shamir, Tjalkens and Willems, equation 12: the Dirichlet-1/2 prior, cut to the interval.
  static IntervalPrior truncated_kt(double low, double high) { return {true, {low, high}, {0, 1}}; }
  static IntervalPrior truncated_laplace(double low, double high) {
    return {false, {0, 1}, {low, high}};
  }
  // Equation 22: the whole Dirichlet-1/2 prior, seen through a channel.
  static IntervalPrior channel_kt(double low, double high) { return {true, {0, 1}, {low, high}}; }

  // A rule that covers the part of the interval where the likelihood is within kReach of its peak.
  [[gnu::noinline, gnu::flatten]] Quadrature posterior(Pair counts) const {
    const double peak = likeliest(counts);
    const Pair best = at(peak).p;
    const auto [first, last] = edges(peak, [&](double u) {
      const Pair p = at(u).p;
      const TwoDoubles logs = portable::log_each(TwoDoubles{best[0] / p[0], best[1] / p[1]});
      return counts[0] * logs[0] + counts[1] * logs[1];
    });

    constexpr size_t kNodes = Quadrature::kNodes;
    Quadrature rule;
    double places[kNodes], ratios[2 * kNodes], logs[2 * kNodes];
    for (size_t j = 0; j < kNodes / 2; ++j) {
      const auto [offset, weight] = kGaussLegendre[j];
      places[j] = first + (last - first) * offset;
      places[kNodes - 1 - j] = last - (last - first) * offset;
      rule.weights[j] = rule.weights[kNodes - 1 - j] = weight;
    }
    revise(rule.weights.lanes, kNodes, [&, prior = *this](double weight, int j) {
      const Point point = prior.at(places[j]);
      for (int x : {0, 1})
        ratios[x * int(kNodes) + j] = best[x] / (rule.likelihoods[x][j] = point.p[x]);
      return weight * point.density;
    });
    tabulate_log(logs, 2 * kNodes, ratios);
    tabulate(ratios, kNodes, [=, logs = +logs](int j) {
      return -std::clamp(counts[0] * logs[j] + counts[1] * logs[kNodes + j], -2 * kReach,
                         2 * kReach);
    });
    tabulate_exp(logs, kNodes, ratios);
    for (size_t j = 0; j < kNodes; ++j) rule.weights[j] *= logs[j];
    rule.weights.scale(1 / rule.weights.total());
    return rule;
  }

 private:
  // In nats. A rule is good to 1e-10 while its ends lie 26 to 40 nats down: less, and the tails
  // that it leaves out matter; more, and the peak is too narrow for its nodes.
  static constexpr double kReach = 33;
  static constexpr int kMostHalvings = 56;

  // The lower half of the 48-point rule on [0, 1]: each node and its weight.
  static constexpr Pair kGaussLegendre[Quadrature::kNodes / 2] = {
      {0.0006144963737869407, 0.0015766730261529192}, {0.003234913866824621, 0.0036637769506381312},
      {0.007937708138586571, 0.00573861728961727},    {0.014704203726876374, 0.007789657861471924},
      {0.02350614841978457, 0.009808080228677764},    {0.034306654646722834, 0.01178538041966219},
      {0.04706043164221516, 0.013713254854178474},    {0.06171398986287606, 0.015583613916399045},
      {0.07820586918780323, 0.01738861128238522},     {0.09646689798527869, 0.019120675532915354},
      {0.11642048374212983, 0.020772541471732374},    {0.13798293453809268, 0.02233728042834714},
      {0.16106381018366805, 0.02380832924624524},     {0.1855663016117432, 0.025179517776927236},
      {0.21138763695801366, 0.026445094742596834},    {0.23841951263888347, 0.027599751849992082},
      {0.2665485476245208, 0.028638646050201607},     {0.2956567590046416, 0.029557419849197818},
      {0.32562205685391965, 0.03035221958294694},     {0.3563187563222722, 0.031019711579946332},
      {0.38761810480265546, 0.03155709614312701},     {0.41938882196555416, 0.03196211929232409},
      {0.4514976503952686, 0.032233082217975044},     {0.4838099145185653, 0.03236884840634196},
  };

  struct Point {
    Pair p;
    double density;
  };

  // The Dirichlet-1/2 prior is uniform along the circle of the points (sqrt P(0), sqrt P(1)).
  // An arc of it is traced as a rational quadratic curve, which needs no sine.
  IntervalPrior(bool on_arc, Pair arc, Pair channel) : on_arc_(on_arc), channel_(channel) {
    start_ = {std::sqrt(1 - arc[0]), std::sqrt(arc[0])};
    end_ = {std::sqrt(1 - arc[1]), std::sqrt(arc[1])};
    const double x = start_[0] + end_[0], y = start_[1] + end_[1], norm = std::sqrt(x * x + y * y);
    middle_ = {x / norm, y / norm};
  }

  Point at(double u) const {
    const double v = 1 - u;
    Point sent{{v, u}, 1};
    if (on_arc_) {
      const double x = v * v * start_[0] + 2 * u * v * middle_[0] + u * u * end_[0];
      const double y = v * v * start_[1] + 2 * u * v * middle_[1] + u * u * end_[1];
      const double unit = 1 / (x * x + y * y);
      sent = {{x * x * unit, y * y * unit}, std::sqrt(unit)};
    }
    const double p0 = sent.p[0] * (1 - channel_[0]) + sent.p[1] * (1 - channel_[1]);
    const double p1 = sent.p[0] * channel_[0] + sent.p[1] * channel_[1];
    return {{std::clamp(p0, kTrace, 1.0), std::clamp(p1, kTrace, 1.0)}, sent.density};
  }

  // The u of the highest likelihood.
  double likeliest(Pair counts) const {
    const auto rises = [&](double u) {
      const Pair p = at(u).p;
      return counts[1] * p[0] > counts[0] * p[1];
    };
    if (!rises(0)) return 0;
    if (rises(1)) return 1;
    // This close, the likelihood is within a thousandth of a nat of the peak.
    const double close = 1e-3 / (counts[0] + counts[1] + 1);
    double u = 0.5;
    for (double step = 0.25; step > close; step /= 2) u += rises(u) ? step : -step;
    return u;
  }

  // Where the shortfall passes kReach on either side of the peak, if it does. The two searches
  // take turns, so that the processor works on one while the other waits.
  template <class Shortfall>
  Pair edges(double peak, Shortfall shortfall) const {
    Pair inner = {peak, peak}, outer = {0, 1};
    bool found[2] = {shortfall(0) <= kReach, shortfall(1) <= kReach};
    for (int i = 0; i < kMostHalvings && !(found[0] && found[1]); ++i) {
      for (int side : {0, 1}) {
        if (found[side]) continue;
        const double u = (inner[side] + outer[side]) / 2, excess = shortfall(u) - kReach;
        found[side] = std::abs(excess) < 0.5;
        (excess > -0.5 ? outer : inner)[side] = u;
      }
    }
    return outer;
  }

  bool on_arc_;
  Pair channel_;  // P(1) received after a 0 is sent, and after a 1
  Pair start_, middle_, end_;
};

}  // namespace nextbit
