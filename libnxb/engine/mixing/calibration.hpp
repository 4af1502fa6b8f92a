// A last stage of secondary estimation. It bends the mixer's logit by a learnt slope in each of
// three bands of its size, so a mixer that is too sure, or not sure enough, is put right.
#pragma once

#include "engine/bits.hpp"
#include "engine/mixing/paths.hpp"

namespace nextbit::engine {

template <class V>
class Calibration {
 public:
  // Logits are Q10.
  NEXTBIT_INLINE V apply(uint64_t node, V logit) {
    row_ = node % kNodes;
    V size = logit.abs(), bent = logit;
    for (int band = 0; band < kBands; ++band) {
      const V part = (size.at_most(V::load(constant_row<kBand>)) << 1).times_sign_of(logit);
      part.store(parts_[band]);
      bent = bent.plus(part.scaled(V::load(slopes_[row_][band])));
      size = size.excess_over(V::load(constant_row<kBand>));
    }
    return bent;
  }

  // `error` is bit - p in Q15. Most steps are smaller than the last place, so chance rounds them.
  NEXTBIT_INLINE void learn(V error) {
    const V noise = V::load(noise_) + V::load(constant_row<kGolden16>);
    noise.store(noise_);
    const V rounding = noise.scaled(V::load(constant_row<kGuard / 2>));
    for (int band = 0; band < kBands; ++band) {
      const V fine = error.scaled(V::load(parts_[band])) + rounding;
      Row& slope = slopes_[row_][band];
      V::load(slope).plus(fine.scaled(V::load(constant_row<32768 / kGuard>))).store(slope);
    }
  }

 private:
  static constexpr int kNodes = 32, kBands = 3, kBand = 5 << 9;
  static constexpr int kGuard = 16;  // steps are worked out this much finer than they are kept

  Row slopes_[kNodes][kBands]{};  // in Q14, less one
  Row parts_[kBands], noise_{};
  size_t row_ = 0;
};

}  // namespace nextbit::engine
