// Builds the model that some settings describe, over one lane type.
#pragma once

#include <memory>

#include "engine/byte_model.hpp"
#include "engine/number_model.hpp"

namespace nextbit::engine {

// Loops are unrolled for up to kMostCounters counters with one set of weights, and for the
// sets alone up to kMostSets. Each case is compiled apart, so slow back ends ask for none.
template <class V, int kMostCounters, int kMostSets>
std::unique_ptr<Model> make_byte_model(const Recipe& recipe, const ByteSettings& settings,
                                       ByteView weights) {
  const int counters = static_cast<int>(recipe.counters.size()), sets = recipe.weight_sets();
  if constexpr (kMostCounters > 0) {
    if (counters == kMostCounters && sets == 1) {
      return std::unique_ptr<Model>(new ByteModel<V, kMostCounters, 1>(recipe, settings, weights));
    }
    return make_byte_model<V, kMostCounters - 1, kMostSets>(recipe, settings, weights);
  } else if constexpr (kMostSets > 0) {
    if (sets == kMostSets) {
      return std::unique_ptr<Model>(new ByteModel<V, kAny, kMostSets>(recipe, settings, weights));
    }
    return make_byte_model<V, 0, kMostSets - 1>(recipe, settings, weights);
  } else {
    return std::unique_ptr<Model>(new ByteModel<V, kAny, kAny>(recipe, settings, weights));
  }
}

template <class V, int kMostCounters, int kMostSets>
std::unique_ptr<Model> make_model_over(ByteView settings, ByteView weights) {
  Words words(settings);
  const Recipe recipe(words);
  const bool numbers = words.next(0, 1);
  if (numbers) {
    return std::unique_ptr<Model>(new NumberModel<V>(recipe, NumberSettings(words), weights));
  }
  return make_byte_model<V, kMostCounters, kMostSets>(recipe, ByteSettings(words), weights);
}

}  // namespace nextbit::engine
