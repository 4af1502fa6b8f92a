// The weights of a logistic mixer, learnt by an extended Kalman filter.
//
// The filter knows how sure it is of each weight and how the inputs overlap, so it needs no
// learning rate and gets much from a few hundred examples. Its step is quadratic in the inputs.
// So as evidence builds up it takes that step ever more seldom: it adds up the gradient in
// between, and lets one example stand for the curvature of all.
#pragma once

#include "context_mix/buffer.hpp"

namespace nextbit::mixing {

class Kalman {
 public:
  size_t size() const { return size_; }  // in vectors
  const Floats* weights() const { return weights_.data(); }

  // Adds a vector of weights, which start at zero with this variance.
  [[gnu::noinline]] void add_weights(float prior) {
    const size_t size = size_ + 1;
    weights_.grow_to(size);
    gradient_.grow_to(size);
    gain_.grow_to(size);
    covariance_.grow_to(size * kWidth, size);
    for (size_t i = size_ * kWidth; i < size * kWidth; ++i) variance(i) = prior;
    size_ = size;
  }

  // `error` is the outcome less the probability p of a 1, and `curvature` is p (1 - p). `size` is
  // size(), which the caller may know as a constant.
  NEXTBIT_INLINE void learn(const Floats* inputs, size_t size, float error, float curvature) {
    Floats* gradient = gradient_.data();
    for (size_t i = 0; i < size; ++i) gradient[i] += inputs[i] * error;
    pending_ += curvature;
    surprise_ += error * error;
    if (pending_ + surprise_ >= interval_) [[unlikely]]
      step_widest(inputs);
  }

  void archive(Archive& archive) {
    archive_floats(archive, weights_);
    archive_floats(archive, gradient_);
    archive_floats(archive, covariance_.cells());
    archive_float(archive, pending_, 0);
    archive_float(archive, surprise_, 0);
    archive_float(archive, interval_, 0, kLongestInterval);
  }

 private:
  // For each unit of curvature, a weight's variance gains kDrift, while it is below kWidest.
  static constexpr float kDrift = 3e-7f;
  static constexpr float kWidest = 0.02f;
  // A step waits for this share of all the curvature so far, or for the longest interval.
  static constexpr float kSlowing = 0.004f;
  static constexpr float kLongestInterval = 32;
  static constexpr float kHeaviest = 16;

  float& variance(size_t i) const { return reinterpret_cast<float*>(covariance_[i])[i]; }

  [[gnu::noinline]] void step_widest(const Floats* inputs) {
    run_widest([&]() NEXTBIT_INLINED { step(inputs); });
  }

  NEXTBIT_INLINE void step(const Floats* inputs) {
    const size_t size = size_;
    Floats *gain = gain_.data(), *gradient = gradient_.data(), *weights = weights_.data();
    const float* input = reinterpret_cast<const float*>(inputs);
    const float *slope = floats_of(gradient_), *gains = floats_of(gain_);

    // gain = P inputs, and the weights move by P gradient. P is symmetric, so rows serve as
    // columns.
    Floats spread{}, overlap{};
    for (size_t i = 0; i < size; ++i) {
      Floats sums[2] = {}, moves[2] = {};
      for (size_t row = 0; row < size * kWidth; row += 2) {
        for (size_t k = 0; k < 2; ++k) {
          sums[k] += covariance_[row + k][i] * input[row + k];
          moves[k] += covariance_[row + k][i] * slope[row + k];
        }
      }
      gain[i] = sums[0] + sums[1];
      weights[i] += moves[0] + moves[1];
      spread += gain[i] * inputs[i];
      overlap += gain[i] * gradient[i];
    }

    // P loses shrink * gain * gain', and the weights give back what that part of P moved them by.
    const bool is_sound = total(spread) >= 0;
    const float root = is_sound ? __builtin_sqrtf(pending_ / (1 + pending_ * total(spread))) : 0;
    const float excess = total(overlap) * root;
    for (size_t i = 0; i < size; ++i) {
      gain[i] *= root;
      weights[i] = clamped(weights[i] - gain[i] * excess, -kHeaviest, kHeaviest);
      gradient[i] = Floats{};
    }
    for (size_t row = 0; row < size * kWidth; ++row) {
      Floats* cells = covariance_[row];
      const float factor = gains[row];
      for (size_t i = 0; i < size; ++i) cells[i] -= gain[i] * factor;
    }
    bool is_positive = is_sound;
    for (size_t i = 0; i < size * kWidth; ++i) {
      is_positive &= variance(i) > 0;
      if (variance(i) < kWidest) variance(i) += kDrift * pending_;
    }
    if (!is_positive) restart();
    interval_ = std::min(interval_ + kSlowing * pending_, float(kLongestInterval));
    pending_ = surprise_ = 0;
  }

  // Rounding has made the covariance meaningless. The weights are kept.
  [[gnu::noinline]] void restart() {
    std::memset(covariance_[0], 0, covariance_.cells().size() * sizeof(Floats));
    for (size_t i = 0; i < size_ * kWidth; ++i) variance(i) = kWidest / (1 + interval_ / kSlowing);
  }

  size_t size_ = 0;
  Buffer<Floats> weights_, gradient_, gain_;
  Grid covariance_;
  float pending_ = 0, surprise_ = 0;  // the curvature and squared error since the last step
  float interval_ = 0;
};

}  // namespace nextbit::mixing
