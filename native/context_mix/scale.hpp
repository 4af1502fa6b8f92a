// Places a number among the earlier values of its column, so that neither its unit nor a few wild
// values matter. It works from a sample of them that is renewed ever more slowly.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "context_mix/buffer.hpp"

namespace nextbit::mixing {

// Zeros are a scale that has seen nothing. No value that it is given is NaN.
class Scale {
 public:
  static constexpr uint32_t kBins = 32;

  // Which of kBins equally likely ranges holds the value.
  uint32_t bin(double value) const {
    value = bounded(value);
    uint32_t below = 0;
    for (uint32_t step = kBins / 2; step; step /= 2) below += step * (cuts_[below + step] < value);
    return below;
  }

  // In standard deviations from the mean.
  float standardised(double value) const {
    return float(std::clamp((bounded(value) - mean_) * per_deviation_, -kFarthest, kFarthest));
  }

  void learn(double value) {
    const uint64_t stride = std::min(std::bit_floor(seen_ / kSample + 1), kLongestStride);
    // The jitter keeps the sample from falling into step with a cycle in the data.
    if ((seen_ + (taken_ * 0x9e3779b97f4a7c15 >> 40)) % stride == 0) {
      sample_[taken_++ % kSample] = bounded(value);
      if (taken_ % std::min<uint64_t>(std::bit_floor(taken_ / 4 + 1), kSample / 4) == 0) survey();
    }
    ++seen_;
  }

  void archive(Archive& archive) {
    archive_count(archive, seen_, Archive::kMostSteps);
    archive_count(archive, taken_, seen_);
    for (size_t i = 0; i < size(); ++i) archive.number(sample_[i], -kHuge, kHuge);
    for (double& cut : cuts_) archive.number(cut, -kHuge, kHuge);
    archive.number(mean_, -2 * kHuge, 2 * kHuge);
    archive.number(per_deviation_, 0, kHuge);
  }

 private:
  static constexpr size_t kSample = 512;
  static constexpr uint64_t kLongestStride = 128;
  static constexpr double kFarthest = 4, kHuge = 1e150;

  static double bounded(double value) { return std::clamp(value, -kHuge, kHuge); }
  size_t size() const { return std::min<uint64_t>(taken_, kSample); }

  [[gnu::noinline]] void survey() {
    const size_t count = size();
    std::array<double, kSample> sorted = sample_;
    std::sort(sorted.begin(), sorted.begin() + count);
    for (size_t i = 0; i < kBins; ++i) cuts_[i] = sorted[i * count / kBins];
    // The outermost values count as those a little further in.
    double low = sorted[count / 64], high = sorted[count - 1 - count / 64];
    if (low == high) low = sorted[0], high = sorted[count - 1];
    double sum = 0, squares = 0;
    for (size_t i = 0; i < count; ++i) sum += sorted[i] = std::clamp(sorted[i], low, high);
    mean_ = sum / double(count);
    for (size_t i = 0; i < count; ++i) squares += (sorted[i] - mean_) * (sorted[i] - mean_);
    const double deviation = std::sqrt(squares / double(count));
    per_deviation_ = low < high && deviation > 2 / kHuge ? 1 / deviation : 0;
  }

  std::array<double, kBins> cuts_;
  double mean_, per_deviation_;
  uint64_t seen_, taken_;
  std::array<double, kSample> sample_;
};

}  // namespace nextbit::mixing
