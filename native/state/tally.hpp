// Real-valued counts of symbols, in two forms with the same methods: a pair for two symbols, and
// a sparse tree of partial sums in which every operation takes O(log N), amortised.
#pragma once

#include <cmath>
#include <cstdint>

#include "models/alphabet.hpp"
#include "state/archive.hpp"
#include "state/budget.hpp"
#include "state/nibble_trie.hpp"

namespace nextbit {

class PairTally {
 public:
  explicit PairTally(uint32_t /*alphabet*/) {}

  double total() const { return counts_[0] + counts_[1]; }
  Pair split(Node) const { return counts_; }

  void add(Symbol symbol, double amount) {
    counts_ = {counts_[0] + amount * kOneHot[symbol][0], counts_[1] + amount * kOneHot[symbol][1]};
  }
  void scale(double factor) {
    counts_ = {counts_[0] * factor + kTrace, counts_[1] * factor + kTrace};
  }
  void halve_rounding_down() { counts_ = {std::floor(counts_[0] / 2), std::floor(counts_[1] / 2)}; }
  void clear() { counts_ = {}; }

  void archive(Archive& archive) {
    for (double& count : counts_) archive.number(count, 0, Archive::kMostSteps);
  }

 private:
  Pair counts_{};
};

class TreeTally {
 public:
  explicit TreeTally(uint32_t alphabet) : trie_(alphabet), sums_(NibbleTrie::kGroup) {}

  static constexpr double kFootprint = NibbleTrie::kGroup * sizeof(Pair);

  double total() const { return total_ * unit_; }

  Pair split(Node node) const {
    const Pair& sums = sums_[trie_.find(node)];
    return {sums[0] * unit_, sums[1] * unit_};
  }

  void add(Symbol symbol, double amount) {
    amount /= unit_;
    trie_.walk(
        symbol, [&](size_t places) { sums_.resize(places); },
        [&](size_t place, Node node) { sums_[place][node.side_of(symbol)] += amount; });
    total_ += amount;
  }

  // Shrinks the unit in which the sums are kept, and touches them only when that gets very small.
  void scale(double factor) {
    unit_ *= factor;
    if (unit_ < kLeastUnit) rebuild([](double count) { return count; });
  }

  void halve_rounding_down() {
    rebuild([](double count) { return std::floor(count / 2); });
  }
  void clear() { *this = TreeTally(trie_.alphabet()); }

  void archive(Archive& archive) {
    constexpr double kMost = Archive::kMostSteps / kLeastUnit;
    archive.number(unit_, kLeastUnit, 1);
    archive.number(total_, -kMost, kMost);
    trie_.archive(
        archive, [&](size_t places) { sums_.resize(places); },
        [&](size_t place, Node node) {
          archive.number(sums_[place][0], -kMost, kMost);
          if (node.divides(trie_.alphabet())) archive.number(sums_[place][1], -kMost, kMost);
        });
  }

 private:
  static constexpr double kLeastUnit = 0x1p-300;

  // Drops the counts that have faded, so the next rebuild pays only for symbols seen lately.
  template <class Change>
  void rebuild(Change change) {
    TreeTally rebuilt(trie_.alphabet());
    trie_.for_each([&](size_t place, Node node) {
      if (node.half > 1) return;
      for (uint32_t side : {0u, 1u}) {
        const double count = change(sums_[place][side] * unit_);
        if (std::abs(count) > kTrace) rebuilt.add(Symbol(node.first + side), count);
      }
    });
    *this = std::move(rebuilt);
  }

  NibbleTrie trie_;
  Vector<Pair> sums_;
  double total_ = 0;
  double unit_ = 1;
};

}  // namespace nextbit
