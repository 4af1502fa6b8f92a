// Finds a change in how the labels follow from the columns. A regression that forgets nothing is
// corrected twice, by a scale and a shift for each label: once for all events since the last change
// and once for the latest few. Page's sum S = max(0, S + ln(p_latest / p_all)) raises the alarm.
//
// The regression is its own, since the experts would follow a change before it could be proved.
#pragma once

#include "forecasting/columns.hpp"
#include "forecasting/sparse.hpp"

namespace nextbit::forecasting {

class Drift {
 public:
  explicit Drift(size_t memory) : memory_(memory), steady_(memory, kPrior) {}

  // It is told the last label, so that labels which merely stick raise no alarm.
  [[gnu::noinline]] bool learn(const Columns& columns, const Features& words, double last,
                               const BaseRate& base, size_t label) {
    Features& features = steady_.features;
    features.assign(words.begin(), words.end());
    const auto add = [&](size_t i, double value) { features.push_back({key_of(i, value), 1}); };
    add(0, 0);
    if (last != kAbsent) add(0, last);
    for (size_t i = 0; i < columns.size(); ++i) {
      if (columns.values[i] == kAbsent || columns.is_of_past(i)) continue;
      add(i + 1, columns.encoding.is_measure(i) ? columns.bins[i] : columns.values[i]);
    }
    steady_.forecast(base);
    by_feature_.resize(kFeatureRows, base.blocks());
    const float age = float(std::min(++age_, kLongestSpan));
    float ratio;
    run_widest([&]() NEXTBIT_INLINED {
      for (size_t b = 0; b < base.blocks(); ++b) {
        const Floats ratios =
            steady_.chances.block(b) / at_least(base.chances.block(b), all(1e-12f));
        opinion_.set_block(b, logs_of(ratios + kLeastChance));
      }
      Scores p{}, q{};
      for (const Feature& feature : features) {
        for (size_t b = 0; b < base.blocks(); ++b)
          p.set_block(b, p.block(b) + shift_of(feature)[b]);
      }
      ratio = latest_.learn(opinion_.data(), base, label, kSpan, p) /
              all_.learn(opinion_.data(), base, label, kSpan + age / 2, q);
      for (size_t k = 0; k < base.labels; ++k) p[k] = Correction::step(p, base, k, label, kSpan);
      const float share = 2 / float(features.size() + 1);
      for (const Feature& feature : features) {
        for (size_t b = 0; b < base.blocks(); ++b) {
          Floats& shift = shift_of(feature)[b];
          shift = clamped(shift + p.block(b) * share, -kMostLogit, kMostLogit);
        }
      }
    });
    // While a change is suspected, learning would hide the evidence.
    if (sum_ < kSuspicion) steady_.learn(base, {label, 1});
    sum_ = age_ < kSettling ? 0 : std::max(0.0, sum_ + portable::log(ratio) - kSlack);
    if (sum_ < kAlarm) return false;
    *this = Drift(memory_);
    return true;
  }

  void archive(Archive& archive, const BaseRate& base) {
    steady_.archive(archive, base);
    by_feature_.resize(kFeatureRows, base.blocks());
    by_feature_.archive(archive);
    for (Correction* correction : {&all_, &latest_}) {
      archive_float(archive, correction->scale);
      archive_float(archive, correction->curvature, 0);
      for (size_t k = 0; k < base.labels; ++k) archive_float(archive, correction->shifts[k]);
    }
    archive_count(archive, age_, Archive::kMostSteps);
    archive.number(sum_, 0, kAlarm);
  }

 private:
  static constexpr double kAlarm = 11.5;  // chance reaches it less than once in 100,000 events
  static constexpr double kSuspicion = 2;
  static constexpr size_t kFeatureRows = 512;
  static constexpr float kPrior = 0.3f;
  static constexpr float kSpan = 40;      // the latest events
  static constexpr double kSlack = 0.01;  // a smaller gain for each event is no change
  static constexpr uint64_t kSettling = 150, kLongestSpan = 20'000;

  struct Correction {
    float scale = 1, curvature = 1;
    Scores shifts{};

    static float step(const Scores& p, const BaseRate& base, size_t k, size_t label, float span) {
      return (float(k == label) - p[k]) / (span * base.chances[k] + 2);
    }

    // Returns the label's chance, and takes the Newton step of a fit to about `span` events. `p`
    // brings further shifts, and takes the forecast.
    NEXTBIT_INLINE float learn(const float* opinion, const BaseRate& base, size_t label, float span,
                               Scores& p) {
      for (size_t k = 0; k < base.labels; ++k) p[k] += shifts[k] + scale * opinion[k];
      base.apply(p);
      float mean = 0, square = 0;
      for (size_t k = 0; k < base.labels; ++k) {
        mean += p[k] * opinion[k];
        square += p[k] * opinion[k] * opinion[k];
        shifts[k] = std::clamp(shifts[k] + step(p, base, k, label, span), -kMostLogit, kMostLogit);
      }
      curvature += (std::max(square - mean * mean, 1e-6f) - curvature) / span;
      scale = std::clamp(scale + (opinion[label] - mean) / (span * curvature + 8), -8.f, 8.f);
      return std::max(p[label], kLeastChance);
    }
  };

  Floats* shift_of(const Feature& feature) const {
    return by_feature_[(feature.key >> 32) % kFeatureRows];
  }

  size_t memory_;
  Sparse steady_;
  Matrix by_feature_;  // further shifts for the latest events
  Scores opinion_{};
  Correction all_, latest_;
  uint64_t age_ = 0;
  double sum_ = 0;
};

}  // namespace nextbit::forecasting
