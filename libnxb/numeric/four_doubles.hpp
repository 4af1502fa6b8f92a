// Four doubles in one register, for loops that are quicker with AVX2. Each such loop has a twin in
// TwoDoubles that gives the same bits, and that serves on every other processor.
#pragma once

#include <cstdint>

#ifdef __x86_64__
#define NEXTBIT_FOUR_LANES gnu::target("avx2")
#else
#define NEXTBIT_FOUR_LANES
#endif

namespace nextbit {

// Only for use within a function that is marked [[NEXTBIT_FOUR_LANES]], and never passed by value.
using FourDoubles = double __attribute__((vector_size(32)));
using FourIntegers = int64_t __attribute__((vector_size(32)));

// Four doubles of an array, where they lie.
struct [[gnu::packed, gnu::may_alias]] Four {
  FourDoubles lanes;
};
inline Four& four_at(double* first) { return *reinterpret_cast<Four*>(first); }

// Whether a comparison holds in any lane.
[[NEXTBIT_FOUR_LANES]] inline bool any_of(const FourIntegers& holds) {
#ifdef __x86_64__
  return __builtin_ia32_movmskpd256(FourDoubles(holds)) != 0;
#else
  return (holds[0] | holds[1] | holds[2] | holds[3]) != 0;
#endif
}

inline bool has_four_lanes() {
#ifdef __x86_64__
  return __builtin_cpu_supports("avx2");
#else
  return false;
#endif
}

}  // namespace nextbit
