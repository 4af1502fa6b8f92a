// The mixer as Forecaster and the lab use it: with labels that may turn up at any time, and with a
// second opinion on whether the last label, of the group if there is one, comes again.
//
// In the tree, "the same again" is another path for each label, so what the columns say about it
// would be learnt for each label anew. The second opinion is one decision for all. It starts from
// the probability that the tree gives, and the other labels share what it leaves.
#pragma once

#include "context_mix/mixer.hpp"

namespace nextbit::mixing {

class Events {
 public:
  // The settings must outlive it.
  Events(const Settings& settings, uint32_t known)
      : mixer_(settings, known, Mixer::Reads::kEvents),
        again_(settings.counters, 2, settings.memory / 16),
        most_labels_(settings.alphabet) {
    mixer_.start_counters();
    again_.buckets.start_others();
    fit();
  }

  uint32_t known() const { return mixer_.known(); }
  size_t columns() const { return mixer_.contexts.columns(); }

  // Before anything is learnt: so many labels are known from the start.
  void expect_labels(uint32_t count) { mixer_.set_known(count); }

  void add_column(Kind kind) {
    mixer_.add_column(kind);
    fit();
  }

  // Sets the event that the next calls are about. After learning, it must be set again.
  [[gnu::noinline]] void look_at(const uint64_t* cells) {
    mixer_.look_at(cells);
    last_ = mixer_.contexts.last_symbol();
    scale_ = 1;
    is_path_fresh_ = known() > 2 && last_ < known();
    if (!is_path_fresh_) {
      last_ = kNone;
      return;
    }
    const double of_tree = floored(mixer_.probability(Symbol(last_)));
    again_.buckets.forget();
    again_.ask(0, 1, Node{}, float(of_tree));
    again_.predict(mixer_.contexts, 0, 1);
    const TwoDoubles odds = again_.answer(0);
    plain_ = {1 - of_tree, of_tree};
    network_[0] = 1 / (1 + odds);
    network_[1] = odds * network_[0];
    scale_ = experts_.blend(plain_[0], network_[0]) / plain_[0];
  }

  void write_row(double* out) {
    is_path_fresh_ = false;
    mixer_.write_row(out);
    if (last_ == kNone) return;
    for (uint32_t symbol = 0; symbol < known(); ++symbol) out[symbol] *= scale_;
    out[last_] = of_last();
  }

  Symbol likeliest() {
    is_path_fresh_ = false;
    if (last_ != kNone && of_last() > 0.5) return Symbol(last_);
    const auto [other, probability] = mixer_.likeliest(last_);
    return last_ != kNone && of_last() >= probability * scale_ ? Symbol(last_) : other;
  }

  // Returns the probability that the symbol had. known() stands for a new label, which had none.
  [[gnu::noinline]] double learn(Symbol symbol) {
    const bool is_again = symbol == last_;
    const double again = is_again ? of_last() : 0;
    if (last_ != kNone) {
      again_.open(mixer_.contexts, 1);
      again_.learn_weights(1, is_again);
      again_.learn_slots(mixer_.contexts, 1, is_again);
      again_.buckets.make_room();
      experts_.learn(plain_[is_again], network_[is_again], mixer_.seen());
    }
    if (symbol == known()) return mixer_.learn_new(), 0;
    const double of_tree =
        is_again && is_path_fresh_ ? mixer_.learn_asked(symbol) : mixer_.learn(symbol);
    return is_again ? again : of_tree * scale_;
  }

  [[gnu::noinline]] void archive(Archive& archive) {
    mixer_.set_known(uint32_t(archived(archive, known(), most_labels_)));
    const size_t count = archive.length(columns(), Contexts::kMostColumns);
    for (size_t i = 0; i < count; ++i) {
      const Kind kind = archive.loading() ? Kind{} : mixer_.contexts.kind(i);
      const uint64_t saved = archived(archive, uint64_t(kind), uint64_t(Kind::kTime));
      if (archive.loading()) add_column(Kind(saved));
    }
    mixer_.archive(archive);
    again_.archive(archive);
    experts_.archive(archive);
  }

 private:
  static constexpr uint32_t kNone = UINT32_MAX;

  void fit() { again_.fit(mixer_.contexts.lanes(), 1, 1); }
  double of_last() const { return experts_.blend(plain_[1], network_[1]); }

  Mixer mixer_;
  Network again_;
  Experts experts_;
  uint32_t most_labels_;

  // For the event at hand: the last label, what the experts say against it and for it, the factor
  // on the other labels, and whether the mixer's path is still that of the last label.
  uint32_t last_ = kNone;
  Pair plain_{};
  TwoDoubles network_[2] = {};
  double scale_ = 1;
  bool is_path_fresh_ = false;
};

}  // namespace nextbit::mixing
