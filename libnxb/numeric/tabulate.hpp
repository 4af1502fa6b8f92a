// Works out many independent values side by side. The compiler turns the scalar formula into vector
// code, in which each lane rounds as the formula does, so the bits are the same with any width.
#pragma once

#include <cstddef>

#include "numeric/elementary.hpp"

namespace nextbit {

#ifdef __x86_64__
template <class Formula>
[[gnu::target("avx2"), gnu::flatten]] void revise_with_avx2(double* __restrict values, int count,
                                                            Formula formula) {
  for (int i = 0; i < count; ++i) values[i] = formula(values[i], i);
}
#endif

// values[i] = formula(values[i], i). The formula must reach `values` in no other way, and should
// capture by value. A long one is quicker in stages, since the processor overlaps short ones
// better.
template <class Formula>
void revise(double* __restrict values, size_t count, Formula formula) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2")) return revise_with_avx2(values, int(count), formula);
#endif
  for (int i = 0; i < int(count); ++i) values[i] = formula(values[i], i);
}

// out[i] = formula(i), under the same rules.
template <class Formula>
void tabulate(double* out, size_t count, Formula formula) {
  revise(out, count, [=](const double&, int i) { return formula(i); });
}

// The caller keeps x within kMostExponent, since clamping here would double the time.
inline void tabulate_exp(double* out, size_t count, const double* x) {
  using namespace portable::detail;
  tabulate(out, count, [=](int i) { return rest_of(x[i], exponent_of(x[i])); });
  revise(out, count, [=](double rest, int i) { return exp_of(exponent_of(x[i]), rest); });
}

inline void tabulate_log(double* out, size_t count, const double* x) {
  using namespace portable::detail;
  tabulate(out, count, [=](int i) { return z_of(x[i]); });
  revise(out, count, [](double z, int) { return twice_atanh(z); });
  revise(out, count,
         [=](double part, int i) { return log_of<double>(binary_exponent(x[i]), part); });
}

}  // namespace nextbit
