// The experts that go by an event's columns.
#pragma once

#include "forecasting/boosting.hpp"
#include "forecasting/columns.hpp"
#include "forecasting/forest.hpp"
#include "forecasting/perceptron.hpp"
#include "forecasting/regression.hpp"
#include "forecasting/sparse.hpp"
#include "forecasting/weights.hpp"

namespace nextbit::forecasting {

class Panel {
 public:
  Panel(size_t memory, bool has_history)
      : sparse_(memory / 16, kPrior, has_history ? kDrift : 0),
        texts_{Sparse(memory / 16, kTextPrior), Sparse(memory / 8, kTextPrior),
               Sparse(memory / 8, kTextPrior)},
        regression_(memory / 16),
        forest_(memory / 12),
        boosting_(memory / 32) {}

  // Fits the experts that are awake to the table's shape, and returns those that have an opinion.
  [[gnu::noinline]] Team fit(Team awake, const Columns& columns, const BaseRate& base,
                             bool is_young) {
    if (!columns.size()) awake = 0;
    if (!regression_.can_take(columns.encoding.size(), base.labels)) awake &= ~(1u << kRegression);
    const Team resting = std::exchange(working_, awake) & ~awake;
    if (resting >> kRegression & 1) regression_.forget();
    if (resting >> kForest & 1) forest_.forget();
    if (resting >> kBoosting & 1) boosting_.forget();

    while (grower_.is_category.size() < columns.size())
      grower_.is_category.push_back(!columns[grower_.is_category.size()].is_number());
    if (works(kRegression)) regression_.fit(columns.encoding.size(), base.labels);
    if (works(kPerceptron)) perceptron_.fit(columns.encoding.size(), base.labels, random_);
    if (works(kForest)) forest_.fit(base.labels);
    if (works(kBoosting)) boosting_.fit(base.labels, columns.sample.room());

    Team speaking = working_ | 1u << kSparse;
    if (!is_young)
      speaking &= ~(!forest_.is_grown() << kForest | !boosting_.is_grown() << kBoosting);
    for (size_t i = 0; i < kTexts; ++i) {
      if (!texts_[i].is_empty()) speaking |= (1u << kWords | 1u << kWordCounts) << i;
    }
    return speaking;
  }

  // For the row that the columns have looked at.
  [[gnu::noinline]] void forecast(const Row& row, const Columns& columns, const BaseRate& base) {
    find_features(row, columns);
    sparse_.forecast(base);
    for (Sparse& text : texts_) {
      if (!text.features.empty()) text.forecast(base);
    }
    if (works(kRegression)) regression_.forecast(columns.features, base);
    if (works(kPerceptron)) perceptron_.forecast(columns.features, base);
    if (works(kForest)) forest_.forecast(columns.values, base);
    if (works(kBoosting)) boosting_.forecast(columns.values, base);
  }

  // Where there is no text, its experts go by the other columns.
  const Scores& chances(Expert expert) const {
    if (expert == kRegression) return regression_.chances;
    if (expert == kPerceptron) return perceptron_.chances;
    if (expert == kForest) return forest_.chances;
    if (expert == kBoosting) return boosting_.chances;
    const bool is_text = expert != kSparse && !texts_[expert - kWords].features.empty();
    return is_text ? texts_[expert - kWords].chances : sparse_.chances;
  }

  void weigh_evidence(Expert expert, const BaseRate& base, Scores& out) const {
    texts_[expert - kWordCounts].weigh_evidence(base, out.data());
  }

  // After `forecast`. It stores the row, and returns roughly how many microseconds that all took.
  [[gnu::noinline]] size_t learn(Columns& columns, const BaseRate& base, Outcome outcome,
                                 uint64_t seen, const Paces& paces) {
    size_t features = sparse_.features.size(), trees = 0;
    sparse_.learn(base, outcome);
    for (Sparse& text : texts_) {
      if (!text.features.empty()) text.learn(base, outcome);
      features += text.features.size();
    }
    const Sample& sample = columns.sample;
    const size_t row = columns.sample.add(columns.values, outcome, random_);
    if (works(kRegression)) regression_.learn(columns.features, base, outcome);
    if (works(kPerceptron))
      perceptron_.learn(sample, row, columns.encoding, base, paces[kPerceptron], random_);
    if (works(kForest))
      trees += 4 * forest_.learn(sample, outcome, seen, paces[kForest], base, grower_, random_);
    if (works(kBoosting))
      trees += boosting_.learn(sample, row, seen, paces[kBoosting], base, grower_, random_);
    return (features / 8 + (working_ ? 16 + columns.features.size() / 2 : 0) +
            trees * sample.size() / 16) *
           base.blocks();
  }

  const Features& words() const { return texts_[0].features; }
  void favour(size_t column) { grower_.favour(column); }
  void doubt_all() {
    sparse_.doubt_all();
    for (Sparse& text : texts_) text.doubt_all();
  }

  void archive(Archive& archive, const Columns& columns, const BaseRate& base) {
    Team awake = Team(archived(archive, working_, kCostly));
    perceptron_.archive(archive);
    random_.archive(archive);
    if (archive.loading()) fit(awake, columns, base, false);
    grower_.archive(archive);
    sparse_.archive(archive, base);
    for (Sparse& text : texts_) text.archive(archive, base);
    if (works(kRegression)) regression_.archive(archive);
    if (works(kForest)) forest_.archive(archive, columns.size(), base.labels);
    if (works(kBoosting)) boosting_.archive(archive, columns.sample, base.labels);
  }

 private:
  static constexpr size_t kTexts = 3;
  static constexpr float kPrior = 0.3f, kTextPrior = 2, kDrift = 1e-4f;
  static constexpr float kExactNumber = 0.6f, kFoundPair = 2;  // the values of such features

  bool works(Expert expert) const { return working_ >> expert & 1; }

  void find_features(const Row& row, const Columns& columns) {
    Features& plain = sparse_.features;
    plain.clear();
    for (Sparse& text : texts_) text.features.clear();
    plain.push_back({joined(0, 0), 1});
    for (const auto [key, value] : columns.features) {
      if (columns.encoding.is_of_number(key)) plain.push_back({joined(key, 0), value});
    }
    for (size_t i = 0; i < columns.size(); ++i) {
      const double value = columns.values[i];
      const bool is_measure = columns.encoding.is_measure(i);
      if (is_measure ? value != kAbsent && !columns.encoding.recurs(i)
                     : value == 0 || value == kAbsent)
        continue;
      plain.push_back({key_of(i + 1, value), is_measure && value != kAbsent ? kExactNumber
                                             : columns[i].origin == Columns::Origin::kPair
                                                 ? kFoundPair
                                                 : 1});
    }
    // A rare column is like a word. A number there counts by its sign and its magnitude.
    for (Entry stray : columns.strays) {
      if (stray.value == 0) continue;
      if (stray.sort() == Sort::kNumber) {
        const double magnitude =
            std::bit_cast<double>(std::bit_cast<uint64_t>(stray.value) >> 53 << 53);
        stray.value = std::copysign(1, stray.value);
        plain.push_back({stray.key(), 1});
        texts_[0].features.push_back({stray.key(), 1});
        if (std::fabs(magnitude) != 0.5)
          plain.push_back({joined(stray.key(), std::bit_cast<uint64_t>(magnitude) >> 53), 0.5});
      } else {
        plain.push_back({stray.key(), 1});
        texts_[0].features.push_back({stray.key(), 1});
      }
    }
    for (const Entry& entry : row) {
      if (entry.sort() >= Sort::kWord)
        texts_[size_t(entry.sort()) - size_t(Sort::kWord)].features.push_back({entry.key(), 1});
    }
    for (Sparse& text : texts_) {
      if (text.features.empty()) continue;
      const float value = 1 / std::sqrt(std::sqrt(float(text.features.size())));
      for (Feature& feature : text.features) feature.value = value;
      text.features.push_back(plain.front());
    }
  }

  Sparse sparse_;
  std::array<Sparse, kTexts> texts_;
  Regression regression_;
  Perceptron perceptron_;
  Forest forest_;
  Boosting boosting_;
  Grower grower_;
  Random random_;
  Team working_ = 0;
};

}  // namespace nextbit::forecasting
