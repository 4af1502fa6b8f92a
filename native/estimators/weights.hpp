// What the mixtures share: posterior weights that neither die out nor become subnormal.
#pragma once

#include <algorithm>
#include <span>

#include "estimators/alphabet.hpp"
#include "estimators/state/archive.hpp"

namespace nextbit {

// A part that has fallen 664 bits behind falls no further.
inline constexpr double kLeastWeight = 1e-200;

// Rounding can carry a mixture of near certainties to 1 or just past it.
inline double below_one(double probability) { return std::min(probability, 1 - kFloor); }

inline double total_of(std::span<const double> weights) {
  double total = 0;
  for (double weight : weights) total += weight;
  return total;
}

// `unit` is one over the total of all the weights.
inline double share_of(double weight, double unit) { return std::max(weight * unit, kLeastWeight); }

// Makes the weights sum to 1, and returns what they summed to.
inline double normalise(std::span<double> weights) {
  const double total = total_of(weights), unit = 1 / total;
  for (double& weight : weights) weight = share_of(weight, unit);
  return total;
}

// Bayes' rule, for weights that sum to 1. Returns the probability that the mixture gave.
inline double reweigh(std::span<double> weights, const double* likelihoods) {
  for (size_t i = 0; i < weights.size(); ++i) weights[i] *= likelihoods[i];
  return below_one(normalise(weights));
}

inline void add_weighted(Pair& mixture, double weight, Pair part) {
  mixture = {mixture[0] + weight * part[0], mixture[1] + weight * part[1]};
}

// Weights whose sum lies between `least_total` and 1, give or take rounding.
inline void archive_weights(Archive& archive, std::span<double> weights, double least_total = 1) {
  constexpr double kSlack = 1 + 1e-9;
  for (double& weight : weights) archive.number(weight, 0, kSlack);
  archive.require(total_of(weights) * kSlack >= least_total && total_of(weights) <= kSlack);
}

}  // namespace nextbit
