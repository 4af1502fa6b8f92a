// What a context remembers of one binary decision, in 64 bits, worked on for eight lanes at once.
//
// The low half is slow:22 visits:10, and the high half logit:14 fast:11 outcomes:7. The outcomes,
// at most the last six, lie below a leading 1. Zeros are a slot that has seen nothing.
#pragma once

#include <array>
#include <vector>

#include "context_mix/floats.hpp"
#include "estimators/estimator.hpp"

namespace nextbit::mixing {

// Either two of Counts, which fit in the slot in fixed point, or any estimators, kept beside it.
struct Counters {
  std::array<float, 2> biases{}, limits{};
  std::vector<EstimatorPtr> others;

  size_t size() const { return others.empty() ? 2 : others.size(); }
};

struct Slots {
  static constexpr uint32_t kMostVisits = 1023, kSlowOne = (1 << 22) - 1, kFastOne = (1 << 11) - 1;
  static constexpr uint32_t kPatterns = 128;    // of outcomes
  static constexpr uint32_t kSliver = 1 << 22;  // a thousandth of the low half's range
  static constexpr float kLogitUnit = 0x1p-10f, kMostUnits = 8191;

  Words low, high;

  // For low halves: whether they have all but never seen one of the sides, or are empty.
  NEXTBIT_INLINE static FourInts are_one_sided(FourWords lows) {
    return (lows + kSliver) / (2 * kSliver) == 0;
  }
  static void add_visit(uint64_t& slot) { slot += (slot & kMostVisits) < kMostVisits; }

  NEXTBIT_INLINE Floats visits() const { return to_floats(low & kMostVisits); }
  NEXTBIT_INLINE Floats slow() const { return to_floats(low >> 10) * (1.0f / kSlowOne); }
  NEXTBIT_INLINE Floats fast() const { return to_floats(high >> 7 & kFastOne) * (1.0f / kFastOne); }
  NEXTBIT_INLINE Floats logit_units() const { return to_floats(Words(Ints(high) >> 18)); }
  NEXTBIT_INLINE Words outcomes() const { return high & (kPatterns - 1); }

  // With one visit more, and the other fields empty.
  NEXTBIT_INLINE Slots visited() const {
    return {truncated(at_most(visits() + 1, all(kMostVisits))), Words{}};
  }

  // Adds to `next` the outcomes after a bit, and the logits moved by `units`. Those are rounded
  // down after adding `dither`, which varies between 0 and 1, so that steps smaller than the unit
  // add up.
  NEXTBIT_INLINE void note(uint32_t bit, Floats units, float dither, Slots& next) const {
    const Floats logit = clamped(logit_units() + units, -kMostUnits, kMostUnits - 1);
    const Words rounded = truncated(logit + (kMostUnits + dither)) - uint32_t(kMostUnits);
    const Words longer = (outcomes() | (outcomes() - 1) >> 31) * 2 + bit;
    next.high |= rounded << 18 | (longer & (kPatterns - 1)) | (longer >> 1 & kPatterns / 2);
  }

  // Adds to `next` what the two counters become after a bit. Like Counts, they start at a half.
  NEXTBIT_INLINE void count(uint32_t bit, const Counters& counters, Slots& next) const {
    const Floats start = at_least(0.5f - visits(), all(0));
    const auto moved = [&](size_t k, const Floats& chance, Floats& out) {
      const Floats divisor = visits() + (1 + 2 * counters.biases[k]);
      out = chance + (float(bit) - chance) / at_most(divisor, all(counters.limits[k]));
    };
    Floats slower, faster;
    moved(0, slow() + start, slower);
    moved(1, fast() + start, faster);
    next.low |= truncated(at_most(slower * kSlowOne + 0.5f, all(kSlowOne))) << 10;
    next.high |= truncated(at_most(faster * kFastOne + 0.5f, all(kFastOne))) << 7;
  }
};

}  // namespace nextbit::mixing
