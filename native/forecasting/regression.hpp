// A softmax regression that an extended Kalman filter learns, with a full covariance for each
// label. It gets the most from few rows and from features that overlap, at a quadratic cost.
#pragma once

#include "forecasting/basics.hpp"

namespace nextbit::forecasting {

class Regression {
 public:
  explicit Regression(size_t memory) : memory_(std::min(memory, kMostMemory)) {}

  Scores chances{};

  bool can_take(size_t features, size_t labels) const {
    const size_t width = blocks_for(features) * kWidth;
    return features <= kMostFeatures && width * width * labels * sizeof(float) <= memory_;
  }

  void forget() {
    weights_ = {};
    covariances_ = {};
  }

  [[gnu::noinline]] void fit(size_t features, size_t labels) {
    const size_t blocks = blocks_for(features);
    if (blocks == weights_.length() && labels == weights_.rows()) return;
    weights_.resize(labels, blocks);
    gain_.resize(1, blocks);
    covariances_.resize(labels);
    for (Matrix& covariance : covariances_) {
      const size_t known = covariance.rows();
      covariance.resize(blocks * kWidth, blocks);
      for (size_t i = known; i < blocks * kWidth; ++i) covariance.floats(i)[i] = i ? kPrior : 1;
    }
  }

  [[gnu::noinline]] void forecast(const Features& features, const BaseRate& base) {
    for (size_t label = 0; label < base.labels; ++label) {
      const float* weights = weights_.floats(label);
      float sum = 0;
      for (const Feature& feature : features) sum += weights[feature.key] * feature.value;
      chances[label] = sum;
    }
    base.apply(chances);
  }

  // One logit serves two labels. A label that was rightly ruled out has next to nothing to learn.
  [[gnu::noinline]] void learn(const Features& features, const BaseRate& base, Outcome outcome) {
    run_widest([&]() NEXTBIT_INLINED {
      for (size_t label = base.labels == 2; label < base.labels; ++label) {
        const float p = chances[label], error = float(label == outcome.label) - p;
        if (base.labels > 2 && error < 0 && p < kNegligible * base.chances[label]) continue;
        step(features, label, error * outcome.weight,
             (p * (1 - p) + 0.02f * error * error + 1e-4f) * outcome.weight);
      }
    });
  }

  void archive(Archive& archive) {
    weights_.archive(archive);
    for (const Matrix& covariance : covariances_) covariance.archive(archive);
  }

 private:
  static constexpr size_t kMostFeatures = 384, kMostMemory = 8 << 20;
  static constexpr float kPrior = 0.4f, kNegligible = 0.02f, kHeaviest = 100;

  NEXTBIT_INLINE void step(const Features& features, size_t label, float error, float curvature) {
    const Matrix& covariance = covariances_[label];
    const size_t blocks = gain_.length();
    Floats *gain = gain_[0], *weights = weights_[label];
    const float* gains = gain_.floats(0);
    gain_.clear(0);
    for (const auto [key, value] : features) {
      const Floats* row = covariance[key];
      for (size_t b = 0; b < blocks; ++b) gain[b] += row[b] * value;
    }
    float variance = 0;
    for (const auto [key, value] : features) variance += gains[key] * value;
    if (!(variance > 0 && variance < kLargest)) return;  // by rounding
    const float damping = 1 / (1 + curvature * variance);
    const float root = __builtin_sqrtf(curvature * damping);
    for (size_t b = 0; b < blocks; ++b) {
      weights[b] = clamped(weights[b] + gain[b] * (error * damping), -kHeaviest, kHeaviest);
      gain[b] = clamped(gain[b] * root, -kHeaviest, kHeaviest);
    }
    for (size_t i = 0; i < blocks * kWidth; ++i) {
      Floats* row = covariance[i];
      const float factor = gains[i];
      for (size_t b = 0; b < blocks; ++b) row[b] -= gain[b] * factor;
    }
  }

  size_t memory_;
  Matrix weights_, gain_;
  Vector<Matrix> covariances_;
};

}  // namespace nextbit::forecasting
