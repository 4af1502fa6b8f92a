// What a binary estimator said over a stretch of bits, laid out for vector code.
#pragma once

#include <cstddef>
#include <span>

#include "estimators/alphabet.hpp"
#include "numeric/logistic.hpp"

namespace nextbit {

inline constexpr size_t kStretch = 256;  // a few traces of this length fit the first-level cache

using Bits = std::span<const Symbol>;  // at most kStretch
using PerStep = double[kStretch];

// Which parts of a trace must be filled in.
enum class Wanted { kScores, kAll };

struct Trace {
  PerStep p[2];    // the prediction before each bit, as `split` gives it
  PerStep scores;  // the probability of each bit, as `learn` returns it

  Pair at(size_t i) const { return {p[0][i], p[1][i]}; }

  void set(size_t i, Pair prediction) {
    p[0][i] = prediction[0];
    p[1][i] = prediction[1];
  }

  // Writes the log-odds of each prediction. It spoils the scores.
  void write_log_odds(double* out, size_t count) {
    tabulate(scores, count, [p0 = p[0], p1 = p[1]](int i) { return p1[i] / p0[i]; });
    portable::tabulate_log_odds(out, count, scores);
  }

  // For estimators whose score is their prediction, and that leave the floor to their drivers.
  void record(size_t i, Pair prediction, Symbol bit) {
    set(i, floored(prediction));
    scores[i] = p[bit][i];
  }
};

}  // namespace nextbit
