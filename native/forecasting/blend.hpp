// Makes one forecast of the experts' opinions. Two sets of weights mix them, one steady and one
// forgetful. Those two forecasts are then averaged by Bayes' rule with three that need no weights,
// so the whole is never more than a few bits behind the base rate, the context mixer or a baseline.
#pragma once

#include <vector>

#include "forecasting/weights.hpp"

namespace nextbit::forecasting {

// All that was said about one event: enough to weigh the experts when its label comes.
struct Said {
  enum : size_t { kOfBaseRate, kOfSequence, kOfBaseline, kSteady, kForgetful, kForecasts };

  Team experts = 0;  // none if there are too many labels
  size_t labels = 0;
  std::vector<float> numbers;  // the forecasts and then the opinions, a row for each

  void reset(Team who, size_t known) {
    experts = who;
    labels = known;
    numbers.resize(size());
  }
  size_t forecasts() const { return experts ? kForecasts : kOfBaseline; }
  size_t size() const { return (forecasts() + size_t(std::popcount(experts))) * labels; }
  float* forecast(size_t which) { return numbers.data() + which * labels; }
  const float* forecast(size_t which) const { return numbers.data() + which * labels; }
  Opinions opinions() const { return {experts, labels, forecast(kForecasts)}; }
};

class Blend {
 public:
  using Shares = std::array<double, Said::kForecasts>;

  // What depends on the last labels starts with no trust if labels are late.
  Blend(bool is_late, bool has_history)
      : weights_{Weights(kSteadyPrior, has_history ? kSlowDrift : 0),
                 Weights(kBoldPrior, has_history && !is_late ? kFastDrift : 0)},
        is_late_(is_late) {
    if (is_late) std::swap(shares_[Said::kOfSequence], shares_[Said::kOfBaseRate]);
  }

  void change(Team before, Team now) {
    Team trusted = now & kWhole & ~(is_late_ << kSequence);
    if (now >> kBaseline & 1) trusted = 1u << kBaseline;
    for (Weights& weights : weights_) {
      if (seen_ < kFewToRestart) {
        weights.start(now, trusted);
        continue;
      }
      for_each(before & ~now, [&](Expert m) { weights.leave(m); });
      for_each(now & ~before, [&](Expert m) { weights.join(m); });
    }
  }

  // Adds its own forecasts to what was said.
  void mix(Said& said) const {
    for (size_t i = 0; i < weights_.size(); ++i) {
      Scores p;
      weights_[i].forecast(said.opinions(), p);
      std::copy_n(p.begin(), said.labels, said.forecast(Said::kSteady + i));
    }
  }

  void write_row(const Said& said, double* out) const {
    double sum = 0;
    for (size_t k = 0; k < said.labels; ++k) {
      out[k] = 0;
      for (size_t i = 0; i < said.forecasts(); ++i) out[k] += shares_[i] * said.forecast(i)[k];
      sum += out[k];
    }
    for (size_t k = 0; k < said.labels; ++k) out[k] /= sum;
  }

  double worth(Expert expert, const Said& said) const {
    return weights_[0].worth(expert, said.opinions());
  }

  // The weights learn only if the same experts still speak. They may have moved since `said`.
  void learn(const Said& said, Team experts, Outcome outcome, bool is_fresh) {
    // Neighbours in a stream tell much the same, and a late forecast has learnt from none of them.
    if (is_late_) outcome.weight *= kWorthOfLate;
    Shares chances;
    for (size_t i = 0; i < said.forecasts(); ++i) chances[i] = said.forecast(i)[outcome.label];
    reshare({chances.data(), said.forecasts()}, outcome.weight);
    if (!experts || said.experts != experts) return;
    for (size_t i = 0; i < weights_.size(); ++i) {
      Scores p;
      is_fresh ? void(std::copy_n(said.forecast(Said::kSteady + i), said.labels, p.begin()))
               : weights_[i].forecast(said.opinions(), p);
      weights_[i].learn(said.opinions(), p, outcome);
    }
  }

  // Given what the first forecasts said of the label, returns their average and reweighs them. A
  // little is shared out, so that one that has fallen behind can return.
  double reshare(std::span<const double> chances, double weight) {
    const double best = std::max(*std::ranges::max_element(chances), kLeast);
    double before = 0, average = 0, after = 0;
    for (size_t i = 0; i < chances.size(); ++i) {
      before += shares_[i];
      average += shares_[i] * chances[i];
      const double ratio = std::max(chances[i] / best, kLeast);
      after += shares_[i] *=
          weight == 1 ? ratio : portable::exp(std::max(weight * portable::log(ratio), -100.0));
    }
    const double shared = kSwitching / double(++seen_ + 1);
    for (size_t i = 0; i < chances.size(); ++i)
      shares_[i] = shares_[i] / after * (1 - shared) + shared / double(chances.size());
    return average / before;
  }

  void archive(Archive& archive) {
    for (Weights& weights : weights_) weights.archive(archive);
    for (double& share : shares_) archive.number(share, kLeast, 2);
    archive_count(archive, seen_, Archive::kMostSteps);
  }

 private:
  static constexpr uint64_t kFewToRestart = 16;
  static constexpr double kSteadyPrior = 0.03, kBoldPrior = 0.1, kSlowDrift = 1e-7,
                          kFastDrift = 1e-4;
  static constexpr float kWorthOfLate = 0.3f;
  static constexpr double kSwitching = 0.05, kLeast = 1e-30;

  std::array<Weights, 2> weights_;
  Shares shares_{0.04, 0.5, 0.1, 0.3, 0.06};
  uint64_t seen_ = 0;
  bool is_late_;
};

}  // namespace nextbit::forecasting
