// From probabilities to logits and back, and from 15 node probabilities to one coded symbol.
#pragma once

#include "engine/paths.hpp"
#include "engine/range_coder.hpp"

namespace nextbit::engine {

// The curve's points lie 512 apart, and it is flat after the last.
template <class V>
NEXTBIT_INLINE V follow(const Curve& curve, V x) {
  x = x.at_most(V::splat(8191));
  const V piece = x >> 9;
  return piece.look_up(curve.start) - piece.look_up(curve.drop).fraction(x << 7);
}

// The logit in Q11 of s = 2p - 1 in Q15, in three linear pieces. A true logarithm does no better.
template <class V>
NEXTBIT_INLINE V stretch(V s) {
  const V size = s.abs();
  const V logit = (size >> 3) + (size.excess_over(V::splat(23593)) >> 2) +
                  (size.excess_over(V::splat(31457)) << 2);
  return logit.times_sign_of(s);
}

// The probability of turning left, in Q16, from the logit of turning right, in Q10.
template <class V>
NEXTBIT_INLINE V squash(V logit) {
  const V size = logit.abs();
  const V tail = follow(kLogisticTail, size - (size.excess_over(V::splat(6 << 10)) >> 1));
  return tail ^ logit.negative_mask();
}

// The frequencies of the 16 symbols. They add up to the coder's total, and none is zero.
template <class V>
class Distribution {
 public:
  NEXTBIT_INLINE explicit Distribution(V left)
      : start_(V::load(kLaneNumbers)), spare_(V::splat(RangeCoder::kTotal - kLanes)) {
    split<16>(left);
    split<8>(left);
    split<4>(left);
    split<2>(left);
  }

  NEXTBIT_INLINE int code(RangeCoder& coder, int symbol) const {
    if (coder.decoding()) symbol = start_.count_at_most(V::splat(coder.target())) - 1;
    Row start, spare;
    start_.store(start);
    spare_.store(spare);
    coder.narrow(static_cast<uint16_t>(start.lane[symbol]),
                 static_cast<uint16_t>(spare.lane[symbol]) + 1u);
    return symbol;
  }

 private:
  template <int kGroup>
  NEXTBIT_INLINE void split(V left) {
    const V upper = V::load(kUpperHalves<kGroup>);
    const V lower_share = spare_.fraction(left.template spread<kGroup>());
    start_ = start_ + (lower_share & upper);
    spare_ = ((spare_ & upper) - upper) + (lower_share ^ upper);  // the rest, in upper halves
  }

  V start_;
  V spare_;  // the frequency beyond the one that every symbol gets
};

}  // namespace nextbit::engine
