// Two experts on features without number, such as words and identifiers: a softmax regression that
// takes a Kalman step with a variance for each weight, and naive Bayes.
#pragma once

#include "forecasting/basics.hpp"

namespace nextbit::forecasting {

class Sparse {
 public:
  // With each visit a weight regains the share `drift` of the variance that it has lost.
  Sparse(size_t memory, float prior, float drift = 0)
      : memory_(memory),
        prior_(prior),
        kept_(1 - drift),
        keys_(2, memory / kBytesPerKey, /*numbered=*/true) {}

  bool is_empty() const { return !keys_.count(); }

  Features features;  // of the event at hand
  Scores chances{};   // by the regression

  [[gnu::noinline]] void forecast(const BaseRate& base) {
    fit(base);
    const Table::Finder finder = keys_.finder();
    entries_.clear();
    for (const Feature& feature : features) entries_.push_back(finder.find(feature.key, nullptr));
    run_widest([&]() NEXTBIT_INLINED {
      Floats spread{};
      for (size_t b = 0; b < base.blocks(); ++b) {
        Floats sum{}, variance{};
        for (size_t i = 0; i < features.size(); ++i) {
          const Floats* cell = cells_[row_of(entries_[i])] + b * kPlanes;
          const float value = features[i].value;
          sum += cell[kWeight] * value;
          variance += (prior_ - cell[kCertainty]) * (value * value);
        }
        chances.set_block(b, sum);
        variances_.set_block(b, variance);
        spread += variance * base.known.block(b) * base.chances.block(b);
      }
      // Doubt about the weights draws the forecast towards the base rate, as in MacKay's rule.
      const float doubt = base.labels == 2 ? variances_[1] : total(spread);
      shrink_ = 1 / __builtin_sqrtf(1 + std::max(doubt, 0.f) * float(portable::kPi / 8));
      for (size_t b = 0; b < base.blocks(); ++b) chances.set_block(b, chances.block(b) * shrink_);
      base.apply(chances);
    });
  }

  // What naive Bayes adds for each label, after `forecast`. Counts lean on the base rate.
  [[gnu::noinline]] void weigh_evidence(const BaseRate& base, float* out) const {
    run_widest([&]() NEXTBIT_INLINED {
      for (size_t b = 0; b < base.blocks(); ++b) {
        const Floats lean = 2 * at_least(base.chances.block(b), all(kLeastChance));
        Floats sum{};
        for (size_t i = 0; i < features.size(); ++i) {
          const Floats ratio = 1 + cells_[row_of(entries_[i])][b * kPlanes + kCount] / lean;
          sum += logs_of(ratio) * (features[i].value * features[i].value);
        }
        store(out + b * kWidth, sum * 0.5f);
      }
    });
  }

  // After `forecast`.
  [[gnu::noinline]] void learn(const BaseRate& base, Outcome outcome) {
    rows_.clear();
    for (size_t i = 0; i < features.size(); ++i) {
      uint64_t* entry = entries_[i];
      entry ? Table::touch(entry, keys_.epoch()) : void(entry = keys_.add(features[i].key));
      fit(base);
      rows_.push_back(row_of(entry));
      if (!entries_[i]) cells_.clear(rows_.back());
    }
    while (keys_.make_room()) continue;
    run_widest([&]() NEXTBIT_INLINED {
      for (size_t b = 0; b < base.blocks(); ++b) {
        Floats hit{}, free = base.known.block(b) * outcome.weight;
        if (outcome.label / kWidth == b) hit[outcome.label % kWidth] = 1;
        if (base.labels == 2) free[0] = 0;  // one logit serves two labels
        const Floats p = chances.block(b), curvature = (p * (1 - p) + 1e-4f) * shrink_ * free;
        const Floats damping = 1 / (1 + curvature * variances_.block(b));
        const Floats step = (hit - p) * free * damping, loss = curvature * damping;
        for (size_t i = 0; i < features.size(); ++i) {
          Floats* cell = cells_[rows_[i]] + b * kPlanes;
          const Floats gain = (prior_ - cell[kCertainty]) * features[i].value;
          cell[kWeight] = clamped(cell[kWeight] + step * gain, -kHeaviest, kHeaviest);
          cell[kCertainty] =
              clamped(cell[kCertainty] * kept_ + loss * gain * gain, 0, prior_ * kSurest);
          cell[kCount] += hit * outcome.weight;
        }
      }
    });
  }

  // After a change, the weights are as free to move as they were at first.
  void doubt_all() {
    for (size_t row = 0; row < cells_.rows(); ++row) {
      for (size_t i = kCertainty; i < cells_.length(); i += kPlanes)
        std::fill_n(cells_.floats(row) + i * kWidth, kWidth, 0.f);
    }
  }

  // A key's number is not kept by the table, so its row is saved with it.
  void archive(Archive& archive, const BaseRate& base) {
    fit(base);
    keys_.archive(archive, [&](const uint64_t* entry) {
      fit(base);
      archive_numbers(archive, {cells_.floats(row_of(entry)), cells_.length() * kWidth});
    });
  }

 private:
  enum : size_t { kWeight, kCertainty, kCount, kPlanes };  // the certainty is the variance lost
  static constexpr size_t kBytesPerKey = kPlanes * sizeof(Floats) + 32;
  static constexpr float kHeaviest = 1000, kSurest = 0.9999f;

  // Row 0 stays empty, for the keys that are new.
  size_t row_of(const uint64_t* entry) const { return entry ? 1 + keys_.number_of(entry) : 0; }

  void fit(const BaseRate& base) {
    if (keys_.count() < cells_.rows() && cells_.length() == base.blocks() * kPlanes) return;
    if (cells_.length() != base.blocks() * kPlanes) limit_keys(base.blocks());
    cells_.resize(1 + std::bit_ceil(keys_.count()), base.blocks() * kPlanes);
  }

  // More labels leave room for fewer keys. If it has too many already, it starts afresh.
  [[gnu::noinline]] void limit_keys(size_t blocks) {
    const size_t most = memory_ / (kBytesPerKey * std::max<size_t>(blocks, 1));
    if (!keys_.limit_to(most)) keys_ = Table(2, most, /*numbered=*/true);
  }

  size_t memory_;
  float prior_, kept_;
  Table keys_;
  Matrix cells_;

  Vector<uint64_t*> entries_;
  Vector<size_t> rows_;
  Scores variances_{};
  float shrink_ = 1;
};

}  // namespace nextbit::forecasting
