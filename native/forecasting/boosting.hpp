// Shallow trees whose leaves add up. Each is fitted to what the others leave, and a leaf is a
// fraction of the Newton step G / (H + ridge).
#pragma once

#include "forecasting/ring.hpp"

namespace nextbit::forecasting {

class Boosting : public Ring {
 public:
  explicit Boosting(size_t memory) : Ring(kTrees), memory_(memory) {}

  void forget() {
    forget_trees();
    fitted_ = {};
    leaves_ = {};
    totals_ = {};
  }

  void fit(size_t labels, size_t rows) {
    const size_t blocks = blocks_for(labels + 1);
    if (totals_.rows() == rows && totals_.length() == blocks) return;
    fit_trees(blocks);
    fitted_.resize(size_);
    leaves_.resize(size_);
    for (size_t tree = 0; tree < size_; ++tree) {
      fitted_[tree].resize(trees_[tree].cuts.size(), blocks);
      resize_exactly(leaves_[tree], rows);
    }
    totals_.resize(rows, blocks);
  }

  [[gnu::noinline]] void forecast(std::span<const double> values, const BaseRate& base) {
    run_widest([&]() NEXTBIT_INLINED {
      walk(values);
      reached_.resize(size_);
      for (const auto [tree, node] : visited_) reached_[tree] = uint8_t(node);
      Scores sums;
      for (size_t b = 0; b < totals_.length(); ++b) {
        Floats sum{};
        for (size_t tree = 0; tree < size_; ++tree) sum += trees_[tree].sums[reached_[tree]][b];
        sums.set_block(b, sum);
      }
      std::copy_n(sums.begin() + 1, base.labels, chances.begin());
      base.apply(chances);
    });
  }

  // After `forecast`. `row` is the event's place in the sample. Returns the number of trees grown.
  [[gnu::noinline]] size_t learn(const Sample& sample, size_t row, uint64_t seen, float pace,
                                 const BaseRate& base, Grower& grower, Random& random) {
    const auto [label, weight] = sample.outcome(row);
    Scores errors{};
    float curvature = 0;
    for (size_t k = 0; k < base.labels; ++k) {
      errors[k + 1] = (float(k == label) - chances[k]) * weight;
      curvature += chances[k] * (1 - chances[k]) * weight / float(base.labels);
    }
    totals_.clear(row);
    run_widest([&]() NEXTBIT_INLINED {
      for (size_t tree = 0; tree < size_; ++tree) {
        const size_t leaf = leaves_[tree][row] = reached_[tree];
        Floats* live = trees_[tree].sums[leaf];
        const float step = kRate / 2 / ((live[0][0] += curvature) + ridge(base));
        for (size_t b = 0; b < totals_.length(); ++b) {
          totals_[row][b] += fitted_[tree][leaf][b];
          live[b] += errors.block(b) * step;
        }
      }
    });
    return take_turns(sample, seen, pace,
                      [&](size_t tree) { regrow(tree, sample, base, grower, random); });
  }

  void archive(Archive& archive, const Sample& sample, size_t labels) {
    archive_trees(archive, sample.columns(), blocks_for(labels + 1), kMostNodes);
    if (archive.loading()) totals_ = {};  // so that all is fitted to the new trees
    fit(labels, sample.room());
    totals_.archive(archive, sample.size());
    for (size_t tree = 0; tree < size_; ++tree) {
      fitted_[tree].archive(archive);
      for (size_t row = 0; row < sample.size(); ++row)
        archive_count(archive, leaves_[tree][row], fitted_[tree].rows() - 1);
    }
  }

 private:
  static constexpr size_t kTrees = 64, kMostNodes = 255, kLeastRows = 16, kJudgedRows = 768;
  static constexpr float kRate = 0.2f, kFavoured = 0.3f;

  static float ridge(const BaseRate& base) { return 8 + 30 * base.noise; }

  void regrow(size_t index, const Sample& sample, const BaseRate& base, Grower& grower,
              Random& random) {
    const size_t blocks = totals_.length();
    grower.targets.resize(sample.room(), blocks);
    run_widest([&]() NEXTBIT_INLINED {
      if (blocks == 1) return leave_out(index, sample, base, grower.targets, 1);
      leave_out(index, sample, base, grower.targets, blocks);
    });
    const size_t nodes =
        std::min(memory_ / size_ / (sizeof(Cut) + 2 * blocks * sizeof(Floats)), kMostNodes);
    const size_t tries = std::min(10 + sample.columns() / 8, kMostTries);
    const size_t depth = size_t(7.9f - 5 * base.noise) - index % 2;
    DecisionTree& tree = trees_[index];
    grower.grow(tree, sample,
                {depth, nodes, kLeastRows, tries, kJudgedRows, ridge(base) / 4, kFavoured}, random);
    fitted_[index].resize(tree.cuts.size(), blocks);
    run_widest([&]() NEXTBIT_INLINED {
      for (size_t node = 0; node < tree.cuts.size(); ++node) {
        Floats *live = tree.sums[node], *fitted = fitted_[index][node];
        const float curvature = live[0][0];
        live[0][0] = 0;
        for (size_t b = 0; b < blocks; ++b)
          fitted[b] = live[b] *= kRate / (curvature + ridge(base));
        live[0][0] = curvature;
        if (tree.cuts[node].child) continue;
        for (const size_t row : grower.rows_of(node)) {
          leaves_[index][row] = uint8_t(node);
          for (size_t b = 0; b < blocks; ++b) totals_[row][b] += fitted[b];
        }
      }
    });
  }

  // Takes a tree out of each row's total, and sets the targets to what the others leave.
  NEXTBIT_INLINE void leave_out(size_t tree, const Sample& sample, const BaseRate& base,
                                const Matrix& targets, size_t blocks) {
    Scores rates{};
    std::copy_n(base.chances.begin(), base.labels, rates.begin() + 1);
    const float per_label = 1 / float(base.labels);
    const uint8_t* leaves = leaves_[tree].data();
    const Floats* fitted = fitted_[tree][0];
    Floats *sums = totals_[0], *target = targets[0];
    for (size_t row = 0; row < sample.size(); ++row, sums += blocks, target += blocks) {
      const auto [label, weight] = sample.outcome(row);
      Floats sum{};
      for (size_t b = 0; b < blocks; ++b)
        sum += target[b] = odds_of(sums[b] -= fitted[leaves[row] * blocks + b]) * rates.block(b);
      const float scale = 1 / total(sum);
      Floats spread{};
      for (size_t b = 0; b < blocks; ++b) {
        const Floats p = target[b] * scale;
        const Ints is_label = Ints{0, 1, 2, 3, 4, 5, 6, 7} == int32_t(label + 1 - b * kWidth);
        spread += p * (1 - p);
        target[b] = ((is_label ? all(1) : Floats{}) - p) * weight;
      }
      target[0] += Floats{1} * ((total(spread) + 1e-6f) * per_label * weight);
    }
  }

  size_t memory_;
  Vector<Matrix> fitted_;           // each tree's leaves as they were grown
  Vector<Vector<uint8_t>> leaves_;  // each tree's leaf for each row
  Matrix totals_;                   // of those leaves, for each row
  Vector<uint8_t> reached_;
};

}  // namespace nextbit::forecasting
