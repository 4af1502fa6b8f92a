// The experts' weights. The forecast is the base rate times exp(sum of weight * opinion), where an
// opinion is what an expert adds to the base rate's logarithms. An extended Kalman filter learns
// them, so it knows which experts can stand in for one another.
#pragma once

#include "forecasting/recall.hpp"

namespace nextbit::forecasting {

// Up to kBaseline, each gives a whole forecast. The rest give evidence, which needs a scale.
enum Expert : uint32_t {
  kRegression,
  kPerceptron,
  kForest,
  kBoosting,  // these are costly, and may rest
  kSequence,
  kSparse,
  kWords,
  kPhrases,
  kPieces,
  kBaseline,
  kWordCounts,
  kPhraseCounts,
  kPieceCounts,
  kSureness,
  kRecall,
  kBaseRate = kRecall + Recall::kOpinions,
  kExperts
};

using Team = uint32_t;  // a bit for each
inline constexpr Team kCostly = (1u << kSequence) - 1, kWhole = (2u << kBaseline) - 1;

// How hard each of the costly experts may work, where 1 is usual.
using Paces = std::array<float, std::popcount(kCostly)>;

template <class Work>
NEXTBIT_INLINE void for_each(Team experts, Work work) {
  for (; experts; experts &= experts - 1) work(Expert(std::countr_zero(experts)));
}

// A row for each of the experts, in order, with a number for each label.
struct Opinions {
  Team experts;
  size_t labels;
  const float* numbers;

  size_t count() const { return size_t(std::popcount(experts)); }
  const float* operator[](size_t row) const { return numbers + row * labels; }
  const float* of(Expert expert) const {
    return (*this)[std::popcount(experts & ((1u << expert) - 1))];
  }
};

class Weights {
 public:
  // A weight's variance at first, and what it gains with each event.
  Weights(double prior, double drift) : prior_(prior), drift_(drift) {}

  // The `trusted` share the weight, and the context mixer counts thrice.
  void start(Team experts, Team trusted) {
    weights_ = {};
    covariance_ = {};
    for_each(experts, [&](Expert m) { covariance_[m][m] = prior_; });
    const auto share = [](Expert m) { return m == kSequence ? 3.0 : 1.0; };
    double shares = 0;
    for_each(trusted, [&](Expert m) { shares += share(m); });
    for_each(trusted, [&](Expert m) { weights_[m] = share(m) / shares; });
  }

  // A newcomer starts at 0, and what it gains the others are expected to give up.
  void join(Expert expert) {
    Numbers way{};
    if (kWhole >> expert & 1) for_each(kWhole, [&](Expert m) { way[m] = -weights_[m]; });
    way[expert] = 1;
    for (size_t i = 0; i < kExperts; ++i) {
      for (size_t j = 0; j < kExperts; ++j) covariance_[i][j] += prior_ * way[i] * way[j];
    }
  }

  // The others take the weights that they would have had without it.
  void leave(Expert expert) {
    const Numbers links = covariance_[expert];
    weights_ = without(expert);
    for (size_t i = 0; i < kExperts; ++i) {
      for (size_t j = 0; j < kExperts; ++j) {
        const bool is_gone = i == expert || j == expert;
        covariance_[i][j] =
            is_gone ? 0
                    : covariance_[i][j] - links[i] * links[j] / std::max(links[expert], kSurest);
      }
    }
  }

  void forecast(const Opinions& opinions, Scores& p) const { mix(weights_, opinions, p); }

  // The nats by which this forecast would be the worse without an expert, if it is right.
  double worth(Expert expert, const Opinions& opinions) const {
    Scores p, q;
    mix(weights_, opinions, p);
    mix(without(expert), opinions, q);
    double nats = 0;
    for (size_t k = 0; k < opinions.labels; ++k) nats += p[k] * portable::log(p[k] / q[k]);
    return nats;
  }

  // `p` is its forecast from these opinions.
  [[gnu::noinline]] void learn(const Opinions& opinions, const Scores& p, Outcome outcome) {
    std::array<Expert, kExperts> at;
    size_t count = 0;
    for_each(opinions.experts, [&](Expert m) { at[count++] = m; });
    Numbers mean, way, gain;
    for (size_t i = 0; i < count; ++i) {
      mean[i] = 0;
      for (size_t k = 0; k < opinions.labels; ++k) mean[i] += p[k] * opinions[i][k];
      if (covariance_[at[i]][at[i]] < prior_) covariance_[at[i]][at[i]] += drift_;
    }
    const auto find_gain = [&] {
      double variance = 0;
      for (size_t i = 0; i < count; ++i) {
        double sum = 0;
        for (size_t j = 0; j < count; ++j) sum += covariance_[at[i]][at[j]] * way[j];
        variance += (gain[i] = sum) * way[i];
      }
      return variance;
    };
    // The curvature is a term of rank one for each label. With two, both lie along one line.
    const bool is_binary = opinions.labels == 2;
    for (size_t step = is_binary; step < opinions.labels; ++step) {
      const size_t k = (outcome.label + step + 1) % opinions.labels;  // the label comes last
      double curvature = 0.9 * p[k] + 0.1 * (k == outcome.label);
      if (curvature < kNegligible && !is_binary) continue;
      if (is_binary) curvature += 0.9 * p[k] * p[k] / std::max<double>(p[1 - k], 1e-9);
      for (size_t i = 0; i < count; ++i) way[i] = opinions[i][k] - mean[i];
      const double variance = find_gain();
      if (!(variance > 0 && variance < kLargest)) continue;
      curvature *= outcome.weight;
      const double damping = 1 / (1 + curvature * variance);
      for (size_t i = 0; i < count; ++i) {
        for (size_t j = 0; j < count; ++j)
          covariance_[at[i]][at[j]] -= gain[i] * gain[j] * (curvature * damping);
        if (k != outcome.label) continue;
        double& weight = weights_[at[i]];
        weight = std::clamp(weight + gain[i] * damping * outcome.weight, -kHeaviest, kHeaviest);
      }
    }
  }

  void archive(Archive& archive) {
    for (double& weight : weights_) archive.number(weight, -kHeaviest, kHeaviest);
    for (Numbers& row : covariance_) {
      for (double& cell : row) archive_value(archive, cell);
    }
  }

 private:
  using Numbers = std::array<double, kExperts>;
  static constexpr double kHeaviest = 16, kSurest = 1e-12, kNegligible = 0.002;

  Numbers without(Expert expert) const {
    Numbers weights = weights_;
    const double pull = weights_[expert] / std::max(covariance_[expert][expert], kSurest);
    for (size_t i = 0; i < kExperts; ++i)
      weights[i] = std::clamp(weights[i] - covariance_[expert][i] * pull, -kHeaviest, kHeaviest);
    weights[expert] = 0;
    return weights;
  }

  static void mix(const Numbers& weights, const Opinions& opinions, Scores& p) {
    const size_t labels = opinions.labels;
    std::copy_n(opinions.of(kBaseRate), labels, p.begin());
    const float* opinion = opinions.numbers;
    for_each(opinions.experts, [&](Expert m) {
      const float weight = float(weights[m]);
      for (size_t k = 0; k < labels; ++k) p[k] += weight * *opinion++;
    });
    float top = -kHugeFloat;
    for (size_t k = 0; k < labels; ++k) top = std::max(top, p[k]);
    std::fill(p.begin() + labels, p.begin() + blocks_for(labels) * kWidth, top);
    run_widest([&]() NEXTBIT_INLINED {
      for (size_t b = 0; b < blocks_for(labels); ++b) p.set_block(b, odds_of(p.block(b) - top));
    });
    float sum = 0;
    for (size_t k = 0; k < labels; ++k) sum += p[k];
    for (size_t k = 0; k < labels; ++k) p[k] /= sum;
  }

  double prior_, drift_;
  Numbers weights_{};
  std::array<Numbers, kExperts> covariance_{};
};

}  // namespace nextbit::forecasting
