// Joins a profile's recipe, a track and table sizes into the model that codes the track.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <string>

#include "engine/backends/backends.hpp"
#include "profiles/recipes.hpp"

namespace nextbit::format {

using engine::TrackModel;

// A counter's step by its count, if a frame has its own.
using Rates = std::optional<std::array<uint16_t, kLanes>>;

// All that a profile decides about one model.
struct ModelShape {
  const KindRecipe* recipe;
  TableBits bits;
  uint64_t capacity;

  bool operator==(const ModelShape&) const = default;
};

// The sizes that this very profile gives a track, even one that it leaves to another.
TableBits table_bits(const Profile& profile, Kind kind, uint64_t length,
                     uint64_t dictionary_length);

ModelShape model_shape(const Profile& profile, const Track& track, uint64_t length,
                       uint64_t dictionary_length = 0);

engine::ModelSettings model_settings(const ModelShape& shape, const Track& track,
                                     const Rates& rates);

// The back end is the one that was chosen, or that NEXTBIT_BACKEND names, or else the fastest.
std::unique_ptr<TrackModel> new_model(const engine::ModelSettings& settings);

// For tests, which may later give back the choice that this returns. A dictionary that has been
// used with one back end must not be used with another.
std::string choose_backend(std::string name);

// The bytes that one thread needs to code a block of this many literals, either way.
uint64_t coding_memory(const Profile& profile, uint64_t literals, uint64_t dictionary_length);

}  // namespace nextbit::format
