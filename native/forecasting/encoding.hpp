// Turns a row's values into features for the regressions and the network. A common category is one
// feature. A number is its z-score, a few ramps between its quantiles, and what is left of it after
// a regression on the other numbers. All this is surveyed from the stored rows, ever more seldom.
#pragma once

#include "forecasting/sample.hpp"

namespace nextbit::forecasting {

class Encoding {
 public:
  static constexpr size_t kBins = 16;

  size_t size() const { return size_; }  // feature 0 is the constant
  bool is_measure(size_t column) const { return columns_[column].ramps; }
  // Whether a number may well be an identifier or a code.
  bool recurs(size_t column) const { return columns_[column].recurs; }
  double mean(size_t column) const { return columns_[column].mean; }

  bool is_of_number(size_t feature) const {
    return feature < of_number_.size() && of_number_[feature];
  }

  void add_column() { columns_.emplace_back(); }

  // A category's place among the common ones, or a number's quartile.
  uint8_t bin(size_t column, double value) const {
    const Column& c = columns_[column];
    if (!c.ramps) return uint8_t(std::min(c.find(value), kBins - 1));
    if (value == kAbsent) return 4;
    return uint8_t((value > c.knots[2]) + (value > c.knots[4]) + (value > c.knots[6]));
  }

  NEXTBIT_INLINE void encode(std::span<const double> values, Features& features) const {
    features.resize(size_);
    Feature* out = features.data();
    *out++ = {0, 1};
    std::array<float, kMostWhitened> scores;
    size_t measures = 0;
    for (size_t i = 0; i < columns_.size(); ++i) {
      const Column& c = columns_[i];
      const double value = values[i];
      if (!c.ramps || value == kAbsent) {
        const size_t place = c.find(value);
        if (place < c.common.size() && c.common[place].feature)
          *out++ = {c.common[place].feature, 1};
      }
      if (!c.ramps) continue;
      const float score = value == kAbsent ? 0 : c.score(value);
      scores[measures++ % kMostWhitened] = score;
      if (value == kAbsent) continue;
      *out++ = {c.first, std::clamp(score, -kFarthest, kFarthest)};
      const Floats heights = (c.heights(score) - load(c.centres.data())) * kRampHeight;
      const size_t span = kWidth / c.ramps;
      for (size_t ramp = 0; ramp < c.ramps; ++ramp) {
        float sum = 0;
        for (size_t j = 0; j < span; ++j) sum += heights[ramp * span + j];
        *out++ = {c.first + 1 + ramp, sum};
      }
    }
    for (size_t j = 0; j < residuals_.size(); ++j) {
      float left = 0;
      for (size_t i = 0; i < measures; ++i) left += whitening_.floats(j)[i] * scores[i];
      if (left != 0) *out++ = {residuals_[j], std::clamp(left, -kFarthest, kFarthest)};
    }
    features.resize(size_t(out - features.data()));
  }

  // `is_number(column)` says whether a column's values have an order.
  template <class IsNumber>
  [[gnu::noinline]] void survey(const Sample& sample, IsNumber is_number) {
    const size_t count =
        std::min({sample.size(), kSurveyedRows, kSurveyedCells / (columns_.size() + 1)});
    std::vector<size_t> rows(count);
    for (size_t i = 0; i < count; ++i) rows[i] = i * sample.size() / count;
    std::vector<std::vector<double>> sorted(columns_.size());
    std::vector<size_t> measures;
    for (size_t i = 0; i < columns_.size(); ++i) {
      for (const size_t row : rows) sorted[i].push_back(sample.column(i)[row]);
      std::sort(sorted[i].begin(), sorted[i].end());
      if (columns_[i].ramps || (is_number(i) && has_three_values(sorted[i]))) measures.push_back(i);
    }
    // Many numbers get fewer ramps each.
    const size_t ramps = measures.size() <= 12   ? 8
                         : measures.size() <= 24 ? 4
                         : measures.size() <= 64 ? 2
                                                 : 1;
    for (const size_t i : measures) survey_measure(columns_[i], sorted[i], ramps);
    for (size_t i = 0; i < columns_.size(); ++i) survey_categories(columns_[i], sorted[i]);
    whiten(sample, rows, measures);
    mark_numbers();
  }

  void archive(Archive& archive) {
    size_t used = 1, measures = 0;
    archive_count(archive, size_, kMostFeatures);
    archive.require(size_ > 0);
    for (Column& c : columns_) {
      archive_list(archive, c.common, kMostCommon, [&](Common& common) {
        archive_value(archive, common.value);
        archive_count(archive, common.feature, size_ - 1);
        used += common.feature > 0;
      });
      archive_count(archive, c.ramps, kWidth);
      if (!c.ramps) continue;
      ++measures;
      used += 1 + c.ramps;
      archive_count(archive, c.first, size_);
      archive.require(c.first + c.ramps < size_);
      archive_count(archive, c.recurs);
      archive_value(archive, c.mean);
      archive_value(archive, c.per_deviation);
      for (double& knot : c.knots) archive_value(archive, knot);
      for (auto* numbers : {&c.starts, &c.slopes, &c.centres}) archive_numbers(archive, *numbers);
    }
    archive_list(archive, residuals_, kMostWhitened,
                 [&](uint32_t& feature) { archive_count(archive, feature, size_ - 1); });
    archive.require(used + residuals_.size() <= size_);
    archive.require(residuals_.empty() || measures <= kMostWhitened);
    whitening_.resize(residuals_.size(), kMostWhitened / kWidth);
    whitening_.archive(archive);
    mark_numbers();
  }

 private:
  static constexpr size_t kSurveyedRows = 1024, kSurveyedCells = 1 << 17;
  static constexpr size_t kMostCommon = 32, kMostWhitened = 24;
  static constexpr size_t kMostFeatures = 1 << 14, kMostForCategories = 1 << 11;
  static constexpr float kRampHeight = 0.4f;
  static constexpr float kFarthest = 4, kWildest = 16;  // in standard deviations

  struct Common {
    double value;
    uint32_t feature;  // or 0
  };

  struct Column {
    Vector<Common> common;
    uint32_t first = 0, ramps = 0;  // a number's features, once it has had three values
    bool recurs = false;
    double mean = 0, per_deviation = 0;
    std::array<double, kWidth + 1> knots{};
    std::array<float, kWidth> starts{}, slopes{}, centres{};

    size_t find(double value) const {
      size_t place = 0;
      while (place < common.size() && common[place].value != value) ++place;
      return place;
    }
    float score(double value) const {
      return float(std::clamp<double>((value - mean) * per_deviation, -kWildest, kWildest));
    }
    NEXTBIT_INLINE Floats heights(float score) const {
      return clamped((score - load(starts.data())) * load(slopes.data()), 0, 1);
    }
  };

  static std::span<const double> present(std::span<const double> sorted) {
    return {std::upper_bound(sorted.begin(), sorted.end(), kAbsent), sorted.end()};
  }

  static bool has_three_values(std::span<const double> sorted) {
    sorted = present(sorted);
    return !sorted.empty() && std::upper_bound(sorted.begin(), sorted.end(), sorted.front()) <
                                  std::lower_bound(sorted.begin(), sorted.end(), sorted.back());
  }

  void mark_numbers() {
    of_number_.assign(size_, false);
    for (const Column& c : columns_)
      std::fill_n(&of_number_[c.first], c.ramps ? 1 + c.ramps : 0, true);
    for (const uint32_t feature : residuals_) of_number_[feature] = true;
  }

  void survey_measure(Column& c, std::span<const double> sorted, size_t ramps) {
    if (!c.ramps) {
      c.first = uint32_t(std::exchange(size_, size_ + 1 + ramps));
      c.ramps = uint32_t(ramps);
    }
    if ((sorted = present(sorted)).empty()) return;
    // The outermost values count as those a little further in.
    const size_t count = sorted.size(), outer = (count + 56) / 64;
    double low = sorted[outer], high = sorted[count - 1 - outer], sum = 0, squares = 0;
    if (low == high) low = sorted.front(), high = sorted.back();
    for (const double value : sorted) sum += std::clamp(value, low, high);
    c.mean = sum / double(count);
    for (const double value : sorted) {
      const double distance = std::clamp(value, low, high) - c.mean;
      squares += distance * distance;
    }
    const double deviation = std::sqrt(squares / double(count));
    c.per_deviation = low < high && deviation > 1 / kHuge ? 1 / deviation : 0;
    size_t repeats = 0;
    for (size_t i = 1; i < count; ++i) repeats += sorted[i] == sorted[i - 1];
    c.recurs = 2 * repeats > count ||
               std::ranges::all_of(sorted, [](double x) { return x == std::floor(x); });
    for (size_t j = 0; j <= kWidth; ++j)
      c.knots[j] = std::clamp(sorted[j * (count - 1) / kWidth], low, high);
    for (size_t j = 0; j < kWidth; ++j) {
      c.starts[j] = c.score(c.knots[j]);
      c.slopes[j] = 1 / std::max(c.score(c.knots[j + 1]) - c.starts[j], 1e-4f);
    }
    Floats heights{};
    for (const double value : sorted) heights += c.heights(c.score(value));
    store(c.centres.data(), heights / float(count));
  }

  void survey_categories(Column& c, std::span<const double> sorted) {
    const size_t least = std::max<size_t>(2, sorted.size() / 256);
    std::vector<std::pair<ptrdiff_t, double>> found;  // the commonest first
    for (auto at = sorted.begin(); at != sorted.end();) {
      const auto first = std::exchange(at, std::upper_bound(at, sorted.end(), *at));
      if (size_t(at - first) >= least && (!c.ramps || *first == kAbsent))
        found.emplace_back(first - at, *first);
    }
    std::sort(found.begin(), found.end());
    for (const auto& [_, value] : found) {
      if (c.find(value) < c.common.size() || c.common.size() == kMostCommon) continue;
      // Of two values, the constant stands for the commoner.
      const bool is_usual = !c.ramps && c.common.empty() && found.size() <= 2;
      c.common.push_back({value, is_usual || size_ >= kMostForCategories ? 0 : uint32_t(size_++)});
    }
  }

  // A row of the inverse covariance gives a number's residual. It is a feature if the other numbers
  // explain over half of the variance.
  void whiten(const Sample& sample, std::span<const size_t> rows,
              std::span<const size_t> measures) {
    const size_t count =
        measures.size() <= kMostWhitened && measures.size() > 1 ? measures.size() : 0;
    while (residuals_.size() < count) residuals_.push_back(uint32_t(size_++));
    residuals_.resize(count);
    whitening_.resize(count, kMostWhitened / kWidth);
    double matrix[kMostWhitened][kMostWhitened] = {}, scores[kMostWhitened];
    for (const size_t row : rows) {
      for (size_t i = 0; i < count; ++i) {
        const double value = sample.column(measures[i])[row];
        scores[i] = value == kAbsent ? 0 : columns_[measures[i]].score(value);
        for (size_t j = 0; j <= i; ++j)
          matrix[j][i] = matrix[i][j] += scores[i] * scores[j] / double(rows.size());
      }
    }
    for (size_t i = 0; i < count; ++i) matrix[i][i] += 1e-3 + 1 / double(rows.size());
    for (size_t pivot = 0; pivot < count; ++pivot) {  // Gauss-Jordan, in place
      const double scale = 1 / std::exchange(matrix[pivot][pivot], 1);
      for (size_t j = 0; j < count; ++j) matrix[pivot][j] *= scale;
      for (size_t i = 0; i < count; ++i) {
        if (i == pivot) continue;
        const double factor = std::exchange(matrix[i][pivot], 0);
        for (size_t j = 0; j < count; ++j) matrix[i][j] -= factor * matrix[pivot][j];
      }
    }
    for (size_t i = 0; i < count; ++i) {
      const bool is_used = matrix[i][i] > 2 && matrix[i][i] < double(rows.size());
      for (size_t j = 0; j < count; ++j)
        whitening_.floats(i)[j] = is_used ? float(matrix[i][j] / std::sqrt(matrix[i][i])) : 0;
    }
  }

  Vector<Column> columns_;
  size_t size_ = 1;
  Vector<uint32_t> residuals_;  // their features
  Matrix whitening_;
  Vector<uint8_t> of_number_;  // for each feature
};

}  // namespace nextbit::forecasting
