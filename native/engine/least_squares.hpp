// Linear prediction by exponentially weighted least squares, in integers.
//
// Observations are gathered in batches. After each batch the normal equations are brought up to
// date and solved by an LDL' factorisation. Every intermediate is clamped so that nothing can
// overflow: ill-conditioned data costs accuracy and nothing else.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "engine/recipe.hpp"

namespace nextbit::engine {

inline constexpr int kMaxOrder = 32;
inline constexpr int64_t kMaxInput = 1 << 23;

constexpr int64_t within(int64_t value, int64_t limit) { return std::clamp(value, -limit, limit); }

struct FitSettings {
  int order;
  int batch;   // observations between solutions, in eights
  int memory;  // each batch drops 2^-memory of the past
  int every;   // only one sample in this many is observed

  explicit FitSettings(Words& words)
      : order(words.next(1, kMaxOrder)),
        batch(8 * words.next(1, 16)),
        memory(words.next(0, 8)),
        every(words.next(1, 64)) {}
};

class LeastSquares {
 public:
  explicit LeastSquares(const FitSettings& settings)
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
    int32_t* const column = &batch_[filled_];
    for (int i = 0; i < order; ++i) column[i * length] = inputs[i];
    column[order * length] = target;
    if (++filled_ < length) return;
    filled_ = 0;
    accumulate();
    solve();
  }

 private:
  static constexpr int kFraction = 22;
  static constexpr int64_t kOne = int64_t{1} << kFraction;
  static constexpr int64_t kMaxFactor = 16 * kOne;
  static constexpr int kMomentBits = 36;
  static constexpr int64_t kRidge = 1 << 13;  // about two observations of a typical error

  // The target is the last row, so one triangle holds both sides of the equations.
  NEXTBIT_INLINE void accumulate() {
    const int length = settings_.batch & ~7;
    for (int i = 0; i < size_; ++i) {
      for (int j = 0; j <= i; ++j) {
        const int32_t *a = &batch_[i * length], *b = &batch_[j * length];
        int64_t sum = 0;
        for (int t = 0; t < length; ++t) sum += int64_t{a[t]} * b[t];
        int64_t& moment = moments_[i * size_ + j];
        moment += sum - (moment >> settings_.memory);
      }
    }
  }

  NEXTBIT_INLINE void solve() {
    const int order = settings_.order;
    int64_t largest = 0;
    for (int i = 0; i <= order; ++i) largest = std::max(largest, moments_[i * size_ + i]);
    const int shift = std::max(bit_length(largest) - kMomentBits, 0);
    const int64_t ridge = (kRidge >> shift) + 16;

    int64_t rows[kMaxOrder + 1][kMaxOrder + 1];
    for (int i = 0; i <= order; ++i) {
      for (int j = 0; j <= i; ++j) rows[i][j] = moments_[i * size_ + j] >> shift;
    }
    for (int k = 0; k < order; ++k) {
      const int64_t pivot = std::max<int64_t>(rows[k][k], 0) + ridge;
      int64_t column[kMaxOrder + 1];
      for (int i = k + 1; i <= order; ++i) {
        column[i] = within(rows[i][k], int64_t{1} << kMomentBits);
        const int64_t factor = rows[i][k] = within(column[i] * kOne / pivot, kMaxFactor);
        for (int j = k + 1; j <= i; ++j) rows[i][j] -= factor * column[j] >> kFraction;
      }
    }
    for (int k = order - 1; k >= 0; --k) {
      int64_t sum = rows[order][k] * kOne;
      for (int i = k + 1; i < order; ++i) sum -= rows[i][k] * weights_[i];
      weights_[k] = static_cast<int32_t>(within(sum >> kFraction, kMaxFactor));
    }
  }

  FitSettings settings_;
  int size_;
  std::vector<int32_t> batch_;
  std::vector<int64_t> moments_;
  int32_t weights_[kMaxOrder]{};
  int filled_ = 0, skipped_ = 0;
};

}  // namespace nextbit::engine
