// Real-valued counts of symbols, in two forms with the same methods: a pair for two symbols, and
// a sparse tree of partial sums in which every operation takes O(log N), amortised.
#pragma once

#include <cmath>
#include <cstdint>

#include "estimators/alphabet.hpp"
#include "estimators/state/archive.hpp"
#include "estimators/state/budget.hpp"
#include "estimators/state/nibble_trie.hpp"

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
  [[gnu::noinline]] explicit TreeTally(uint32_t alphabet)
      : trie_(alphabet), sums_(NibbleTrie::kGroup) {}

  static constexpr double kFootprint = NibbleTrie::kGroup * sizeof(Pair);

  double total() const { return total_ * unit_; }

  Pair split(Node node) const {
    const Pair& sums = sums_[trie_.find(node)];
    return {sums[0] * unit_, sums[1] * unit_};
  }

  [[gnu::always_inline]] DigitMasses split(Digit digit) const {
    static constexpr Pair kUnseen[Digit::kValues / 2] = {};
    const size_t first = trie_.find(Node{digit.first, 1u << digit.shift});
    const Pair* sums = first ? &sums_[first] : kUnseen;
    DigitMasses counts;
    for (size_t i = 0; i < Digit::kValues; i += 2) {
      counts.set_two(i, load_two(sums[i / 2].data()) * unit_);
    }
    return counts;
  }

  void add(Symbol symbol, double amount) {
    amount /= unit_;
    trie_.walk(
        symbol, [&](size_t places) { sums_.resize(places); },
        [&](size_t group, Digit digit) {
          const uint32_t value = digit.value_of(symbol);
          for (int bit = 0; bit < 4; ++bit) {
            // Both lanes are written, since a load of two cannot be served from a store of one.
            double* pair = sums_[group + NibbleTrie::place_in_group(value, bit)].data();
            store_two(pair, load_two(pair) + amount * load_two(kOneHot[value >> bit & 1].data()));
          }
        });
    total_ += amount;
  }

  // Shrinks the unit in which the sums are kept, and touches them only when that gets very small.
  void scale(double factor) {
    const double unit = unit_ * factor;
    // Rebuilding can run out of memory, and must then leave the unit as it was.
    if (unit < kLeastUnit) return rebuild([unit](double sum) { return sum * unit; });
    unit_ = unit;
  }

  void halve_rounding_down() {
    rebuild([this](double sum) { return std::floor(sum * unit_ / 2); });
  }
  [[gnu::noinline]] void clear() { *this = TreeTally(trie_.alphabet()); }

  void archive(Archive& archive, bool may_be_negative = false) {
    const double most = double(Archive::kMostSteps) / kLeastUnit,
                 least = may_be_negative ? -most : 0;
    archive.number(unit_, kLeastUnit, 1);
    archive.number(total_, least, most);
    trie_.archive(
        archive, [&](size_t places) { sums_.resize(places); },
        [&](size_t place, Node node) {
          archive.number(sums_[place][0], least, most);
          if (node.divides(trie_.alphabet())) archive.number(sums_[place][1], least, most);
        });
  }

 private:
  static constexpr double kLeastUnit = 0x1p-300;

  // Gives each symbol count_of(its sum). Those that have faded are dropped, so the next rebuild
  // pays only for symbols seen lately.
  template <class CountOf>
  [[gnu::noinline]] void rebuild(CountOf count_of) {
    TreeTally rebuilt(trie_.alphabet());
    trie_.for_each([&](size_t place, Node node) {
      if (node.half > 1) return;
      for (uint32_t side : {0u, 1u}) {
        const double count = count_of(sums_[place][side]);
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
