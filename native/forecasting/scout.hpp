// Finds out cheaply whether whole rows tell more than the forecast makes of them: it counts whether
// an event has the label of the last equal event more often than was forecast.
#pragma once

#include "forecasting/basics.hpp"

namespace nextbit::forecasting {

class Scout {
 public:
  bool learn(std::span<const double> values, std::span<const double> forecast, size_t label) {
    uint64_t key = 0;
    for (const double value : values) key = key_of(key, value);
    const uint16_t tag = uint16_t(key >> 32 & 0xff00);
    last_labels_.resize(kPlaces);
    uint16_t& place = last_labels_[key >> 48 & (kPlaces - 1)];
    const size_t last = size_t(std::exchange(place, uint16_t(tag | (label + 1))) ^ tag) - 1;
    if (last >= forecast.size()) return false;
    excess_ = kKept * excess_ + (label == last) - forecast[last];
    variance_ = kKept * kKept * variance_ + forecast[last] * (1 - forecast[last]) + 1e-9;
    if (excess_ < 0 || excess_ * excess_ < kDeviations * kDeviations * (variance_ + 4))
      return false;
    excess_ = variance_ = 0;
    return true;
  }

  void archive(Archive& archive) {
    archive_list(archive, last_labels_, kPlaces,
                 [&](uint16_t& item) { archive_count(archive, item); });
    archive_value(archive, excess_);
    archive_value(archive, variance_);
  }

 private:
  static constexpr size_t kPlaces = 4096;
  static constexpr double kKept = 1 - 1.0 / 4096, kDeviations = 5;

  Vector<uint16_t> last_labels_;  // each plus one, below a few bits of its key
  double excess_ = 0, variance_ = 0;
};

}  // namespace nextbit::forecasting
