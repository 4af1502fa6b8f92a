// The labels before an event, in its group, as columns for the experts.
#pragma once

#include "forecasting/row.hpp"

namespace nextbit::forecasting {

class Past {
 public:
  // The categories come first.
  enum : size_t { kLast, kSecond, kThird, kLastOfAll, kRun, kLength, kLately, kUsually, kParts };
  using Parts = std::array<double, kParts>;

  static bool is_category(size_t part) { return part < kRun; }
  static double bin(size_t part, double value) {
    return part < kLately ? value : std::floor(8 * value);
  }

  explicit Past(size_t memory) : groups_(kWords, memory / (kWords * sizeof(uint64_t))) {}

  // The group's last four labels, each plus one, with the last in the lowest 16 bits.
  uint64_t lags(uint64_t group) const {
    const uint64_t* entry = groups_.finder().find(joined(group, 0), nullptr);
    return entry ? entry[kLabels] : 0;
  }

  Parts before(uint64_t group) const {
    Parts parts;
    parts.fill(kAbsent);
    if (group) parts[kLastOfAll] = last_;
    const uint64_t* entry = groups_.finder().find(joined(group, 0), nullptr);
    if (!entry) return parts;
    for (const size_t lag : {kLast, kSecond, kThird})
      parts[lag] = uint16_t(entry[kLabels] >> 16 * lag);
    parts[kRun] = double(std::bit_width(entry[kRepeats]));
    if (group) parts[kLength] = std::bit_width(Table::uses_of(entry));
    parts[kLately] = double(entry[kRates] >> 32) / kOne;
    parts[kUsually] = double(uint32_t(entry[kRates])) / kOne;
    return parts;
  }

  // The rates are those of the second of two labels, and of repeats if there are more.
  void learn(uint64_t group, size_t label, size_t labels) {
    uint64_t* entry = groups_.finder().find(joined(group, 0), nullptr);
    entry ? Table::touch(entry, groups_.epoch()) : void(entry = groups_.add(joined(group, 0)));
    last_ = uint16_t(label + 1);
    const bool is_again = uint16_t(entry[kLabels]) == last_;
    entry[kLabels] = entry[kLabels] << 16 | last_;
    entry[kRepeats] = is_again ? entry[kRepeats] + 1 : 0;
    const auto moved = [&](uint32_t rate, int64_t span) -> uint64_t {
      const int64_t target = (labels > 2 ? is_again : label) * kOne;
      return uint32_t(rate + (target - rate) / std::clamp<int64_t>(Table::uses_of(entry), 1, span));
    };
    entry[kRates] =
        moved(uint32_t(entry[kRates] >> 32), 6) << 32 | moved(uint32_t(entry[kRates]), 48);
    groups_.make_room();
  }

  void archive(Archive& archive) {
    groups_.archive(archive, [](uint64_t*) {});
    archive_count(archive, last_);
  }

 private:
  enum : size_t { kLabels = 1, kRepeats, kRates, kWords };
  static constexpr int64_t kOne = 1 << 16;

  Table groups_;
  uint16_t last_ = 0;
};

}  // namespace nextbit::forecasting
