// Writes down what each expert says of the event that it has looked at.
#pragma once

#include "forecasting/blend.hpp"
#include "forecasting/panel.hpp"

namespace nextbit::forecasting {

// A baseline gives the logit of the label `last`. The other labels share what it leaves as `others`
// would, which also stands in if there is no baseline.
inline void write_baseline(double logit, size_t last, const Scores& others, Said& said) {
  float* out = said.forecast(Said::kOfBaseline);
  for (size_t k = 0; k < said.labels; ++k) out[k] = std::max(1e-30f, others[k]);
  if (last >= said.labels || logit == kAbsent) return;
  const double odds = portable::exp(std::clamp<double>(logit, -kMostLogit, kMostLogit));
  double rest = 0;
  for (size_t k = 0; k < said.labels; ++k) rest += k == last ? 0 : out[k];
  for (size_t k = 0; k < said.labels; ++k)
    out[k] = float((k == last ? odds : out[k] / rest) / (1 + odds));
}

// The forecasts of the context mixer and the baseline must have been written.
[[gnu::noinline]] inline void write_opinions(const Panel& panel, Recall& recall,
                                             const BaseRate& base, Said& said) {
  constexpr float kLeastRatio = 1e-4f;  // of an expert's chance to the base rate
  constexpr float kStrongest = 1000, kSurenessScale = 3;
  const float* of_sequence = said.forecast(Said::kOfSequence);
  float* out = said.forecast(Said::kForecasts);
  Scores opinion{};
  for_each(said.experts, [&](Expert expert) {
    bool is_ratio = false;
    if (expert == kBaseRate) {
      std::copy_n(base.logs.begin(), base.labels, opinion.begin());
    } else if (expert == kSureness) {  // it lets the blend reshape the context mixer's forecast
      for (size_t k = 0; k < base.labels; ++k) opinion[k] = kSurenessScale * of_sequence[k];
    } else if (expert >= kRecall) {
      recall.write_ratios(expert - kRecall, base, opinion);
      is_ratio = true;
    } else if (expert > kBaseline) {
      panel.weigh_evidence(expert, base, opinion);
    } else {
      const float* p = expert == kSequence   ? of_sequence
                       : expert == kBaseline ? said.forecast(Said::kOfBaseline)
                                             : panel.chances(expert).data();
      for (size_t k = 0; k < base.labels; ++k) opinion[k] = p[k] / base.chances[k];
      is_ratio = true;
    }
    run_widest([&]() NEXTBIT_INLINED {
      for (size_t b = 0; b < base.blocks(); ++b) {
        const Floats given = opinion.block(b);
        const Floats logs = is_ratio ? logs_of(at_least(given, all(0)) + kLeastRatio) : given;
        opinion.set_block(b, clamped(logs, -kStrongest, kStrongest));
      }
    });
    out = std::copy_n(opinion.begin(), base.labels, out);
  });
}

// Puts one forecast that the order of the rows cannot sway in the place of all.
inline void believe_counts_alone(const Panel& panel, Said& said) {
  const float* trusted = said.experts >> kBaseline & 1 ? said.forecast(Said::kOfBaseline)
                         : said.experts >> kForest & 1 ? panel.chances(kForest).data()
                                                       : said.forecast(Said::kOfBaseRate);
  for (size_t k = 0; k < said.labels; ++k) {
    const float chance = std::min(1.f, std::max(1e-12f, trusted[k]));
    for (size_t i = 0; i < Said::kForecasts; ++i) said.forecast(i)[k] = chance;
  }
}

}  // namespace nextbit::forecasting
