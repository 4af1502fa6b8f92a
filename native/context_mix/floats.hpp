// Eight floats at a time. Each lane rounds as scalar code would and sums have one order, so the
// results are the same whichever instructions the compiler picks. They are part of stored formats.
#pragma once

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>

#define NEXTBIT_INLINE [[gnu::always_inline]] inline
#define NEXTBIT_INLINED __attribute__((always_inline))  // the same, for a lambda

namespace nextbit::mixing {

static_assert(std::endian::native == std::endian::little);

inline constexpr size_t kWidth = 8;

using Floats = float __attribute__((vector_size(32)));
using TwoFloats = float __attribute__((vector_size(8)));
using Ints = int32_t __attribute__((vector_size(32)));
using Words = uint32_t __attribute__((vector_size(32)));
using FourInts = int32_t __attribute__((vector_size(16)));
using FourWords = uint32_t __attribute__((vector_size(16)));

constexpr size_t blocks_for(size_t lanes) { return (lanes + kWidth - 1) / kWidth; }

NEXTBIT_INLINE Floats all(float x) { return x - Floats{}; }
NEXTBIT_INLINE Floats to_floats(Words x) { return __builtin_convertvector(Ints(x), Floats); }
NEXTBIT_INLINE Words truncated(Floats x) { return Words(__builtin_convertvector(x, Ints)); }

NEXTBIT_INLINE Floats load(const float* from) {
  Floats x;
  std::memcpy(&x, from, sizeof x);
  return x;
}
NEXTBIT_INLINE void store(float* to, Floats x) { std::memcpy(to, &x, sizeof x); }

// NaN in `x` gives the bound.
NEXTBIT_INLINE Floats at_least(Floats x, Floats low) { return x > low ? x : low; }
NEXTBIT_INLINE Floats at_most(Floats x, Floats high) { return x < high ? x : high; }
NEXTBIT_INLINE Floats clamped(Floats x, float low, float high) {
  return at_most(at_least(x, all(low)), all(high));
}

NEXTBIT_INLINE float total(Floats x) {
  using Four = float __attribute__((vector_size(16)));
  const Four half = Four{x[0], x[1], x[2], x[3]} + Four{x[4], x[5], x[6], x[7]};
  return (half[0] + half[2]) + (half[1] + half[3]);
}

// A bit for each lane of a comparison, lowest first.
NEXTBIT_INLINE uint32_t bits_of(FourInts truths) {
#ifdef __SSE2__
  return uint32_t(_mm_movemask_ps(__m128(truths)));
#else
  return uint32_t((truths[0] & 1) | (truths[1] & 2) | (truths[2] & 4) | (truths[3] & 8));
#endif
}

// Lanes 0 to 7 are those of `a`, and 8 to 15 those of `b`.
template <int... kLanes, class Vector>
NEXTBIT_INLINE Vector shuffled(Vector a, Vector b) {
#ifdef __clang__
  return __builtin_shufflevector(a, b, kLanes...);
#else
  return __builtin_shuffle(a, b, Ints{kLanes...});
#endif
}

NEXTBIT_INLINE Floats first_lane(Floats x) { return shuffled<0, 0, 0, 0, 0, 0, 0, 0>(x, x); }
NEXTBIT_INLINE Floats last_lane(Floats x) { return shuffled<7, 7, 7, 7, 7, 7, 7, 7>(x, x); }

// Moves the lanes up by k, and fills the first k from the end of `before`.
template <int k>
NEXTBIT_INLINE Floats shifted(Floats before, Floats x) {
  return shuffled<8 - k, 9 - k, 10 - k, 11 - k, 12 - k, 13 - k, 14 - k, 15 - k>(before, x);
}

// Eight pairs of 32-bit items, which lie in memory as 64-bit words.
struct Pairs {
  Words low, high;

  template <class Word>
  NEXTBIT_INLINE static Pairs gather(Word word) {
    using Four = uint64_t __attribute__((vector_size(32)));
    const Words a = Words(Four{word(0), word(1), word(4), word(5)});
    const Words b = Words(Four{word(2), word(3), word(6), word(7)});
    return {shuffled<0, 2, 8, 10, 4, 6, 12, 14>(a, b), shuffled<1, 3, 9, 11, 5, 7, 13, 15>(a, b)};
  }

  // Calls put(lane, word) for each.
  template <class Put>
  NEXTBIT_INLINE void scatter(Put put) const {
    using Four = uint64_t __attribute__((vector_size(32)));
    const Four a = Four(shuffled<0, 8, 1, 9, 4, 12, 5, 13>(low, high));
    const Four b = Four(shuffled<2, 10, 3, 11, 6, 14, 7, 15>(low, high));
    put(0, a[0]), put(1, a[1]), put(2, b[0]), put(3, b[1]);
    put(4, a[2]), put(5, a[3]), put(6, b[2]), put(7, b[3]);
  }
};

inline constexpr float kLeastChance = 0x1p-22f;

// ln(p / (1 - p)), to within 0.001. With odds of m 2^e, a cubic stands for ln m between 1 and 2.
NEXTBIT_INLINE Floats stretch(Floats p) {
  const Words odds = Words((p + kLeastChance) / ((1 + 2 * kLeastChance) - p));
  const Floats m = to_floats(odds & 0x7fffff) * 0x1p-23f;
  const Floats exponent = to_floats((odds >> 23) - 127);
  return (exponent * 0.69314718f + m * 0.98623f) + (m * m) * (m * 0.11424f - 0.40732282f);
}

inline constexpr float kMostLogit = 24;

// e^x, to one part in 10^5, for x clamped to kMostLogit.
NEXTBIT_INLINE Floats odds_of(Floats x) {
  const Floats power = clamped(x, -kMostLogit, kMostLogit) * 1.44269504f + 127;
  const Words whole = truncated(power);
  const Floats f = power - to_floats(whole), square = f * f;
  const Floats high = (f * 0.05216f + 0.24127f) + square * 0.01353f;
  return ((f * 0.69304f + 1) + square * high) * Floats(whole << 23);
}

// These run work(), which must be inlined, as compiled with AVX2 and without.
template <class Work>
[[gnu::noinline]] void run_plainly(Work work) {
  work();
}

#ifdef __x86_64__
inline bool has_avx2() { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2"); }

template <class Work>
[[gnu::target("avx2,bmi,bmi2"), gnu::flatten]] void run_with_avx2(Work work) {
  work();
}
#else
inline bool has_avx2() { return false; }

template <class Work>
void run_with_avx2(Work) {}
#endif

template <class Work>
NEXTBIT_INLINE void run_widest(Work work) {
  has_avx2() ? run_with_avx2(work) : run_plainly(work);
}

}  // namespace nextbit::mixing
