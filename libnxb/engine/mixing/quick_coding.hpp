// From a sum of scores to one coded symbol, in fewer steps than logistic.hpp takes.
#pragma once

#include "engine/mixing/paths.hpp"
#include "engine/range_coder.hpp"

namespace nextbit::engine {

// Its constants are members, which the compiler reads with one instruction fewer.
template <class V>
class QuickCoding {
 public:
  // The probability of turning left, in Q16, from the logit of turning right, in Q11. The tail is
  // (1 - logit / 16)^8 / 2, which scores learn to fit as well as they do the logistic.
  NEXTBIT_INLINE V squash(V logit) const {
    V tail = V::load(largest_).excess_over(logit.abs()) << 1;
    tail = tail.fraction(tail);
    tail = tail.fraction(tail);
    return tail.fraction(tail >> 1) ^ logit.negative_mask();
  }

  // A symbol starts after the left parts of the nodes at which it turns right. Its products are
  // grouped so that a decoder waits for only two in a row. A decoder's `symbol` means nothing.
  template <class Coder>
  NEXTBIT_INLINE size_t code(Coder& coder, V left, size_t symbol, bool decoding) const {
    const Turn root = turn<16>(left), second = turn<8>(left);
    const Turn third = turn<4>(left), last = turn<2>(left);
    const V reserved = V::load(reserved_), half = root.taken.excess_over(reserved);
    const V within_quarter = third.passed + third.taken.fraction(last.passed);
    const V starts = root.passed.excess_over(reserved) + V::load(lane_numbers_) +
                     half.fraction(second.passed) +
                     half.fraction(second.taken).fraction(within_quarter);
    if (decoding) symbol = starts.count_at_most(V::splat(coder.target())) - 1;
    Row row;
    starts.store(row);
    alignas(Row) uint16_t edges[kLanes + 1];
    std::memcpy(edges, &row, sizeof row);
    // The last symbol ends where the first starts, at 0, since the total wraps round.
    edges[kLanes] = 0;
    coder.narrow(edges[symbol], static_cast<uint16_t>(edges[symbol + 1] - edges[symbol]), decoding);
    return symbol;
  }

 private:
  // For each symbol, at the node that halves its group: the probability of its own part, and that
  // of the left part if it lies in the right one.
  struct Turn {
    V taken, passed;
  };

  template <int kGroup>
  NEXTBIT_INLINE Turn turn(V left) const {
    const V share = left.template spread<kGroup>(),
            right = V::load(rights_[bit_length(kGroup / 4)]);
    return {share ^ right, share & right};
  }

  // Each symbol gets one more than its share, out of what is reserved.
  Row largest_ = constant_row<32767>, reserved_ = constant_row<kLanes>,
      lane_numbers_ = kLaneNumbers;
  Row rights_[4] = {upper_halves<2>, upper_halves<4>, upper_halves<8>, upper_halves<16>};
};

}  // namespace nextbit::engine
