// What the forest and the boosted trees share: a ring of trees that are grown again in turn, one at
// a time, so no event waits long. In between, their nodes go on learning.
#pragma once

#include "forecasting/grower.hpp"

namespace nextbit::forecasting {

class Ring {
 public:
  Scores chances{};

  bool is_grown() const { return grown_ >= size_; }

 protected:
  struct Visit {
    uint32_t tree, node;
  };

  explicit Ring(size_t size) : size_(size) {}

  void fit_trees(size_t blocks) {
    if (!trees_.empty() && trees_[0].sums.length() == blocks) return;
    trees_.resize(size_);
    for (DecisionTree& tree : trees_) tree.sums.resize(tree.cuts.size(), blocks);
  }

  void forget_trees() {
    trees_ = {};
    grown_ = 0;
    due_ = 0;
  }

  // Takes all trees down a level at a time, so that their waits for memory overlap.
  NEXTBIT_INLINE void walk(std::span<const double> values) {
    visits_.resize(size_ * (kDeepest + 1) + 1);
    Visit* visits = visits_.data();
    size_t count = 0;
    for (; count < size_; ++count) visits[count] = {uint32_t(count), 0};
    for (size_t i = 0; i < count && count + 1 < visits_.size(); ++i) {
      const auto [tree, node] = visits[i];
      const Cut& cut = trees_[tree].cuts[node];
      visits[count] = {tree, cut.child + !cut.holds(values[cut.column])};
      count += cut.child > 0;
    }
    visited_ = {visits, count};
  }

  // Calls regrow(tree) for those that are due, and returns their number. After a rest, all are.
  template <class Regrow>
  size_t take_turns(const Sample& sample, uint64_t seen, float pace, Regrow regrow) {
    const double rows = double(std::min<uint64_t>(seen, 4 * sample.size()));
    due_ += pace * double(size_) / (kGrowth * (rows + 50) * (1 + rows / kTiring));
    if (!is_grown()) due_ = std::max(due_, 1.0);
    size_t count = 0;
    for (; due_ >= 1; --due_, ++count) regrow(grown_++ % size_);
    return count;
  }

  void archive_trees(Archive& archive, size_t columns, size_t blocks, size_t most_nodes) {
    archive_count(archive, grown_, Archive::kMostSteps);
    archive.number(due_, 0, 1);
    trees_.resize(size_);
    for (DecisionTree& tree : trees_) {
      size_t node = 0;
      archive_list(archive, tree.cuts, most_nodes, [&](Cut& cut) {
        archive_count(archive, cut.child, most_nodes);
        ++node;
        if (!cut.child) return;
        archive.require(cut.child >= node && cut.child + 1 < tree.cuts.size());
        archive_count(archive, cut.column, columns - 1);
        archive_count(archive, cut.is_exact);
        archive_value(archive, cut.value);
      });
      archive.require(!tree.cuts.empty());
      tree.sums.resize(tree.cuts.size(), blocks);
      tree.sums.archive(archive);
    }
  }

  static constexpr size_t kDeepest = 30, kMostTries = 48;
  // All trees are renewed while the rows grow by this share, and by twice that after so many.
  static constexpr double kGrowth = 0.3, kTiring = 40'000;

  size_t size_;
  double due_ = 0;
  uint64_t grown_ = 0;
  Vector<DecisionTree> trees_;
  Vector<Visit> visits_;
  std::span<const Visit> visited_;
};

}  // namespace nextbit::forecasting
