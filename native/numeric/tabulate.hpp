// Works out many independent values side by side. The compiler turns the scalar formula into vector
// code, in which each lane rounds as the formula does, so the bits are the same with any width.
#pragma once

#include <cstddef>

#include "numeric/elementary.hpp"

namespace nextbit {

#ifdef __x86_64__
template <class Formula>
[[gnu::target("avx2"), gnu::flatten]] void tabulate_with_avx2(double* __restrict out, int count,
                                                              Formula formula) {
  for (int i = 0; i < count; ++i) out[i] = formula(i);
}
#endif

// out[i] = formula(i). The formula must not read `out`. It vectorises best if it captures by value
// and is short, so a long one is better tabulated in stages.
template <class Formula>
void tabulate(double* __restrict out, size_t count, Formula formula) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2")) return tabulate_with_avx2(out, int(count), formula);
#endif
  for (int i = 0; i < int(count); ++i) out[i] = formula(i);
}

// The caller keeps x within kMostExponent, since clamping here would double the time.
inline void tabulate_exp(double* out, size_t count, const double* x) {
  tabulate(out, count, [=](int i) { return portable::unclamped_exp(x[i]); });
}

inline void tabulate_log(double* out, size_t count, const double* x) {
  tabulate(out, count, [=](int i) { return portable::log(x[i]); });
}

}  // namespace nextbit
