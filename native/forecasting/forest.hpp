// Deep trees that count labels. A node forecasts (counts + lean * parent) / (rows + lean).
#pragma once

#include "forecasting/ring.hpp"

namespace nextbit::forecasting {

class Forest : public Ring {
 public:
  explicit Forest(size_t memory) : Ring(kTrees), memory_(memory) {}

  void forget() { forget_trees(); }

  void fit(size_t labels) {
    fit_trees(blocks_for(labels + 1));
    estimates_.resize(size_, blocks_for(labels + 1));
  }

  [[gnu::noinline]] void forecast(std::span<const double> values, const BaseRate& base) {
    run_widest([&]() NEXTBIT_INLINED {
      walk(values);
      const size_t blocks = estimates_.length();
      const float lean = 0.7f + 4 * base.noise;
      for (size_t tree = 0; tree < size_; ++tree)
        std::copy_n(base.chances.begin(), base.labels, estimates_.floats(tree) + 1);
      for (const auto [tree, node] : visited_) {
        const Floats* counts = trees_[tree].sums[node];
        Floats* estimate = estimates_[tree];
        const float share = 1 / (counts[0][0] + lean);
        for (size_t b = 0; b < blocks; ++b)
          estimate[b] = (counts[b] + estimate[b] * lean + 1e-9f) * share;
      }
      for (size_t tree = 1; tree < size_; ++tree) {
        for (size_t b = 0; b < blocks; ++b) estimates_[0][b] += estimates_[tree][b];
      }
      for (size_t k = 0; k < base.labels; ++k)
        chances[k] = estimates_.floats(0)[k + 1] / float(size_);
    });
  }

  // After `forecast`, and once the row is stored. Returns the number of trees grown.
  [[gnu::noinline]] size_t learn(const Sample& sample, Outcome outcome, uint64_t seen, float pace,
                                 const BaseRate& base, Grower& grower, Random& random) {
    for (const auto [tree, node] : visited_) {
      float* counts = trees_[tree].sums.floats(node);
      counts[0] += outcome.weight;
      counts[outcome.label + 1] += outcome.weight;
    }
    return take_turns(sample, seen, pace, [&](size_t tree) {
      const size_t blocks = estimates_.length();
      grower.targets.resize(sample.room(), blocks);
      grower.targets.clear(0, sample.size());
      for (size_t row = 0; row < sample.size(); ++row) {
        const auto [label, weight] = sample.outcome(row);
        grower.targets.floats(row)[0] = grower.targets.floats(row)[label + 1] = weight;
      }
      const size_t tries = std::min(7 + sample.columns() / 8, kMostTries);
      const size_t nodes = std::min({memory_ / size_ / (sizeof(Cut) + blocks * sizeof(Floats)),
                                     kMostNodes, kMostWork / tries});
      const size_t least =
          std::max<size_t>(size_t(3 + 45 * base.noise), 3 * sample.size() / (nodes + 1));
      grower.grow(trees_[tree], sample, {kDeepest, nodes, least, tries, kJudgedRows, 1e-3f, 0},
                  random);
    });
  }

  void archive(Archive& archive, size_t columns, size_t labels) {
    archive_trees(archive, columns, blocks_for(labels + 1), kMostNodes);
  }

 private:
  static constexpr size_t kTrees = 32, kMostNodes = 4095, kJudgedRows = 128;
  static constexpr size_t kMostWork = 1 << 16;  // nodes times tries, which bounds an event's wait

  size_t memory_;
  Matrix estimates_;
};

}  // namespace nextbit::forecasting
