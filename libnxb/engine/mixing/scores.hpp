// Scores are logits that need no mixer. Each context owns a row of them for each node of the symbol
// tree; the rows are added up, and each takes a step against the error of the sum. A context costs
// a third of what it does with counters, and tells a little less.
//
// Lanes 1 to 15 hold a logit in Q11 in their top 12 bits, and in the low 4 a count of surprises, by
// which the steps shrink. Lane 0 holds a check of the context's hash.
#pragma once

#include <algorithm>

#include "engine/mixing/loop_sizes.hpp"
#include "engine/table.hpp"

namespace nextbit::engine {

inline constexpr int kScoreNodes = 32;  // the most that one context has rows for

template <class V, int kCount = kAny>
class Scores {
  static constexpr int kMost = kCount == kAny ? kMaxScores : kCount;

 public:
  explicit Scores(const Recipe& recipe)
      : count_(static_cast<int>(recipe.scores.size())),
        shift_(64 - std::max(recipe.bias_bits, bit_length(kScoreNodes))),
        rows_(static_cast<size_t>(count_) << (64 - shift_)) {
    for (int i = 0; i < count_; ++i) {
      contexts_[i] = recipe.scores[i];
      tables_[i] = rows_.data() + rows_.size() / count_ * i;
    }
    const auto step = [&](int rate) {
      return recipe.scoring.least_step + (recipe.scoring.gain * rate >> 15);
    };
    const int unit = step(std::ranges::max(recipe.rates)) / 127 + 1;
    V::splat(unit << 7).store(step_unit_);
    for (int count = 0; count < kLanes; ++count) {
      steps_.set(kFullCount - count, (step(recipe.rates[count]) + unit / 2) / unit);
    }
  }

  NEXTBIT_INLINE int count() const { return kCount == kAny ? count_ : kCount; }

  // Where the contexts of one byte have their rows.
  struct Homes {
    Row blanks[kMost];  // the row of a context that is new
    uintptr_t firsts[kMost];

    // The commonest second symbol, at node 1, finds its row in the cache line of the first.
    NEXTBIT_INLINE Row* row(int i, size_t node) const {
      return reinterpret_cast<Row*>(firsts[i] ^ node * sizeof(Row));
    }
  };

  // `kOnlyFirst` promises that contexts read no feature but the first.
  template <bool kOnlyFirst>
  NEXTBIT_INLINE void observe(const Features& features, Homes& homes) const {
    for (int i = 0; i < count(); ++i) {
      const uint64_t hash =
          kOnlyFirst ? contexts_[i].first_product(features[0]) : contexts_[i].product(features);
      homes.firsts[i] = reinterpret_cast<uintptr_t>(tables_[i] + (hash >> shift_));
      V::first_lane(static_cast<int>(hash >> kCheckShift)).store(homes.blanks[i]);
    }
  }

  NEXTBIT_INLINE void prefetch(const Homes& homes, int node) const {
    for (int i = 0; i < count(); ++i) __builtin_prefetch(homes.row(i, node));
  }

  // What `sum` has read, for `learn`.
  struct Found {
    V rows[kMost];
    Row* homes[kMost];
  };

  // A row that belongs to another context starts again from zero.
  NEXTBIT_INLINE V sum(const Homes& homes, size_t node, V logit, Found& found) const {
    for (int i = 0; i < count(); ++i) {
      const Row& home = *(found.homes[i] = homes.row(i, node));
      const V own = V::splat_first(home).equals(V::splat_first(homes.blanks[i]));
      found.rows[i] = (V::load(home) & own) | V::load(homes.blanks[i]);
      logit = logit.plus(found.rows[i]);
    }
    return logit;
  }

  // Chance decides how a step is rounded, since most are smaller than the last place, and whether
  // an error counts as a surprise, which a large one mostly does.
  struct Dice {
    V rounding, surprise;
  };

  NEXTBIT_INLINE Dice roll() {
    const V noise = V::load(noise_) + V::load(noise_step_);
    noise.store(noise_);
    return {noise >> 12, (noise << 4) >> 1};
  }

  // `error` is bit - p in Q15.
  NEXTBIT_INLINE void learn(V error, const Found& found, const Dice& dice) {
    const V surprised = (error.abs() + dice.surprise) >> 15;
    const V scaled_error = error.scaled(V::load(step_unit_));
    const V counts = V::load(count_bits_);
    for (int i = 0; i < count(); ++i) {
      const V to_full = counts.without(found.rows[i]);
      const V change = scaled_error.scaled(to_full.look_up_high(steps_)) + dice.rounding;
      found.rows[i]
          .plus(change.without(counts) | to_full.at_most(surprised))
          .store(*found.homes[i]);
    }
  }

  void restore(const Scores& original) {
    rows_ = original.rows_;
    noise_ = original.noise_;
  }

 private:
  static constexpr int kFullCount = 15;
  static constexpr int kCheckShift = 28;
  static_assert(kScoreNodes * sizeof(Row) <= kTableAlignment);

  Row noise_{}, step_unit_;
  const Row noise_step_ = constant_row<kGolden16>, count_bits_ = constant_row<kFullCount>;
  ByteTable steps_;  // by how far a count is from full
  Row* tables_[kMost];
  Context contexts_[kMost];
  int count_, shift_;
  Table<Row> rows_;
};

}  // namespace nextbit::engine
