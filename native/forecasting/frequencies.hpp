// How often each label has come, by weight and by count.
#pragma once

#include "forecasting/basics.hpp"

namespace nextbit::forecasting {

class Frequencies {
 public:
  size_t labels() const { return counts_.size(); }
  uint64_t seen() const { return seen_; }
  void expect(size_t labels) { counts_.resize(labels); }

  // KT's estimate. Weights that are small on the whole count as if they were 1 on the whole.
  double chance(size_t label) const {
    const double half = 0.5 * (seen_ ? std::min(1.0, weight_ / double(seen_)) : 1);
    return (counts_[label].weight + half) / (weight_ + half * double(labels()));
  }

  // The factor that mends a forecast which was learnt without the weights.
  double reweighting(size_t label) const {
    if (weight_ == double(seen_) && counts_[label].weight == double(counts_[label].events))
      return 1;
    return chance(label) * (double(seen_) + 0.5 * double(labels())) /
           (double(counts_[label].events) + 0.5);
  }

  // A weight in a unit that is near the mean. It seldom changes, so that weights keep their ratios.
  float relative(double weight) {
    const double mean = (weight_ + weight) / double(seen_ + 1);
    if (!seen_ || mean > 3 * unit_ || 3 * mean < unit_) unit_ = mean;
    return float(std::clamp(weight / unit_, 1e-6, 1e4));
  }

  void write(BaseRate& base) const {
    base.labels = labels();
    const float ratio = float(std::min(loss_ / base_loss_, 1.0));
    base.noise = ratio * ratio * ratio;
    for (size_t k = 0; k < labels(); ++k) {
      base.chances[k] = float(std::max(chance(k), 1e-12));
      base.logs[k] = float(portable::log(base.chances[k]));
      base.known[k] = 1;
    }
  }

  // Before `learn`: the chance that the forecast gave the label.
  void compare(size_t label, double forecast) {
    const double kept = 1 - 1 / std::min(double(seen_) / 4 + 32, 4096.0);
    loss_ = kept * loss_ - portable::log(std::clamp(forecast, 1e-9, 0.9999));
    base_loss_ = kept * base_loss_ - portable::log(std::clamp(chance(label), 1e-9, 0.9999));
  }

  // Whether the labels have come in runs too long for chance, in the last three quarters of all.
  bool seem_sorted() const { return seen_ < sorted_until_; }

  void learn(size_t label, double weight) {
    const double share = (double(counts_[label].events) + 0.5) / double(seen_ + 1);
    run_chance_ =
        std::max((std::exchange(last_, label) == label ? run_chance_ * share : 1), kUnlikelyRun);
    if (run_chance_ == kUnlikelyRun) sorted_until_ = 4 * seen_;
    counts_[label].weight += weight;
    weight_ += weight;
    ++counts_[label].events;
    ++seen_;
  }

  void archive(Archive& archive, size_t most_labels) {
    archive_count(archive, seen_, Archive::kMostSteps);
    archive.number(weight_, seen_ ? 1 / kHuge : 0, kHuge);
    for (double* loss : {&loss_, &base_loss_}) archive.number(*loss, 1e-9, kHuge);
    archive.number(unit_, 1 / kHuge, kHuge);
    archive_count(archive, last_);
    archive_count(archive, sorted_until_);
    archive.probability(run_chance_);
    archive_list(archive, counts_, most_labels, [&](Count& count) {
      archive.number(count.weight, 0, weight_);
      archive_count(archive, count.events, seen_);
    });
  }

 private:
  static constexpr double kUnlikelyRun = 1e-15;

  struct Count {
    double weight;
    uint64_t events;
  };

  Vector<Count> counts_;
  double weight_ = 0, unit_ = 1;
  double loss_ = 1, base_loss_ = 2;  // of the later events
  uint64_t seen_ = 0, last_ = 0, sorted_until_ = 0;
  double run_chance_ = 1;
};

}  // namespace nextbit::forecasting
