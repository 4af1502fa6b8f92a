// From probabilities to logits and back, and from 15 node probabilities to one coded symbol.
#pragma once

#include <algorithm>

#include "engine/mixing/paths.hpp"
#include "engine/range_coder.hpp"

namespace nextbit::engine {

// The curve's points lie 512 apart, and it is flat after the last.
template <class V>
NEXTBIT_INLINE V follow(const Curve& curve, V x) {
  x = x.at_most(V::load(constant_row<8191>));
  const V piece = x >> 9;
  return piece.look_up(curve.start) - piece.look_up(curve.drop).fraction(x << 7);
}

// The logit in Q11 of s = 2p - 1 in Q15, in three linear pieces. A true logarithm does no better.
template <class V>
NEXTBIT_INLINE V stretch(V s) {
  const V size = s.abs();
  const V logit = (size >> 3) + (size.excess_over(V::load(constant_row<23593>)) >> 2) +
                  (size.excess_over(V::load(constant_row<31457>)) << 2);
  return logit.times_sign_of(s);
}

// The probability of turning left, in Q16, from the logit of turning right, in Q10.
template <class V>
NEXTBIT_INLINE V squash(V logit) {
  const V size = logit.abs();
  const V tail =
      follow(kLogisticTail, size - (size.excess_over(V::load(constant_row<6 << 10>)) >> 1));
  return tail ^ logit.negative_mask();
}

// bit - p in Q15 along the path of `symbol`, from the probabilities of turning left.
template <class V>
NEXTBIT_INLINE V error_along(size_t symbol, V left) {
  return ((left >> 1) - V::load(kLeftTurns[symbol])) & V::load(kOnPath[symbol]);
}

// The logits, in Q11, of a logistic distribution over 16 symbols that are each `width` wide and
// start at `edge`. It is centred on 0 and its mean absolute value is `deviation`.
// In standard units, the logit of a node that halves [a, b] is exactly G(a) - G(b),
// where G(z) = log cosh(z / 2).
template <class V>
NEXTBIT_INLINE V logistic_logits(int64_t edge, int64_t width, int64_t deviation) {
  constexpr uint32_t kDeviation = 355;  // of the standard distribution: 2 log 2, in Q8
  deviation = std::max(deviation, width >> 2);
  const int down = std::max(bit_length(deviation) - 10, 0);
  const int64_t inverse = (kDeviation << 20) / static_cast<uint32_t>(deviation >> down);
  const int64_t step = (width >> down) * inverse >> 20;
  const int64_t start = within(edge >> down, 1 << 24) * inverse >> 20;
  const V steps = V::splat(static_cast<int>(step));
  const V first = V::splat(static_cast<int>(within(start + 8 * step, 16000) - 8 * step));
  const V a = (first + V::load(kNodeStarts) * steps).abs();
  const V b = (first + V::load(kNodeEnds) * steps).abs();
  const V straight = ((a - b).abs().at_most(V::load(constant_row<4095>)) << 2).times_sign_of(a - b);
  const V cap = V::load(constant_row<2047>);
  return straight + follow(kSoftplusTail, a.at_most(cap) << 2) -
         follow(kSoftplusTail, b.at_most(cap) << 2);
}

// The frequencies of the 16 symbols. They add up to the coder's total, and none is zero.
template <class V>
class Distribution {
 public:
  NEXTBIT_INLINE explicit Distribution(V left)
      : start_(V::load(kLaneNumbers)), spare_(V::load(constant_row<RangeCoder::kTotal - kLanes>)) {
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
    const V upper = V::load(upper_halves<kGroup>);
    const V lower_share = spare_.fraction(left.template spread<kGroup>());
    start_ = start_ + (lower_share & upper);
    spare_ = ((spare_ & upper) - upper) + (lower_share ^ upper);  // the rest, in upper halves
  }

  V start_;
  V spare_;  // the frequency beyond the one that every symbol gets
};

}  // namespace nextbit::engine
