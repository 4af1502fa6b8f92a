// The one engine is compiled once for each instruction set. All write the same bytes.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "engine/bytes/settings.hpp"
#include "engine/mixing/recipe.hpp"
#include "engine/numbers/settings.hpp"
#include "engine/track_model.hpp"

namespace nextbit::engine {

struct ModelSettings {
  Recipe recipe;
  std::variant<ByteSettings, NumberSettings> content;
};

// The back ends that this processor can run, fastest first.
std::vector<std::string> backends();

std::unique_ptr<TrackModel> make_model(std::string_view backend, const ModelSettings& settings);

std::unique_ptr<TrackModel> make_portable_model(const ModelSettings& settings);
std::unique_ptr<TrackModel> make_avx2_model(const ModelSettings& settings);
std::unique_ptr<TrackModel> make_neon_model(const ModelSettings& settings);

}  // namespace nextbit::engine
