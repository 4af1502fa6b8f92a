// Builds the model that some settings describe, over one lane type.
#pragma once

#include <memory>

#include "engine/backends/backends.hpp"
#include "engine/bytes/byte_model.hpp"
#include "engine/numbers/number_model.hpp"

namespace nextbit::engine {

// The coder with the first loop sizes that fit the recipe.
template <class V, class First, class... Rest>
ByteCoder* new_byte_coder(const Recipe& recipe, const SymbolTree& tree) {
  if constexpr (sizeof...(Rest) > 0) {
    if (!First::fits(recipe)) return new_byte_coder<V, Rest...>(recipe, tree);
  }
  return new SizedByteCoder<V, First>(recipe, tree);
}

// Each set of sizes is compiled apart, so a back end that is slow anyway goes without fixed ones.
template <class V, bool kUnrolled>
ByteCoder* new_byte_coder(const Recipe& recipe, const SymbolTree& tree) {
  if constexpr (kUnrolled) {
    return new_byte_coder<V, LoopSizes<2, 0>, LoopSizes<2, 1>, LoopSizes<3, 1>, LoopSizes<kAny, 1>,
                          LoopSizes<kAny, 2>, LoopSizes<kAny, 3>, LoopSizes<kAny, 4>,
                          LoopSizes<kAny, 5>, LoopSizes<kAny, 6>, LoopSizes<kAny, kAny>>(recipe,
                                                                                         tree);
  } else {
    return new_byte_coder<V, LoopSizes<kAny, kAny, kAny>>(recipe, tree);
  }
}

template <class V, bool kUnrolled>
std::unique_ptr<TrackModel> make_model_over(const ModelSettings& settings) {
  if (const auto* numbers = std::get_if<NumberSettings>(&settings.content)) {
    return std::unique_ptr<TrackModel>(new NumberModel<V>(settings.recipe, *numbers));
  }
  const auto& bytes = std::get<ByteSettings>(settings.content);
  const SymbolTree tree(bytes.tree, bytes.prior);
  std::unique_ptr<ByteCoder> coder(new_byte_coder<V, kUnrolled>(settings.recipe, tree));
  if (bytes.match.leap_trust) {
    return std::make_unique<ByteModel<V, TrustingMatch>>(settings.recipe, bytes, std::move(coder));
  }
  return std::make_unique<ByteModel<V, MatchModel>>(settings.recipe, bytes, std::move(coder));
}

}  // namespace nextbit::engine
