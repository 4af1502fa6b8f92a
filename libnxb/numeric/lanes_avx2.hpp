// The lane operations of lanes_portable.hpp in one AVX2 register.
// Include this only where AVX2 code generation is on, as engine/backends/avx2.cpp does.
#pragma once

#include <immintrin.h>

#include "numeric/lanes.hpp"

namespace nextbit {

struct Avx2Lanes {
  using V = Avx2Lanes;
  __m256i v;

  static V splat(int value) { return {_mm256_set1_epi16(static_cast<int16_t>(value))}; }
  static V first_lane(int value) {
    return {_mm256_zextsi128_si256(_mm_cvtsi32_si128(value & 0xffff))};
  }
  static V splat_first(const Row& row) { return splat(row.lane[0]); }
  static V load(const Row& row) {
    return {_mm256_load_si256(reinterpret_cast<const __m256i*>(&row))};
  }
  void store(Row& row) const {
    // Unlike __m256i, this type may alias nothing but lanes, so other values stay in registers.
    using Shorts = int16_t __attribute__((vector_size(32)));
    *reinterpret_cast<Shorts*>(row.lane) = reinterpret_cast<Shorts>(v);
  }

  V operator+(V b) const { return {_mm256_add_epi16(v, b.v)}; }
  V operator-(V b) const { return {_mm256_sub_epi16(v, b.v)}; }
  V operator*(V b) const { return {_mm256_mullo_epi16(v, b.v)}; }
  V operator&(V b) const { return {_mm256_and_si256(v, b.v)}; }
  V operator|(V b) const { return {_mm256_or_si256(v, b.v)}; }
  V operator^(V b) const { return {_mm256_xor_si256(v, b.v)}; }
  V without(V b) const { return {_mm256_andnot_si256(b.v, v)}; }
  V equals(V b) const { return {_mm256_cmpeq_epi16(v, b.v)}; }
  V operator<<(int bits) const { return {_mm256_slli_epi16(v, bits)}; }
  V abs() const { return {_mm256_abs_epi16(v)}; }
  V times_sign_of(V b) const { return {_mm256_sign_epi16(v, b.v)}; }
  V negative_mask() const { return {_mm256_srai_epi16(v, 15)}; }

  V plus(V b) const { return {_mm256_adds_epi16(v, b.v)}; }
  V scaled(V factor) const { return {_mm256_mulhrs_epi16(v, factor.v)}; }

  V operator>>(int bits) const { return {_mm256_srli_epi16(v, bits)}; }
  V fraction(V q16) const { return {_mm256_mulhi_epu16(v, q16.v)}; }
  V excess_over(V b) const { return {_mm256_subs_epu16(v, b.v)}; }
  V at_most(V b) const { return {_mm256_min_epu16(v, b.v)}; }
  int count_at_most(V b) const {
    const int bytes = _mm256_movemask_epi8(_mm256_cmpeq_epi16(v, at_most(b).v));
    return __builtin_popcount(static_cast<unsigned>(bytes)) >> 1;
  }

  V look_up(const LaneTable& table) const { return pick(table.low) + (pick(table.high) << 8); }
  V look_up_high(const ByteTable& table) const {
    const __m256i bytes = _mm256_load_si256(reinterpret_cast<const __m256i*>(table.bytes));
    return V{_mm256_shuffle_epi8(bytes, v)} << 8;
  }

  template <int kGroup>
  V spread() const {
    if constexpr (kGroup == 16) {
      return {_mm256_broadcastw_epi16(_mm256_extracti128_si256(v, 1))};
    } else {
      const __m128i order = _mm_setr_epi16(middle(0, kGroup), middle(1, kGroup), middle(2, kGroup),
                                           middle(3, kGroup), middle(4, kGroup), middle(5, kGroup),
                                           middle(6, kGroup), middle(7, kGroup));
      return {_mm256_shuffle_epi8(v, _mm256_broadcastsi128_si256(order))};
    }
  }

 private:
  V pick(const uint8_t* bytes) const {
    const __m128i table = _mm_load_si128(reinterpret_cast<const __m128i*>(bytes));
    return {_mm256_shuffle_epi8(_mm256_broadcastsi128_si256(table), v)};
  }
  // The two byte indices of the lane that `spread` copies into lane i.
  static constexpr int16_t middle(int i, int group) {
    return static_cast<int16_t>((i / group * group + group / 2) * 0x0202 + 0x0100);
  }
};

}  // namespace nextbit
