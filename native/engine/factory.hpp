// Builds the model that some settings describe, over one lane type.
#pragma once

#include <memory>

#include "engine/byte_model.hpp"
#include "engine/number_model.hpp"

namespace nextbit::engine {

// The byte model of the first shape that fits the recipe.
template <class V, class First, class... Rest>
Model* new_byte_model(const Recipe& recipe, const ByteSettings& settings, ByteView weights) {
  if constexpr (sizeof...(Rest) > 0) {
    if (!First::fits(recipe)) return new_byte_model<V, Rest...>(recipe, settings, weights);
  }
  return new ByteModel<V, First>(recipe, settings, weights);
}

// Each shape is compiled apart, so a back end that is slow anyway goes without unrolled ones.
template <class V, bool kUnrolled>
std::unique_ptr<Model> make_model_over(ByteView settings, ByteView weights) {
  Words words(settings);
  const Recipe recipe(words);
  const bool numbers = words.next(0, 1);
  if (numbers) {
    return std::unique_ptr<Model>(new NumberModel<V>(recipe, NumberSettings(words), weights));
  }
  const ByteSettings bytes(words);
  if constexpr (kUnrolled) {
    return std::unique_ptr<Model>(
        new_byte_model<V, Shape<2, 0>, Shape<2, 1>, Shape<3, 1>, Shape<kAny, 1>, Shape<kAny, 2>,
                       Shape<kAny, 3>, Shape<kAny, 4>, Shape<kAny, 5>, Shape<kAny, 6>,
                       Shape<kAny, kAny>>(recipe, bytes, weights));
  } else {
    return std::unique_ptr<Model>(new_byte_model<V, Shape<kAny, kAny>>(recipe, bytes, weights));
  }
}

}  // namespace nextbit::engine
