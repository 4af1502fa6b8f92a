// A recipe says how one kind of content is modelled.
//
// The recipes of profile N are recipes/N.txt, and their trained weights and priors are
// recipes/N.bin. Both are compiled into the library, and are parsed when they are first needed.
// A kind that the file leaves out has the recipes that it had in the level's profile before.
#pragma once

#include <memory>
#include <vector>

#include "engine/mixing/recipe.hpp"
#include "profiles/profiles.hpp"

namespace nextbit::format {

struct KindRecipe {
  engine::Recipe mixing;  // all but the sizes of its tables
  engine::AnyMatchSettings match;
  engine::Bytes prior;                    // where counters start
  std::vector<engine::FitSettings> fits;  // of numbers
  bool precise;                           // whether the fits are in doubles, not in fixed point
  int more_row_bits, more_index_bits;     // than the profile gives its biases and its matches
  // The fast levels save time where it counts, by giving a long track fewer contexts and no mixer.
  std::shared_ptr<const KindRecipe> for_long_tracks;
};

// `kind` is any but kStored. The recipe lasts for ever.
const KindRecipe& find_recipe(const Profile& profile, Kind kind);

inline const KindRecipe& find_recipe(const Profile& profile, Kind kind, uint64_t length) {
  const KindRecipe& usual = find_recipe(profile, kind);
  return usual.for_long_tracks && length > profile.long_track ? *usual.for_long_tracks : usual;
}

}  // namespace nextbit::format
