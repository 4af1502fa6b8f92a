// The lane operations of lanes_portable.hpp in two AArch64 NEON registers.
#pragma once

#include <arm_neon.h>

#include "numeric/lanes.hpp"

namespace nextbit {

struct NeonLanes {
  using V = NeonLanes;
  int16x8_t low, high;

  static V splat(int value) {
    const int16x8_t half = vdupq_n_s16(static_cast<int16_t>(value));
    return {half, half};
  }
  static V first_lane(int value) {
    return {vsetq_lane_s16(static_cast<int16_t>(value), vdupq_n_s16(0), 0), vdupq_n_s16(0)};
  }
  static V splat_first(const Row& row) { return splat(row.lane[0]); }
  static V load(const Row& row) { return {vld1q_s16(row.lane), vld1q_s16(row.lane + 8)}; }
  void store(Row& row) const {
    vst1q_s16(row.lane, low);
    vst1q_s16(row.lane + 8, high);
  }

  // Wrapping arithmetic is done unsigned: compilers treat signed vector overflow as undefined.
  V operator+(V b) const { return join(vaddq_u16(lo(), b.lo()), vaddq_u16(hi(), b.hi())); }
  V operator-(V b) const { return join(vsubq_u16(lo(), b.lo()), vsubq_u16(hi(), b.hi())); }
  V operator*(V b) const { return join(vmulq_u16(lo(), b.lo()), vmulq_u16(hi(), b.hi())); }
  V operator&(V b) const { return {vandq_s16(low, b.low), vandq_s16(high, b.high)}; }
  V operator|(V b) const { return {vorrq_s16(low, b.low), vorrq_s16(high, b.high)}; }
  V operator^(V b) const { return {veorq_s16(low, b.low), veorq_s16(high, b.high)}; }
  V without(V b) const { return {vbicq_s16(low, b.low), vbicq_s16(high, b.high)}; }
  V equals(V b) const { return join(vceqq_s16(low, b.low), vceqq_s16(high, b.high)); }
  V operator<<(int bits) const { return join(lo() << bits, hi() << bits); }
  V abs() const { return {vabsq_s16(low), vabsq_s16(high)}; }
  V times_sign_of(V b) const {
    return *this * (b.negative_mask() - join(vcgtzq_s16(b.low), vcgtzq_s16(b.high)));
  }
  V negative_mask() const { return {vshrq_n_s16(low, 15), vshrq_n_s16(high, 15)}; }

  V plus(V b) const { return {vqaddq_s16(low, b.low), vqaddq_s16(high, b.high)}; }
  V scaled(V factor) const {
    return {vqrdmulhq_s16(low, factor.low), vqrdmulhq_s16(high, factor.high)};
  }

  V operator>>(int bits) const { return join(lo() >> bits, hi() >> bits); }
  V fraction(V q16) const {
    return join(multiply_high(lo(), q16.lo()), multiply_high(hi(), q16.hi()));
  }
  V excess_over(V b) const { return join(vqsubq_u16(lo(), b.lo()), vqsubq_u16(hi(), b.hi())); }
  V at_most(V b) const { return join(vminq_u16(lo(), b.lo()), vminq_u16(hi(), b.hi())); }
  int count_at_most(V b) const {
    const uint16x8_t masks = vaddq_u16(vcleq_u16(lo(), b.lo()), vcleq_u16(hi(), b.hi()));
    return -vaddvq_s16(vreinterpretq_s16_u16(masks));
  }

  V look_up(const LaneTable& table) const { return pick(table.low) + (pick(table.high) << 8); }
  V look_up_high(const ByteTable& table) const { return pick(table.bytes) << 8; }

  template <int kGroup>
  V spread() const {
    if constexpr (kGroup == 16) return {vdupq_laneq_s16(high, 0), vdupq_laneq_s16(high, 0)};
    if constexpr (kGroup == 8) return {vdupq_laneq_s16(low, 4), vdupq_laneq_s16(high, 4)};
    if constexpr (kGroup == 4) return {third_of_four(low), third_of_four(high)};
    return {vtrn2q_s16(low, low), vtrn2q_s16(high, high)};
  }

 private:
  uint16x8_t lo() const { return vreinterpretq_u16_s16(low); }
  uint16x8_t hi() const { return vreinterpretq_u16_s16(high); }
  static V join(uint16x8_t a, uint16x8_t b) {
    return {vreinterpretq_s16_u16(a), vreinterpretq_s16_u16(b)};
  }
  static uint16x8_t multiply_high(uint16x8_t a, uint16x8_t b) {
    return vuzp2q_u16(vreinterpretq_u16_u32(vmull_u16(vget_low_u16(a), vget_low_u16(b))),
                      vreinterpretq_u16_u32(vmull_high_u16(a, b)));
  }
  static int16x8_t third_of_four(int16x8_t half) {
    const int32x4_t pairs = vreinterpretq_s32_s16(vtrn1q_s16(half, half));
    return vreinterpretq_s16_s32(vtrn2q_s32(pairs, pairs));
  }
  V pick(const uint8_t* bytes) const {
    const uint8x16_t table = vld1q_u8(bytes);
    return {vreinterpretq_s16_u8(vqtbl1q_u8(table, vreinterpretq_u8_s16(low))),
            vreinterpretq_s16_u8(vqtbl1q_u8(table, vreinterpretq_u8_s16(high)))};
  }
};

}  // namespace nextbit
