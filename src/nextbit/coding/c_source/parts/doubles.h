/* This model works in doubles, and each step must round as it did in nextbit: to the nearest. */
#ifndef NEXTBIT_DOUBLES_1
#define NEXTBIT_DOUBLES_1

#include <float.h>

#if DBL_MANT_DIG != 53 || (FLT_EVAL_METHOD != 0 && FLT_EVAL_METHOD != 16 && FLT_EVAL_METHOD != 32)
#error "this model needs 64-bit doubles without excess precision; on x86, use -msse2 -mfpmath=sse"
#endif
#if defined(__FAST_MATH__) || defined(_M_FP_FAST)
#error "fast-math changes this model's predictions; compile without it, or use an integer model"
#endif

#define NEXTBIT_FLOOR 0x1p-52
#define NEXTBIT_TRACE 0x1p-200 /* keeps what decays from becoming subnormal */

/* Stops the compiler from fusing this result with the next operation, or regrouping them. */
static inline double nextbit_rounded(double value) {
  volatile double rounded = value;
  return rounded;
}

static inline double nextbit_multiply_add(double a, double b, double c) {
  return nextbit_rounded(a * b) + c;
}

static inline uint64_t nextbit_chance(double p1) {
  p1 = p1 < NEXTBIT_FLOOR ? NEXTBIT_FLOOR : p1 > 1 - NEXTBIT_FLOOR ? 1 - NEXTBIT_FLOOR : p1;
  return (uint64_t)(int64_t)(nextbit_rounded(p1) * 0x1p63) << 1;
}

#endif
