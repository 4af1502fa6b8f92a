// Notices when integer samples have all been multiples of a power of two for a while, as in a
// stretch of 8-bit sound stored in 16 bits, and then spends one flag in place of those bits.
#pragma once

#include <bit>
#include <cstdint>

#include "engine/range_coder.hpp"

namespace nextbit::engine {

class ZeroBits {
 public:
  // Returns how many low bits of `place` need no coding.
  NEXTBIT_INLINE int code(RangeCoder& coder, int64_t place) {
    if (zeros_ == 0) return 0;
    const bool kept = coder.code_flag(low_bits(place, zeros_) == 0, chance_);
    chance_ += kept ? (RangeCoder::kTotal - chance_) >> 6 : -(chance_ >> 6);
    return kept ? zeros_ : zeros_ = 0;
  }

  NEXTBIT_INLINE void update(int64_t place) {
    bits_ |= static_cast<uint64_t>(place);
    if (place == last_) return;  // a flat stretch is no evidence
    last_ = place;
    if (++changes_ % kEvidence != 0) return;
    zeros_ = std::countr_zero(bits_ | uint64_t{1} << 32);
    bits_ = 0;
  }

 private:
  static constexpr uint32_t kEvidence = 16;

  uint64_t bits_ = 0;
  int64_t last_ = 0;
  uint32_t changes_ = 0, chance_ = RangeCoder::kTotal / 16 * 15;
  int zeros_ = 0;
};

}  // namespace nextbit::engine
