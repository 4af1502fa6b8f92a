// The rate and share of each smoothing step. Step t = 1, 2, ... follows the t-th symbol.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

#include "estimators/trace.hpp"
#include "numeric/elementary.hpp"
#include "numeric/tabulate.hpp"

namespace nextbit {

// p(x) <- rate * p(x) + gain[x is the symbol seen]
struct Step {
  double rate;
  Pair gain;

  Step(double kept, double share, uint32_t alphabet)
      : rate(std::max(kept, kTrace)),
        gain{(1 - kept) * share / (alphabet - 1) + kTrace, (1 - kept) * (1 - share) + kTrace} {}
};

// Some consecutive steps for two symbols.
struct Steps {
  PerStep rate, gain[2];
};

class Schedule {
 public:
  using Formula = std::function<Step(uint64_t t)>;

  // The last step repeats for ever.
  explicit Schedule(std::vector<Step> steps) : first_(std::move(steps)) {}

  // Most contexts are young, so the first steps are worked out in advance.
  explicit Schedule(Formula formula, uint64_t in_advance = 2048) : later_(std::move(formula)) {
    for (uint64_t t = 1; t <= in_advance; ++t) first_.push_back(later_(t));
  }

  // With the rate exp(log_rate(t)) and the share share(t), which can be worked out side by side.
  // The rate must stay above kTrace.
  template <class LogRate, class Share>
  static Schedule exponential(LogRate log_rate, Share share, uint32_t alphabet) {
    Schedule schedule([=](uint64_t t) {
      return Step(portable::exp(log_rate(double(t))), share(double(t)), alphabet);
    });
    schedule.ahead_ = [=](double first, size_t count, Steps& out) {
      PerStep stage;
      tabulate(stage, count, [=](int i) { return log_rate(first + i); });
      tabulate_exp(out.rate, count, stage);
      tabulate(stage, count, [=](int i) { return share(first + i); });
      const auto step = [&stage, rate = out.rate](int i) { return Step(rate[i], stage[i], 2); };
      tabulate(out.gain[0], count, [=](int i) { return step(i).gain[0]; });
      tabulate(out.gain[1], count, [=](int i) { return step(i).gain[1]; });
    };
    return schedule;
  }

  bool is_constant() const { return !later_ && first_.size() == 1; }

  Step at(uint64_t t) const {
    if (t <= first_.size()) return first_[t - 1];
    return later_ ? later_(t) : first_.back();
  }

  bool looks_ahead() const { return bool(ahead_); }

  // Writes the `count` steps from t on, unless `at` is the better way to them.
  bool look_ahead(uint64_t t, size_t count, Steps& out) const {
    constexpr uint64_t kMostExact = uint64_t{1} << 53;  // doubles cannot count further
    if (t + count <= first_.size() || t + count > kMostExact) return false;
    ahead_(double(t), count, out);
    return true;
  }

 private:
  std::vector<Step> first_;
  Formula later_;
  std::function<void(double first, size_t count, Steps& out)> ahead_;
};

// Add-B counting written as smoothing, with a step that stops shrinking at 1 / limit.
inline Schedule counts_schedule(double bias, double limit, uint32_t alphabet) {
  return Schedule([=](uint64_t t) {
    return Step(1 - 1 / std::min(double(t) + alphabet * bias, limit), 0, alphabet);
  });
}

// Mattern, "On Probability Estimation by Exponential Smoothing", Corollary 4.3.
inline Schedule varying_schedule(uint32_t alphabet) {
  return Schedule::exponential([](double t) { return -portable::kPi / std::sqrt(12 * (t + 1)); },
                               [](double) { return 0.0; }, alphabet);
}

// The same paper, Corollary 4.5.
inline Schedule count_smoothing_schedule(double rate, double warmup, uint32_t alphabet) {
  const double log_rate = portable::log(std::max(rate, kTrace));
  return Schedule([=](uint64_t t) {
    const double exponent = (double(t) + warmup) * log_rate;
    const bool settled = exponent < -40;  // its exponential no longer changes a double near 1
    return Step(settled ? rate : 1 + (1 - rate) / portable::expm1(exponent), 0, alphabet);
  });
}

// Mattern, "Generalized Probability Smoothing", Assumption A.1.
inline Schedule ps_schedule(uint32_t alphabet) {
  const double n = alphabet;
  return Schedule::exponential(
      [=](double t) { return -std::sqrt(portable::log(n * (t + 1)) / (2 * n * t)); },
      [](double t) { return 1 / (t + 1); }, alphabet);
}

// The same paper, equation 20 as printed.
inline Schedule ps_eq20_schedule(uint32_t alphabet) {
  const double n = alphabet;
  return Schedule::exponential([=](double t) { return -std::sqrt(portable::log(n * t) / (n * t)); },
                               [](double t) { return 1 / t; }, alphabet);
}

}  // namespace nextbit
