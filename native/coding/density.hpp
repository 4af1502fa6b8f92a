// Gives every int32 an interval under a density, without building a row.
//
// There is no escape code. Each of the 2^32 values has one of the 2^52 units to itself, the 1024
// around the centre share as many again, and the density deals out the rest. So a surprise costs
// 30 bits or at worst 52, and all other values pay 3 millionths of a bit for that.
//
// A density says how many units lie `below` each end of a value, v - 1/2 and v + 1/2. It works in
// doubles, by steps none of which can fall as v rises, so no interval is empty. That holds for any
// parameters, NaN too, since the caller may write to them after Python has checked them.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>

#include "coding/interval.hpp"
#include "numeric/double_lanes.hpp"

namespace nextbit {

inline constexpr int64_t kLeastInteger = INT32_MIN, kMostInteger = INT32_MAX;

// What a density deals out. The last term leaves room for a mixture's rounding.
inline constexpr double kDensityUnits = 0x1p52 - 0x1p33 - 0x1p20;

// NaN becomes `low`.
inline double bounded(double number, double low, double high) {
  number = number > low ? number : low;
  return number < high ? number : high;
}

inline TwoDoubles bounded(TwoDoubles numbers, double low, double high) {
  return smaller(larger(numbers, both(low)), both(high));
}

// The near values' units that lie below points this far from the centre.
inline TwoDoubles near_units(TwoDoubles distances) {
  return (bounded(distances, -512, 512) + 512) * 0x1p22;
}

// The units below each edge of 2048 equal cells, for a density with centre 0 and scale 1.
class Curve {
 public:
  static constexpr int kCells = 2048;

  Curve(const std::array<double, kCells + 1>& edges, double cells_per_scale)
      : cells_per_scale(cells_per_scale) {
    std::copy(edges.begin(), edges.end(), edges_.begin());
    edges_.back() = edges.back();
    for (size_t i = 0, cell = 0; i < quantiles_.size(); ++i) {
      // The outermost ones are drawn in, since few values lie at the very ends of their shares.
      const double units = bounded(double(i), 0.25, kShares - 0.25) * kShare;
      while (cell + 1 < kCells && edges[cell + 1] <= units) ++cell;
      const double part = (units - edges[cell]) / (edges[cell + 1] - edges[cell]);
      quantiles_[i] = (double(cell) + part - kCells / 2) / cells_per_scale;
    }
  }

  const double cells_per_scale;

  TwoDoubles below(TwoDoubles cells_from_centre) const {
    using TwoCells = int32_t __attribute__((vector_size(8)));
    const TwoDoubles places = bounded(cells_from_centre + kCells / 2, 0, kCells);
    const TwoCells cells = __builtin_convertvector(places, TwoCells);
    const TwoDoubles lower = {edges_[cells[0]], edges_[cells[1]]};
    const TwoDoubles upper = {edges_[cells[0] + 1], edges_[cells[1] + 1]};
    return lower + (places - __builtin_convertvector(cells, TwoDoubles)) * (upper - lower);
  }

  // Roughly where a unit lies. It only speeds up the search, and is no part of the format.
  double quantile(int64_t unit) const {
    const uint64_t share = uint64_t(unit) / kShare;
    const double part = double(unit & (kShare - 1)) * (1.0 / kShare);
    return quantiles_[share] + part * (quantiles_[share + 1] - quantiles_[share]);
  }

 private:
  static constexpr int64_t kShares = 1024, kShare = Interval::kUnits / kShares;

  std::array<double, kCells + 2> edges_;
  std::array<double, kShares + 1> quantiles_;
};

// A curve, moved and stretched.
class Placed {
 public:
  Placed(const Curve& curve, double centre, double scale)
      : curve_(&curve),
        centre_(centre),
        scale_(scale > kLeastScale ? scale : kLeastScale),
        cells_per_value_(curve.cells_per_scale / scale_) {}

  TwoDoubles below(TwoDoubles ends) const {
    const TwoDoubles distances = ends - centre_;
    return curve_->below(distances * cells_per_value_) + near_units(distances);
  }
  // A guess that needs no unit lets the processor start before the last value is decoded.
  double guess(int64_t unit) const {
    return scale_ < kNarrow ? centre_ : centre_ + scale_ * curve_->quantile(unit);
  }

 private:
  static constexpr double kLeastScale = 0x1p-100, kNarrow = 0.25;

  const Curve* curve_;
  double centre_, scale_, cells_per_value_;
};

struct Weighted {
  double weight;
  Placed part;
};

// The weights sum to 1.
struct Mixed {
  std::span<const Weighted> parts;

  TwoDoubles below(TwoDoubles ends) const {
    TwoDoubles units = {};
    for (const auto& [weight, part] : parts) units += weight * part.below(ends);
    return units;
  }
  double guess(int64_t unit) const {
    return std::ranges::max_element(parts, {}, &Weighted::weight)->part.guess(unit);
  }
};

// The units below each of the values from `first` on, and then their total.
struct Tabled {
  std::span<const double> edges;
  int64_t first, centre;

  TwoDoubles below(TwoDoubles ends) const {
    const TwoDoubles columns = bounded(ends - (double(first) - 0.5), 0, double(edges.size() - 1));
    const TwoDoubles units = {edges.data()[int64_t(columns[0])], edges.data()[int64_t(columns[1])]};
    return units + near_units(ends - double(centre));
  }
  double guess(int64_t unit) const {
    const double units = double(unit - (centre - kLeastInteger)) - near_units(both(0))[0];
    size_t column = 0;
    for (size_t left = edges.size(); left > 1; left -= left / 2) {
      column += edges[column + left / 2] <= units ? left / 2 : 0;
    }
    return double(first + int64_t(column));
  }
};

// The distribution of an int32 under a density. Its tails go to the least and the most value.
template <class Density>
struct Quantised {
  Density density;

  [[gnu::always_inline]] Interval interval_of(int64_t value) const {
    return interval_at(value, double(value));
  }

  [[gnu::always_inline]] Found find(int64_t unit) const {
    constexpr double kRounder = 0x1.8p52;  // a sum with this has no fraction
    const double guess = (density.guess(unit) + kRounder) - kRounder;
    if (guess > kLeastInteger && guess < kMostInteger) [[likely]] {
      const Interval interval = interval_at(int64_t(guess), guess);
      if (interval.start <= unit && unit < interval.end) return {int32_t(guess), interval};
    }
    return search(*this, unit, int64_t(bounded(guess, kLeastInteger, kMostInteger)));
  }

 private:
  // The value comes in both types, since a decoder would have to wait for each conversion.
  [[gnu::always_inline]] Interval interval_at(int64_t value, double real) const {
    const TwoDoubles below = density.below(real + TwoDoubles{-0.5, 0.5});
    const int64_t own = value - kLeastInteger;
    return {value == kLeastInteger ? 0 : int64_t(below[0]) + own,
            value == kMostInteger ? Interval::kUnits : int64_t(below[1]) + own + 1};
  }

  // Strides away from a guess until it has passed the unit, and then halves the gap.
  [[gnu::noinline]] static Found search(Quantised self, int64_t unit, int64_t value) {
    int64_t low = kLeastInteger, high = kMostInteger;
    for (int64_t stride = 1;; stride *= 2) {
      const Interval interval = self.interval_of(value);
      if (unit < interval.start) {
        high = value - 1;
        value = std::max(value - stride, std::midpoint(low, high));
      } else if (unit >= interval.end) {
        low = value + 1;
        value = std::min(value + stride, std::midpoint(low, high));
      } else {
        return {int32_t(value), interval};
      }
      stride = std::min(stride, high - low + 1);
    }
  }
};

}  // namespace nextbit
