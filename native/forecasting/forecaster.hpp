// The forecaster: the context mixer and a panel of experts on columns, under one blend.
//
// Labels that come late have a blend of their own, which weighs the experts by what they said at
// the time. While labels are late, the experts on columns are not told the last labels.
//
// Saved forecasters go on with exactly this arithmetic, so none of it may change once released.
#pragma once

#include "forecasting/drift.hpp"
#include "forecasting/frequencies.hpp"
#include "forecasting/opinions.hpp"
#include "forecasting/pairs.hpp"
#include "forecasting/panel.hpp"
#include "forecasting/rota.hpp"
#include "forecasting/scout.hpp"
#include "forecasting/sequence.hpp"

namespace nextbit::forecasting {

class Forecaster {
 public:
  struct Options {
    size_t memory;
    bool has_history;
    size_t baseline_label;  // the one whose chance a baseline gives, or SIZE_MAX
  };

  struct Lesson {
    double chance;  // that the label had just before
    size_t effort;  // roughly in microseconds
    bool is_change;
  };

  // The settings must outlive it.
  Forecaster(const Settings& settings, Options options)
      : options_(options),
        most_labels_(settings.alphabet),
        sequence_(settings),
        past_(options.memory / 32),
        recall_(options.memory / 32),
        columns_(options.memory),
        merits_(options.memory / 1024),
        pairs_(options.memory / 64),
        panel_(options.memory, options.has_history),
        drift_(options.memory / 64),
        blends_{Blend(false, options.has_history), Blend(true, options.has_history)} {}

  size_t labels() const { return frequencies_.labels(); }
  bool has_many_labels() const { return labels() > kMostLabels; }

  // Unless it is loaded, this comes first.
  void start(size_t labels, bool has_group) {
    if (has_group) sequence_.add_group();
    sequence_.mixer.expect_labels(uint32_t(labels));
    frequencies_.expect(labels);
    fit();
  }

  // It changes nothing.
  const Said& forecast(const Row& row, bool is_late, double* chances) {
    if (!labels()) return said_;
    look_at(row, is_late);
    blend(is_late).write_row(said_, chances);
    return said_;
  }

  // With many labels, this is far quicker than a whole forecast.
  size_t likeliest_of_many(const Row& row) {
    sequence_.look_at(row, false);
    return sequence_.mixer.likeliest();
  }

  const Columns& columns() const { return columns_; }

  // labels() stands for a new label. `then` is what was said of a late label's event, if known.
  [[gnu::noinline]] Lesson learn(const Row& row, size_t label, double weight, bool is_late,
                                 const Said* then) {
    const Outcome outcome{label, frequencies_.relative(weight)};
    const uint64_t seen = frequencies_.seen();
    const bool is_new = label == labels();
    Lesson lesson{0, 4 + row.size() / 8, false};
    if (is_late && then && label < then->labels && !distrusts_order()) {
      blend(true).learn(*then, experts_, outcome, false);
      is_looking_ = false;
    }
    if (!is_new && !has_many_labels()) judge(row, outcome, is_late, lesson);

    const bool is_reshaped = admit(row, is_late, seen);
    if (uses_sequence()) {
      const double of_base = is_new ? 0 : frequencies_.chance(label);
      if (is_reshaped || is_new || has_many_labels()) sequence_.look_at(row, is_late);
      const double of_sequence = sequence_.mixer.learn(Symbol(label));
      if (has_many_labels() && !is_late && !is_new)
        lesson.chance = blends_[0].reshare(std::array{of_base, of_sequence}, outcome.weight);
    } else if (is_new) {
      sequence_.mixer.expect_labels(uint32_t(label + 1));
    }
    if (is_new) frequencies_.expect(label + 1);
    if (is_reshaped || is_new) {
      fit();
      look_at_columns(row, is_late);
    }
    if (has_many_labels()) {
      columns_.sample.add(columns_.values, {0, 1}, random_);
    } else {
      lesson.effort +=
          labels() + panel_.learn(columns_, base_, outcome, seen + 1, rota_.paces(patience_));
    }
    if (!is_new && Merits::is_open(seen)) weigh_merits(label, seen);
    if (uses_recall()) recall_.learn(label);
    if (options_.has_history) past_.learn(group_, label, labels());
    frequencies_.learn(label, weight);
    move_on(seen + 1, lesson.is_change);
    return lesson;
  }

  [[gnu::noinline]] void archive(Archive& archive) {
    frequencies_.archive(archive, most_labels_);
    sequence_.archive(archive);
    archive.require(sequence_.mixer.known() == labels());
    past_.archive(archive);
    recall_.archive(archive);
    columns_.archive(archive, labels());
    merits_.archive(archive);
    for (Merit& merit : of_past_) archive_numbers(archive, merit.saved);
    archive_count(archive, repeats_[0], Archive::kMostSteps);
    archive_count(archive, repeats_[1], Archive::kMostSteps);
    random_.archive(archive);
    for (Blend& blend : blends_) blend.archive(archive);
    if (has_many_labels()) return;
    frequencies_.write(base_);
    rota_.archive(archive);
    scout_.archive(archive);
    pairs_.archive(archive, columns_.size());
    drift_.archive(archive, base_);
    panel_.archive(archive, columns_, base_);
    if (archive.loading()) experts_ = speaking();
  }

 private:
  static constexpr float kMeritOfPast = 12;

  Blend& blend(bool is_late) { return blends_[is_late && options_.has_history]; }
  // Without history, its quick counters would see patterns in the order of the rows.
  bool uses_sequence() const { return options_.has_history || has_many_labels(); }

  // In rows that are sorted by label, whoever follows the last rows seems right. If the order means
  // nothing, only the forest is believed then, since it just counts.
  bool distrusts_order() const { return !options_.has_history && frequencies_.seem_sorted(); }
  bool uses_recall() const { return options_.has_history && labels() > 2 && !has_many_labels(); }

  void look_at_columns(const Row& row, bool is_late) {
    const Entry* group = find(row, kGroupName);
    group_ = group ? group->key() : 0;
    recent_ = past_.before(group_);
    if (is_late || !options_.has_history) recent_.fill(kAbsent);
    if (uses_recall()) recall_.look_at(group_, past_.lags(group_));
    columns_.look_at(row, recent_);
    if (!has_many_labels() && labels()) panel_.forecast(row, columns_, base_);
  }

  [[gnu::noinline]] void look_at(const Row& row, bool is_late) {
    if (is_looking_ && is_late == was_late_ && row == row_) return;
    is_looking_ = false;
    const size_t count = labels();
    said_.reset(experts_, count);
    float *of_base = said_.forecast(Said::kOfBaseRate),
          *of_sequence = said_.forecast(Said::kOfSequence);
    for (size_t k = 0; k < count; ++k)
      of_sequence[k] = of_base[k] = float(std::max(frequencies_.chance(k), 1e-12));
    chances_.resize(count);
    if (uses_sequence()) {
      sequence_.look_at(row, is_late);
      sequence_.mixer.write_row(chances_.data());
      double sum = 0;
      for (size_t k = 0; k < count; ++k) sum += chances_[k] *= frequencies_.reweighting(k);
      for (size_t k = 0; k < count; ++k) of_sequence[k] = float(std::max(chances_[k] / sum, 1e-30));
    }
    if (has_many_labels()) return;
    look_at_columns(row, is_late);
    const Entry* baseline = find(row, kBaselineName);
    write_baseline(baseline ? baseline->value : columns_.value_of(kBaselineName),
                   options_.baseline_label, panel_.chances(kSparse), said_);
    write_opinions(panel_, recall_, base_, said_);
    blend(is_late).mix(said_);
    if (distrusts_order()) believe_counts_alone(panel_, said_);
    row_ = row;
    was_late_ = is_late;
    is_looking_ = true;
  }

  // Learns from how the forecast fared: the weights, who may rest, a pair, a change.
  void judge(const Row& row, Outcome outcome, bool is_late, Lesson& lesson) {
    const uint64_t seen = frequencies_.seen();
    look_at(row, is_late);
    blend(is_late).write_row(said_, chances_.data());
    lesson.chance = chances_[outcome.label];
    if (rota_.is_narrow(patience_) && scout_.learn(columns_.values, chances_, outcome.label))
      rota_.hear_news(seen);
    frequencies_.compare(outcome.label, lesson.chance);
    if (!distrusts_order()) rota_.learn(blend(is_late), said_, seen, patience_);
    if (!is_late && !distrusts_order()) blends_[0].learn(said_, experts_, outcome, true);
    lesson.is_change =
        drift_.learn(columns_, panel_.words(), recent_[Past::kLast], base_, outcome.label);
    found_ = pairs_.learn(columns_.bins, panel_.chances(kSparse).data(), labels(), outcome);
  }

  // Returns whether the event brings a column.
  bool admit(const Row& row, bool is_late, uint64_t seen) {
    if (!is_looking_ || is_late != was_late_ || row != row_) look_at_columns(row, is_late);
    is_looking_ = false;
    const size_t before = columns_.size();
    if (!columns_.strays.empty()) columns_.admit_strays(seen);
    return sequence_.take_new(columns_, before, row) || columns_.size() > before;
  }

  void weigh_merits(size_t label, uint64_t seen) {
    const bool is_again = recent_[Past::kLast] == double(label + 1);
    const double again = (double(repeats_[is_again]) + 0.5) / double(repeats_[0] + repeats_[1] + 1);
    ++repeats_[is_again];
    const Merits::Answers answers{{label, is_again}, {frequencies_.chance(label), again}};
    for (size_t i = 0; i < columns_.values.size() && !sequence_.is_full() && uses_sequence(); ++i) {
      if (!sequence_.is_candidate(columns_[i])) continue;
      const double value = columns_.values[i];
      const bool is_measure = columns_.encoding.is_measure(i);
      merits_.learn(columns_[i].merit,
                    key_of(i + Past::kParts, is_measure ? columns_.encoding.bin(i, value) : value),
                    answers);
    }
    for (size_t part = 0; part < Past::kParts && !has_many_labels(); ++part) {
      Merit& merit = of_past_[part];
      if (recent_[part] == kAbsent || merit.of_label() > kMeritOfPast) continue;
      merits_.learn(merit, key_of(part, Past::bin(part, recent_[part])), answers);
      if (merit.of_label() <= kMeritOfPast) continue;
      for (const size_t wanted : {part, part == Past::kLast ? size_t(Past::kRun) : part}) {
        if (!columns_.has(Columns::Origin::kPast, wanted)) columns_.add_past(wanted, seen);
      }
    }
  }

  // Takes up what the last event has brought, and makes ready for the next.
  void move_on(uint64_t seen, bool is_change) {
    if (const auto pair = std::exchange(found_, {})) {
      columns_.add_pair((*pair)[0], (*pair)[1], seen, labels());
      for (const size_t column : *pair) panel_.favour(column);
    }
    if (is_change) panel_.doubt_all();
    if (is_change || columns_.size() > columns_.values.size()) rota_.hear_news(seen);
    if (seen >= 16 && (std::has_single_bit(seen) || seen % 1024 == 0))
      sequence_.take_best(columns_);
    columns_.sample.fit(columns_.size(), labels());
    columns_.survey_if_due(seen);
    fit();
  }

  void fit() {
    columns_.sample.fit(columns_.size(), labels());
    if (has_many_labels()) {
      if (std::exchange(experts_, 0)) panel_ = Panel(0, false), pairs_ = PairSearch(0);
      return;
    }
    frequencies_.write(base_);
    const Team now = speaking();
    if (now == experts_) return;
    for (Blend& blend : blends_) blend.change(experts_, now);
    experts_ = now;
  }

  Team speaking() {
    // The context mixer covers a few categories well. Numbers and many columns take more proving.
    patience_ = 0;
    for (size_t i = 0; i < columns_.size(); ++i) patience_ += columns_[i].is_number() ? 512 : 64;
    patience_ = std::clamp<uint64_t>(patience_, 256, 4096);
    const bool has_baseline = options_.baseline_label != SIZE_MAX;
    return panel_.fit(rota_.awake() | distrusts_order() << kForest, columns_, base_,
                      frequencies_.seen() < 64) |
           1u << kBaseRate | uses_recall() * ((1u << kBaseRate) - (1u << kSureness)) |
           options_.has_history << kSequence | has_baseline << kBaseline;
  }

  Options options_;
  size_t most_labels_;
  Frequencies frequencies_;
  BaseRate base_;
  Sequence sequence_;
  Past past_;
  Recall recall_;
  Columns columns_;
  Merits merits_;
  std::array<Merit, Past::kParts> of_past_{};
  std::array<uint64_t, 2> repeats_{};
  PairSearch pairs_;
  Panel panel_;
  Rota rota_;
  Scout scout_;
  Drift drift_;
  std::array<Blend, 2> blends_;
  Team experts_ = 0;
  uint64_t patience_ = 0;
  Random random_;

  // For the event at hand.
  bool is_looking_ = false, was_late_ = false;
  Row row_;
  uint64_t group_ = 0;
  Past::Parts recent_{};
  Said said_;
  Vector<double> chances_;
  std::optional<PairSearch::Pair> found_;
};

}  // namespace nextbit::forecasting
