// The cheapest way to cut a sequence into chunks that each send their own counts. Chunk costs add,
// so best[j] = min over i of best[i] + cost(i, j) is exact among the cuts that are offered.
// The sequence comes as cells, the pieces between those cuts, each reduced to its counts.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "estimators/alphabet.hpp"
#include "numeric/elementary.hpp"

namespace nextbit {

// The bits of a chunk are per_chunk(kinds in it, its length) plus per_count of each of its counts.
// That is with exponents sent one by one; from 64 kinds on they go as a block, usually for less.
// Logarithms are portable, so that every machine picks the same cuts.
class ChunkCosts {
 public:
  ChunkCosts(uint32_t kinds, uint64_t length)
      : exponent_bits_(log2(double(std::bit_width(length)))),
        log_factorials_(std::min<uint64_t>(length, kLargestTabled) + 1),
        per_count_(log_factorials_.size()),
        per_kinds_(kinds + 1) {
    for (size_t n = 1; n < log_factorials_.size(); ++n) {
      log_factorials_[n] = log_factorials_[n - 1] + log2(double(n));
      per_count_[n] = count_bits(n);
    }
    for (uint32_t some = 0; some <= kinds; ++some) {
      per_kinds_[some] =
          log2(kinds) + log_factorial(kinds) - log_factorial(some) - log_factorial(kinds - some);
    }
  }

  double per_chunk(size_t kinds, uint64_t length) const {
    return per_kinds_[kinds] + log_factorial(length);
  }
  double per_count(uint64_t count) const {
    return count < per_count_.size() ? per_count_[count] : count_bits(count);
  }

 private:
  static constexpr uint64_t kLargestTabled = 1 << 16;

  static double log2(double x) { return portable::log(x) / portable::kLn2; }

  double log_factorial(uint64_t n) const {
    if (n < log_factorials_.size()) return log_factorials_[n];
    constexpr double kLogSqrtTwoPi = 0.9189385332046728;
    const double x = double(n);  // Stirling's series
    return ((x + 0.5) * portable::log(x) - x + kLogSqrtTwoPi + 1 / (12 * x)) / portable::kLn2;
  }

  double count_bits(uint64_t count) const {
    return exponent_bits_ + double(std::bit_width(count) - 1) - log_factorial(count);
  }

  double exponent_bits_;
  std::vector<double> log_factorials_, per_count_, per_kinds_;
};

class ChunkSearch {
 public:
  ChunkSearch(uint32_t kinds, uint64_t length)
      : costs_(kinds, length), counts_(kinds), seen_(kinds + 1) {}

  // Adds to the open cell.
  void add(Symbol symbol) { add(symbol, 1); }

  // Ends the open cell at position `end`. A chunk that ends there starts at cell `earliest` or
  // later.
  void close_cell(uint64_t end, size_t earliest) {
    for (size_t i = 0; i < seen_count_; ++i) entries_.push_back({counts_[seen_[i]], seen_[i]});
    forget();
    Cut cut{end, entries_.size(), std::numeric_limits<double>::infinity(), 0};
    double count_bits = 0;
    for (size_t first = cuts_.size(); first-- > earliest;) {
      const size_t last_entry = first + 1 < cuts_.size() ? cuts_[first + 1].entry : cut.entry;
      for (size_t i = cuts_[first].entry; i < last_entry; ++i) {
        const uint64_t before = add(Symbol(entries_[i].symbol), entries_[i].count);
        count_bits += costs_.per_count(before + entries_[i].count) - costs_.per_count(before);
      }
      const double bits = cuts_[first].bits + count_bits +
                          costs_.per_chunk(seen_count_, end - cuts_[first].position);
      if (bits <= cut.bits) cut.bits = bits, cut.previous = first;
    }
    forget();
    cuts_.push_back(cut);
  }

  double best_bits() const { return cuts_.back().bits; }

  std::vector<int64_t> best_ends() const {
    std::vector<int64_t> ends;
    for (size_t i = cuts_.size() - 1; i > 0; i = cuts_[i].previous) {
      ends.push_back(int64_t(cuts_[i].position));
    }
    return {ends.rbegin(), ends.rend()};
  }

 private:
  struct Entry {
    uint64_t count : 48;
    uint64_t symbol : 16;
  };
  struct Cut {
    uint64_t position;
    size_t entry;     // the first of the cell that starts here
    double bits;      // of the best chunks up to here
    size_t previous;  // the cut at which the last of them starts
  };

  // Returns the count that the symbol had.
  uint64_t add(Symbol symbol, uint64_t count) {
    const uint64_t before = counts_[symbol];
    counts_[symbol] = before + count;
    seen_[seen_count_] = symbol;
    seen_count_ += before == 0;
    return before;
  }

  void forget() {
    for (size_t i = 0; i < seen_count_; ++i) counts_[seen_[i]] = 0;
    seen_count_ = 0;
  }

  ChunkCosts costs_;
  std::vector<uint64_t> counts_;
  std::vector<Symbol> seen_;
  uint32_t seen_count_ = 0;
  std::vector<Entry> entries_;
  std::vector<Cut> cuts_{Cut{}};
};

}  // namespace nextbit
