// Coding with whole-number frequencies that were sent ahead (Bloom's static coders).
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <span>
#include <stdexcept>
#include <vector>

#include "coding/range_coder.hpp"

namespace nextbit {

// A total may be as large as the least range; each of its units is then still at least one wide.
inline uint64_t checked_total(uint64_t total) {
  if (total == 0 || total > kLeastRange) throw std::invalid_argument("a total is out of range");
  return total;
}

inline void encode_uniform(RangeWriter& writer, uint64_t value, uint64_t total) {
  const uint64_t unit = writer.range / checked_total(total);
  writer.narrow(unit * value, unit);
}

inline uint64_t decode_uniform(RangeDecoder& decoder, uint64_t total) {
  const uint64_t unit = decoder.range() / checked_total(total);
  const uint64_t value = std::min(decoder.offset() / unit, total - 1);
  decoder.narrow(unit * value, unit);
  return value;
}

// With `count_down`, coding a symbol uses up one of its count, so the last symbols are free.
class CountTable {
 public:
  CountTable(std::span<const int64_t> counts, bool count_down)
      : leaves_(std::bit_ceil(counts.size())), sums_(2 * leaves_), used_(count_down) {
    std::copy(counts.begin(), counts.end(), sums_.begin() + ptrdiff_t(leaves_));
    for (size_t node = leaves_ - 1; node > 0; --node) {
      sums_[node] = sums_[2 * node] + sums_[2 * node + 1];
    }
  }

  void encode(RangeWriter& writer, Symbol symbol) {
    const uint64_t unit = writer.range / checked_total(sums_[1]), count = sums_[leaves_ + symbol];
    if (count == 0) throw std::invalid_argument("a symbol occurs more often than was counted");
    uint64_t below = 0;
    for (size_t node = leaves_ + symbol; node > 0; node /= 2) {
      below += sums_[node ^ 1] & -(node & 1);  // the root's sibling is the unused sums_[0]
      sums_[node] -= used_;
    }
    writer.narrow(unit * below, unit * count);
  }

  Symbol decode(RangeDecoder& decoder) {
    const uint64_t unit = decoder.range() / checked_total(sums_[1]);
    const uint64_t target = std::min(decoder.offset() / unit, sums_[1] - 1);
    uint64_t rest = target;
    size_t node = 1;
    while (node < leaves_) {
      sums_[node] -= used_;
      const uint64_t lower = sums_[2 * node], side = rest >= lower;
      rest -= lower & -side;
      node = 2 * node + side;
    }
    decoder.narrow(unit * (target - rest), unit * sums_[node]);
    sums_[node] -= used_;
    return Symbol(node - leaves_);
  }

 private:
  size_t leaves_;
  std::vector<uint64_t> sums_;  // a heap: each node is the sum of its two children
  uint64_t used_;
};

}  // namespace nextbit
