// The linear predictors of profiles 1 to 9: exponentially weighted least squares in fixed point.
//
// Observations are gathered in batches. After each batch the normal equations are brought up to
// date and solved by an LDL' factorisation. Every intermediate is clamped so that nothing can
// overflow: ill-conditioned data costs accuracy and nothing else.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <vector>

#include "engine/bits.hpp"
#include "engine/numbers/fine.hpp"
#include "engine/numbers/settings.hpp"

namespace nextbit::engine {

inline constexpr int64_t kMaxInput = 1 << 22;

class FixedPointLeastSquares {
 public:
  explicit FixedPointLeastSquares(const FitSettings& settings)
      : settings_(settings),
        size_(settings.order + 1),
        batch_(size_ * settings.batch),
        moments_(size_ * size_) {}

  NEXTBIT_INLINE int64_t predict(const int32_t* inputs) const {
    int64_t sum = kOne / 2;
    for (int i = 0; i < settings_.order; ++i) sum += int64_t{weights_[i]} * inputs[i];
    return sum >> kFraction;
  }

  NEXTBIT_INLINE void observe(const int32_t* inputs, int32_t target) {
    if (++skipped_ < settings_.every) return;
    skipped_ = 0;
    const int order = settings_.order, length = settings_.batch;
    double* const column = &batch_[filled_];
    for (int i = 0; i < order; ++i) column[i * length] = inputs[i];
    column[order * length] = target;
    if (++filled_ < length) return;
    filled_ = 0;
    accumulate();
    solve();
  }

 private:
  static constexpr int kFraction = 26;
  static constexpr int64_t kOne = int64_t{1} << kFraction;
  static constexpr int64_t kMaxFactor = 16 * kOne;
  static constexpr int kMomentBits = 32;
  static constexpr int64_t kLeastPivot = 64;  // above the rounding errors of the factorisation
  static constexpr int64_t kRidge = 1 << 13;  // about two observations of a typical error

  // The target is the last row, so one triangle holds both sides of the equations.
  NEXTBIT_INLINE void accumulate() {
    const int length = settings_.batch & ~7;
    for (int i = 0; i < size_; ++i) {
      for (int j = 0; j <= i; ++j) {
        const int64_t sum = dot(&batch_[i * length], &batch_[j * length], length);
        int64_t& moment = moments_[i * size_ + j];
        moment += sum - (moment >> settings_.memory);
      }
    }
  }

  NEXTBIT_INLINE static int64_t dot(const double* a, const double* b, int length) {
    using Four = double __attribute__((vector_size(32)));
    Four even{}, odd{}, x, y;
    for (int i = 0; i < length; i += 8) {
      std::memcpy(&x, a + i, sizeof x);
      std::memcpy(&y, b + i, sizeof y);
      even += x * y;
      std::memcpy(&x, a + i + 4, sizeof x);
      std::memcpy(&y, b + i + 4, sizeof y);
      odd += x * y;
    }
    even += odd;
    return static_cast<int64_t>((even[0] + even[2]) + (even[1] + even[3]));
  }

  NEXTBIT_INLINE void solve() {
    const int order = settings_.order;
    // Each variable is scaled by a power of two that brings its variance near 2^kMomentBits.
    int exponent[kMaxOrder + 1];
    int64_t rows[kMaxOrder + 1][kMaxOrder + 1];
    for (int i = 0; i <= order; ++i) {
      exponent[i] = (bit_length(moments_[i * size_ + i] + kRidge) + 1) / 2;
      for (int j = 0; j <= i; ++j) {
        const int64_t moment = moments_[i * size_ + j] + (i == j ? kRidge : 0);
        rows[i][j] = times_power(moment, kMomentBits - exponent[i] - exponent[j]);
      }
    }
    for (int k = 0; k < order; ++k) {
      const int64_t pivot = std::max<int64_t>(rows[k][k], 0) + kLeastPivot;
      int64_t column[kMaxOrder + 1];
      for (int i = k + 1; i <= order; ++i) {
        column[i] = within(rows[i][k], int64_t{1} << kMomentBits);
        const int64_t factor = rows[i][k] = within(column[i] * kOne / pivot, kMaxFactor);
        for (int j = k + 1; j <= i; ++j) rows[i][j] -= factor * column[j] >> kFraction;
      }
    }
    int64_t* const solution = rows[order];
    for (int k = order - 1; k >= 0; --k) {
      for (int i = k + 1; i < order; ++i) solution[k] -= rows[i][k] * solution[i] >> kFraction;
      solution[k] = within(solution[k], kMaxFactor);
      const int64_t weight = times_power(solution[k], exponent[order] - exponent[k]);
      weights_[k] = static_cast<int32_t>(within(weight, kMaxFactor));
    }
  }

  static int64_t times_power(int64_t value, int exponent) {
    return value << std::max(exponent, 0) >> std::max(-exponent, 0);
  }

  FitSettings settings_;
  int size_;
  std::vector<double> batch_;  // whole numbers; so are their products and sums, all below 2^53
  std::vector<int64_t> moments_;
  int32_t weights_[kMaxOrder]{};
  int filled_ = 0, skipped_ = 0;
};

// The fits of one channel, which count equally. Fits says what the methods do.
class Version1Fits {
 public:
  explicit Version1Fits(const NumberSettings& settings)
      : inputs_(settings.inputs), fits_(settings.fits.begin(), settings.fits.end()) {}

  NEXTBIT_INLINE void predict(const int64_t* past, int64_t last, int64_t scale, Centres& centres) {
    // Dividing by the scale weights each observation by its reliability, and bounds the inputs.
    shift_ = std::max(bit_length(scale) - 7, 0);
    int32_t* next = scaled_;
    for (const Difference& input : inputs_) *next++ = scaled(past[input.lag] - past[input.other]);
    const auto count = static_cast<int>(fits_.size());
    int64_t sum = 0;
    for (int i = 0; i < count; ++i) {
      const int64_t change = within(fits_[i].predict(scaled_), kLargestFine >> shift_) << shift_;
      sum += centres[i + 1] = within(last + change, kLargestFine);
    }
    centres[0] = count == 1 ? sum : count == 2 ? sum / 2 : sum / 3;
    for (int i = count; i < kMaxFits; ++i) centres[i + 1] = centres[0];
  }

  NEXTBIT_INLINE void observe(int64_t change) {
    for (FixedPointLeastSquares& fit : fits_) fit.observe(scaled_, scaled(change));
  }

 private:
  int32_t scaled(int64_t fine) const {
    return static_cast<int32_t>(within(fine >> shift_, kMaxInput));
  }

  std::vector<Difference> inputs_;
  std::vector<FixedPointLeastSquares> fits_;
  int64_t shift_ = 0;
  int32_t scaled_[kMaxOrder]{};
};

}  // namespace nextbit::engine
