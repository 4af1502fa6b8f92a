// Linear prediction by exponentially weighted least squares.
//
// Observations are gathered in batches. After each batch the normal equations are brought up to
// date and solved by an LDL' factorisation. Smooth data makes them ill-conditioned, so this is done
// in doubles. Every sum has a fixed order, which gives the same bits on any processor.
#pragma once

#include <vector>

#include "engine/bits.hpp"
#include "engine/numbers/settings.hpp"

namespace nextbit::engine {

using FourDoubles = double __attribute__((vector_size(32)));

// Four that lie anywhere in a row. Clang would take a plain reference to them to be aligned.
struct [[gnu::packed, gnu::may_alias]] FourInRow {
  FourDoubles all;
};

NEXTBIT_INLINE FourInRow& four_at(double* first) { return *reinterpret_cast<FourInRow*>(first); }
NEXTBIT_INLINE const FourInRow& four_at(const double* first) {
  return *reinterpret_cast<const FourInRow*>(first);
}

constexpr int whole_fours(int count) { return (count + 3) & ~3; }

// The inputs and the target.
inline constexpr int kMaxWidth = whole_fours(kMaxOrder + 1);

class LeastSquares {
 public:
  explicit LeastSquares(const FitSettings& settings)
      : settings_(settings),
        width_(whole_fours(settings.order + 1)),
        kept_(1 - 1.0 / (1 << settings.memory)),
        batch_(width_ * settings.batch),
        moments_(width_ * width_),
        rows_(moments_.size()),
        factors_(moments_.size()) {}

  // There must be kMaxWidth finite inputs, whatever the order.
  NEXTBIT_INLINE double predict(const double* inputs) const {
    FourDoubles sum{};
    for (int i = 0; i < settings_.order; i += 4) {
      sum += four_at(weights_ + i).all * four_at(inputs + i).all;
    }
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
  }

  // An observation counts by how small its typical error is.
  NEXTBIT_INLINE void observe(const double* inputs, double target, double typical_error) {
    if (++skipped_ < settings_.every) return;
    skipped_ = 0;
    const double weight = 1 / typical_error;
    double* const row = &batch_[filled_ * width_];
    for (int i = 0; i < width_; i += 4) {
      four_at(row + i).all = four_at(inputs + i).all * weight;
    }
    row[settings_.order] = target * weight;
    if (++filled_ < settings_.batch) return;
    filled_ = 0;
    accumulate();
    solve();
  }

 private:
  // Added to each pivot: a little, and a share of its moment that covers the rounding errors.
  static constexpr double kRidge = 0x1p-13, kRoundingRidge = 0x1p-47;
  static constexpr double kTrace = 0x1p-100;  // keeps a fading moment from going subnormal

  // The target is the last column, so the upper triangle holds both sides of the equations.
  NEXTBIT_INLINE void accumulate() {
    const int width = width_;
    const double* const end = batch_.data() + batch_.size();
    for (int i = 0; i < settings_.order; i += 4) {
      for (int j = i; j < width; j += 4) {
        FourDoubles sums[4]{};
        for (const double* row = batch_.data(); row != end; row += width) {
          for (int k = 0; k < 4; ++k) sums[k] += row[i + k] * four_at(row + j).all;
        }
        for (int k = 0; k < 4; ++k) {
          double* const moments = &moments_[(i + k) * width + j];
          four_at(moments).all = four_at(moments).all * kept_ + (sums[k] + kTrace);
        }
      }
    }
  }

  NEXTBIT_INLINE void solve() {
    const int order = settings_.order, width = width_;
    const double* const moments = moments_.data();
    double *const rows = rows_.data(), *const factors = factors_.data();
    for (int k = 0; k < order; ++k) {
      const int first = k & ~3, row = k * width;
      for (int j = first; j < width; j += 4) {
        FourDoubles rest = four_at(moments + row + j).all;
        for (int above = 0; above < row; above += width) {
          rest -= factors[above + k] * four_at(rows + above + j).all;
        }
        four_at(rows + row + j).all = rest;
      }
      // An input that the earlier ones explain to within rounding is left out.
      const double pivot = rows[row + k], ridge = kRidge + kRoundingRidge * moments[row + k];
      const double inverse = pivot > 0 ? 1 / (pivot + ridge) : 0;
      for (int j = first; j < width; j += 4) {
        four_at(factors + row + j).all = four_at(rows + row + j).all * inverse;
      }
    }
    for (int k = 0; k < order; ++k) weights_[k] = factors[k * width + order];
    for (int k = order - 1; k > 0; --k) {
      for (int i = 0; i < k; ++i) weights_[i] -= factors[i * width + k] * weights_[k];
    }
  }

  FitSettings settings_;
  int width_;
  double kept_;
  std::vector<double> batch_, moments_;
  std::vector<double> rows_, factors_;  // the triangular factor, and the same over its pivots
  double weights_[kMaxWidth]{};
  int filled_ = 0, skipped_ = 0;
};

}  // namespace nextbit::engine
