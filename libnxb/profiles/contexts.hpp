// Parses the contexts that recipes name.
//
// A context is fields joined by +, as in word+word1. It is hashed with the node of the symbol tree,
// unless it starts with ~. The observers name the fields and pack them into 64-bit features, and
// one context may draw on three features. A bias written guess@context learns in that context how
// far to trust that the next byte is the field `guess`.
#pragma once

#include <algorithm>
#include <string_view>

#include "engine/mixing/recipe.hpp"
#include "profiles/recipe_text.hpp"

namespace nextbit::format {

inline const engine::Field& find_field(const engine::FieldList& fields, std::string_view name) {
  const auto& all = fields.all();
  const auto found = std::ranges::find(all, name, &engine::Field::name);
  if (found == all.end()) bad_recipe(name);
  return *found;
}

inline engine::Bias parse_context(std::string_view text, const engine::FieldList& fields) {
  engine::Bias context;
  if (const size_t at = text.find('@'); at != text.npos) {
    const engine::Field& guess = find_field(fields, text.substr(0, at));
    context.has_guess = true;
    context.guess_feature = guess.feature;
    context.guess_shift = engine::bit_length(guess.mask) - 8;
    if (context.guess_shift < 0) bad_recipe(text);
    text.remove_prefix(at + 1);
  }
  context.per_node = context.has_guess || text.starts_with('~') ? 0 : ~uint64_t{0};

  engine::Features masks{};
  for (std::string_view name : split(text, "~+")) {
    const engine::Field& field = find_field(fields, name);
    masks[field.feature] |= field.mask;
  }
  int terms = 0;
  for (int feature = 0; feature < engine::kMaxFeatures; ++feature) {
    if (masks[feature] == 0) continue;
    if (terms == engine::Context::kTerms) bad_recipe(text);
    context.set_term(terms++, feature, masks[feature]);
  }
  while (terms < engine::Context::kTerms) context.set_term(terms++, 0, 0);
  return context;
}

}  // namespace nextbit::format
