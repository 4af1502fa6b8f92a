// The linear predictors of one channel, blended by how well each has done lately.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "engine/numbers/fine.hpp"
#include "engine/numbers/least_squares.hpp"

namespace nextbit::engine {

class Fits {
 public:
  explicit Fits(const NumberSettings& settings)
      : lags_(settings.inputs), fits_(settings.fits.begin(), settings.fits.end()) {
    lags_.resize(whole_fours(static_cast<int>(lags_.size())), Difference{0, 0});
  }

  // Forecasts the sample that follows `last`, from past[lag]. `scale` is a typical error.
  NEXTBIT_INLINE void predict(const int64_t* past, int64_t last, int64_t scale, Centres& centres) {
    scale_ = static_cast<double>(scale);
    for (size_t i = 0; i < lags_.size(); i += 4) {
      const auto input = [&](size_t k) {
        return static_cast<double>(past[lags_[i + k].lag] - past[lags_[i + k].other]);
      };
      four_at(inputs_ + i).all = FourDoubles{input(0), input(1), input(2), input(3)};
    }
    const auto after = [last](double change) {
      return within(last + static_cast<int64_t>(change), kLargestFine);
    };
    if (fits_.size() == 1) return centres.fill(after(change_by(0)));
    double sum = 0, total = 0;
    for (size_t i = 0; i < fits_.size(); ++i) {
      double trust = 1 / (errors_[i] + kLeastError);
      for (int n = 0; n < kSquarings; ++n) trust *= trust;
      centres[i + 1] = after(changes_[i] = change_by(i));
      sum += trust * changes_[i];
      total += trust;
    }
    centres[0] = after(sum / total);
    for (size_t i = fits_.size(); i < kMaxFits; ++i) centres[i + 1] = centres[0];
  }

  // Learns that the sample was `last` plus this.
  NEXTBIT_INLINE void observe(int64_t fine_change) {
    const auto change = static_cast<double>(fine_change);
    for (LeastSquares& fit : fits_) fit.observe(inputs_, change, scale_);
    if (fits_.size() == 1) return;
    for (size_t i = 0; i < fits_.size(); ++i) {
      const double error = std::abs(change - changes_[i]) / scale_;
      errors_[i] += (std::clamp(error, kLeastError, kGreatestError) - errors_[i]) * kErrorRate;
    }
  }

 private:
  // Errors are in units of the typical one. A fit is trusted by its mean error to the power of -16.
  static constexpr double kLeastError = 0x1p-10, kGreatestError = 64, kErrorRate = 1.0 / 32;
  static constexpr int kSquarings = 4;

  // A fit that has broken down, even to NaN, forecasts no change.
  NEXTBIT_INLINE double change_by(size_t fit) const {
    const double change = fits_[fit].predict(inputs_);
    return std::abs(change) < static_cast<double>(kLargestFine) ? change : 0;
  }

  std::vector<Difference> lags_;
  std::vector<LeastSquares> fits_;
  double inputs_[kMaxWidth]{}, changes_[kMaxFits]{}, errors_[kMaxFits]{};
  double scale_ = 1;
};

}  // namespace nextbit::engine
