// Says which of the costly experts are awake. At a review, the one that is worth least goes to rest
// if it is worth next to nothing. Those that rest get another trial each time that the rows have
// grown several times, or sooner if there is news, such as a column or a change.
#pragma once

#include "forecasting/blend.hpp"

namespace nextbit::forecasting {

class Rota {
 public:
  Team awake() const { return awake_; }

  // Until the first review, a table that takes much proving gets much work.
  Paces paces(uint64_t patience) const {
    Paces paces = paces_;
    for (float& pace : paces)
      pace = pace ? pace : std::clamp(float(patience) / 2048, kSlowest, kFastest);
    return paces;
  }

  // In a table of a few categories, only news brings a trial.
  static bool is_narrow(uint64_t patience) { return patience < 512; }

  void hear_news(uint64_t seen) {
    const uint64_t growth = rested_at_ < 2048 ? 3 : 6;  // a trial costs more with more rows
    if (awake_ != kCostly) next_trial_ = std::min(next_trial_, std::max(seen, growth * rested_at_));
  }

  // `patience` is the number of events that the experts are given to prove themselves.
  void learn(const Blend& blend, const Said& said, uint64_t seen, uint64_t patience) {
    if (seen >= next_trial_) {
      if (awake_ != kCostly)
        next_review_ = seen + std::max(patience, std::min(seen / 16, kLongestTrial));
      awake_ = kCostly;
      next_trial_ = UINT64_MAX;
    }
    const Team judged = awake_ & said.experts;
    const uint64_t review = std::max(next_review_, patience);
    if (!judged || seen + kAudit < review) return;
    // The forecast's entropy varies less than its loss.
    for (size_t k = 0; k < said.labels; ++k) {
      const double p = said.forecast(Said::kSteady)[k];
      loss_ -= p * portable::log(p);
    }
    for_each(judged, [&](Expert m) { worth_[m] += blend.worth(m, said); });
    if (seen < review) return;

    Expert least = Expert(std::countr_zero(judged));
    for_each(judged, [&](Expert m) { least = worth_[m] < worth_[least] ? m : least; });
    // A weight that is fitted to noise seems to be worth up to a nat in all.
    const bool rests =
        worth_[least] <
        kLeastWorth * std::min(1 + double(seen) / 8192, 4.0) * loss_ + kAudit / double(seen);
    for_each(judged, [&](Expert m) {
      paces_[m] = std::clamp(float(std::sqrt(std::max(worth_[m] / loss_, 0.0) / kUsualWorth)),
                             kSlowest, kFastest);
    });
    if (rests) {
      awake_ &= ~(1u << least);
      rested_at_ = seen;
      if (!is_narrow(patience)) next_trial_ = std::min(next_trial_, kBetweenTrials * seen);
    }
    next_review_ = seen + kAudit + (rests ? 0 : std::min(seen / 4, kLongestTrial));
    worth_ = {};
    loss_ = 0;
  }

  void archive(Archive& archive) {
    archive_count(archive, awake_, kCostly);
    archive_count(archive, rested_at_, Archive::kMostSteps);
    archive_count(archive, next_review_, Archive::kMostSteps);
    archive_count(archive, next_trial_);
    for (double& worth : worth_) archive_value(archive, worth);
    archive_value(archive, loss_);
    for (float& pace : paces_) archive_float(archive, pace, 0, 4);
  }

 private:
  static constexpr uint64_t kAudit = 48;  // events before a review
  static constexpr uint64_t kBetweenTrials = 8, kLongestTrial = 8192;

  static constexpr float kSlowest = 0.4f, kFastest = 2;
  static constexpr double kLeastWorth = 0.001, kUsualWorth = 0.01;  // as shares of the loss

  Paces paces_{};
  Team awake_ = kCostly;
  uint64_t rested_at_ = 0, next_review_ = 0, next_trial_ = UINT64_MAX;
  std::array<double, std::popcount(kCostly)> worth_{};
  double loss_ = 0;
};

}  // namespace nextbit::forecasting
