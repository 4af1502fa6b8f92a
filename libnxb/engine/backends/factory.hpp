// Builds the model that some settings describe, over one lane type.
#pragma once

#include <memory>

#include "engine/backends/backends.hpp"
#include "engine/bytes/byte_model.hpp"
#include "engine/bytes/mixing_byte_coder.hpp"
#include "engine/bytes/quick_byte_model.hpp"
#include "engine/bytes/scoring_byte_coder.hpp"
#include "engine/bytes/version1_byte_model.hpp"
#include "engine/numbers/fits.hpp"
#include "engine/numbers/number_model.hpp"
#include "engine/numbers/version1_fits.hpp"

namespace nextbit::engine {

// The first of these coders that fits the recipe.
template <class First, class... Rest>
ByteCoder* new_fitting_coder(const Recipe& recipe, const SymbolTree& tree, bool is_alone) {
  if constexpr (sizeof...(Rest) > 0) {
    if (!First::fits(recipe)) return new_fitting_coder<Rest...>(recipe, tree, is_alone);
  }
  return new First(recipe, tree, is_alone);
}

// The first of these models that fits the recipe.
template <class First, class... Rest>
std::unique_ptr<TrackModel> make_fitting_model(const Recipe& recipe, const ByteSettings& settings,
                                               auto... coder) {
  if constexpr (sizeof...(Rest) > 0) {
    if (!First::fits(recipe, settings))
      return make_fitting_model<Rest...>(recipe, settings, std::move(coder)...);
  }
  return std::make_unique<First>(recipe, settings, std::move(coder)...);
}

template <class V, int kScores>
using ByScores = ScoringByteCoder<V, kScores>;
template <class V, int kCounters, int kSets, int kExtras = 1>
using ByMixer = MixingByteCoder<V, LoopSizes<kCounters, kSets, kExtras>>;

// What the recipes need that code most of the bytes of the fast levels.
constexpr Allowance observing(FeatureSet observed) {
  return {.observed = observed, .hit_contexts = false};
}
inline constexpr Allowance kLastBytes = observing(0);
inline constexpr Allowance kLastBytesInCache = {.observed = 0,
                                                .hit_contexts = false,
                                                .early_fetching = false,
                                                .long_key = false,
                                                .unflagged = false};
inline constexpr Allowance kInstructions = observing(InstructionObserver::kWrites);
inline constexpr Allowance kValues = observing(feature_set(kValue, kValueGuess));

// Each set of sizes is compiled apart, so a back end that is slow anyway goes without fixed ones.
template <class V, bool kUnrolled>
ByteCoder* new_byte_coder(const Recipe& recipe, const SymbolTree& tree, bool is_alone) {
  if constexpr (kUnrolled) {
    return new_fitting_coder<
        ByScores<V, 2>, ByScores<V, 3>, ByScores<V, 4>, ByScores<V, 5>, ByScores<V, 6>,
        ByScores<V, kAny>, ByMixer<V, 2, 0>, ByMixer<V, 2, 1>, ByMixer<V, 3, 1>, ByMixer<V, 3, 2>,
        ByMixer<V, 4, 1>, ByMixer<V, 4, 2>, ByMixer<V, 4, 3>, ByMixer<V, 5, 2>, ByMixer<V, 6, 2>,
        ByMixer<V, kAny, 1>, ByMixer<V, kAny, 2>, ByMixer<V, kAny, 3>, ByMixer<V, kAny, 4>,
        ByMixer<V, kAny, 5>, ByMixer<V, kAny, 6>, ByMixer<V, kAny, kAny>>(recipe, tree, is_alone);
  } else {
    return new_fitting_coder<ByScores<V, kAny>, ByMixer<V, kAny, kAny, kAny>>(recipe, tree,
                                                                              is_alone);
  }
}

template <class V, bool kUnrolled>
TrackModel* new_number_model(const Recipe& recipe, const NumberSettings& numbers) {
  using AnySizes = LoopSizes<kAny, kAny, kAny>;
  if (numbers.fixed_point) return new NumberModel<V, AnySizes, Version1Fits>(recipe, numbers);
  if constexpr (kUnrolled) {
    using NoCounters = LoopSizes<0, kAny>;
    if (numbers.fits.size() == 1) {
      if (NoCounters::fits(recipe)) return new NumberModel<V, NoCounters, Fits>(recipe, numbers);
      return new NumberModel<V, LoopSizes<kAny, kAny>, Fits>(recipe, numbers);
    }
  }
  return new NumberModel<V, AnySizes, Fits>(recipe, numbers);
}

template <class V, bool kUnrolled>
std::unique_ptr<TrackModel> make_model_over(const ModelSettings& settings) {
  if (const auto* numbers = std::get_if<NumberSettings>(&settings.content)) {
    return std::unique_ptr<TrackModel>(new_number_model<V, kUnrolled>(settings.recipe, *numbers));
  }
  const auto& bytes = std::get<ByteSettings>(settings.content);
  const Recipe& recipe = settings.recipe;
  if (std::holds_alternative<QuickSettings>(bytes.match)) {
    if constexpr (kUnrolled) {
      return make_fitting_model<QuickByteModel<V, 1, false>, QuickByteModel<V, 2, false>,
                                QuickByteModel<V, 2>, QuickByteModel<V>>(recipe, bytes);
    } else {
      return std::make_unique<QuickByteModel<V>>(recipe, bytes);
    }
  }
  const SymbolTree tree(bytes.tree, bytes.prior);
  const auto* const trust = std::get_if<TrustSettings>(&bytes.match);
  const bool is_alone = recipe.outgrows_cache() && (!trust || trust->strands == 1);
  std::unique_ptr<ByteCoder> coder(new_byte_coder<V, kUnrolled>(recipe, tree, is_alone));
  if (!trust) {
    return std::make_unique<Version1ByteModel<V>>(recipe, bytes, std::move(coder));
  }
  if constexpr (kUnrolled) {
    return make_fitting_model<
        ByteModel<V, ByScores<V, 2>, kLastBytesInCache>, ByteModel<V, ByScores<V, 2>, kValues>,
        ByteModel<V, ByScores<V, 2>>, ByteModel<V, ByScores<V, 3>, kLastBytes>,
        ByteModel<V, ByScores<V, 3>, kValues>, ByteModel<V, ByScores<V, 3>, kInstructions>,
        ByteModel<V, ByScores<V, 3>>, ByteModel<V, ByScores<V, 4>>, ByteModel<V, ByScores<V, 5>>,
        ByteModel<V>>(recipe, bytes, std::move(coder));
  } else {
    return std::make_unique<ByteModel<V>>(recipe, bytes, std::move(coder));
  }
}

}  // namespace nextbit::engine
