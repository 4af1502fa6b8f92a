#include "profiles/models.hpp"

#include <cstdlib>
#include <map>
#include <utility>

#include "common/cache_lock.hpp"
#include "engine/table.hpp"
#include "numeric/float_mode.hpp"
#include "profiles/neighbours.hpp"

namespace nextbit::format {
namespace {

struct Process {
  std::string backend;
  std::map<std::pair<const KindRecipe*, TableBits>, uint64_t> table_memory;
};

// Never freed, since another thread may still be coding while the process exits.
Process& process(const CacheLock&) {
  static Process* const only = new Process;
  return *only;
}

std::string backend() {
  const CacheLock lock;
  std::string& name = process(lock).backend;
  if (name.empty()) {
    const char* const named = std::getenv("NEXTBIT_BACKEND");
    name = named && *named ? named : engine::backends().front();
  }
  return name;
}

engine::ByteSettings byte_settings(const ModelShape& shape, const Track& track) {
  return {.capacity = static_cast<int>(shape.capacity),
          .index_bits = shape.bits.matches + shape.recipe->more_index_bits,
          .match = shape.recipe->match,
          .stride = track.stride,
          .separator = track.separator,
          .filter = filter_of(track.kind),
          .links = track.links,
          .tree = track.tree,
          // Codes are spread evenly, unlike the bytes that the prior was trained on.
          .prior = track.is_abbreviated ? engine::Bytes() : shape.recipe->prior};
}

engine::NumberSettings number_settings(const KindRecipe& recipe, const Track& track) {
  const NumberLayout& layout = track.numbers;
  auto inputs = differences(layout.channels, track.stride);
  inputs.resize(std::ranges::max(recipe.fits, {}, &engine::FitSettings::order).order);
  return {.sample = layout.sample,
          .offset = layout.offset,
          .channels = layout.channels,
          .row = track.stride,
          .depth = layout.depth,
          .fill = layout.fill,
          .inputs = std::move(inputs),
          .fits = recipe.fits,
          .fixed_point = !recipe.precise};
}

// Of the larger of a kind's recipes. It is found by building models that get no tables.
uint64_t table_memory(const Profile& profile, Kind kind, TableBits bits) {
  const KindRecipe* const usual = &find_recipe(profile, kind);
  const CacheLock lock;
  auto& known = process(lock).table_memory;
  if (const auto found = known.find({usual, bits}); found != known.end()) return found->second;
  uint64_t most = 0;
  for (const KindRecipe* recipe = usual; recipe; recipe = recipe->for_long_tracks.get()) {
    const engine::TableCensus census;
    const DefaultFloatMode float_mode;
    engine::make_portable_model(model_settings({recipe, bits, 0}, {kind}, {}));
    most = std::max<uint64_t>(most, census.bytes());
  }
  return known[{usual, bits}] = most;
}

}  // namespace

TableBits table_bits(const Profile& profile, Kind kind, uint64_t length,
                     uint64_t dictionary_length) {
  const engine::Recipe& recipe = find_recipe(profile, kind).mixing;
  TableBits largest = profile.tables;
  if (profile.version > 1) {
    largest = in_proportion(largest, length + dictionary_length, !recipe.scores.empty());
  }
  return fitted(largest, recipe.counters.size(), length, dictionary_length);
}

ModelShape model_shape(const Profile& profile, const Track& track, uint64_t length,
                       uint64_t dictionary_length) {
  const Kind kind = track.kind;
  if (kind == kStored || length > kMaxBlock || dictionary_length > kMaxPriming) {
    throw std::invalid_argument("no model codes such a track");
  }
  const Profile& coding = profile_for_track(profile, kind, length);
  return {.recipe = &find_recipe(coding, kind, track.is_hasty ? UINT64_MAX : length),
          .bits = table_bits(coding, kind, length, dictionary_length),
          .capacity = capacity(length, dictionary_length)};
}

engine::ModelSettings model_settings(const ModelShape& shape, const Track& track,
                                     const Rates& rates) {
  engine::Recipe mixing = shape.recipe->mixing;
  mixing.slot_bits = shape.bits.slots;
  mixing.selector_bits = shape.bits.selectors;
  mixing.bias_bits = shape.bits.biases + shape.recipe->more_row_bits;
  if (rates) mixing.rates = *rates;
  if (is_numeric(track.kind)) return {std::move(mixing), number_settings(*shape.recipe, track)};
  return {std::move(mixing), byte_settings(shape, track)};
}

std::unique_ptr<TrackModel> new_model(const engine::ModelSettings& settings) {
  const DefaultFloatMode float_mode;
  return engine::make_model(backend(), settings);
}

std::string choose_backend(std::string name) {
  const CacheLock lock;
  return std::exchange(process(lock).backend, std::move(name));
}

uint64_t coding_memory(const Profile& profile, uint64_t literals, uint64_t dictionary_length) {
  constexpr uint64_t kModelItself = 256 * kKiB;  // more than a model takes beside its tables
  // The block is held this often at once, as it is split, filtered, modelled and joined.
  constexpr uint64_t kHeld = 5;
  // Tables as long as all that a model reads: its trust, and the loose match's text.
  const uint64_t shadows = profile.version > 1 ? 2 : 0;

  dictionary_length = std::min(dictionary_length, kMaxPriming);
  uint64_t tables = 0;
  for (int number = kProse; number < kKinds; ++number) {
    const auto kind = static_cast<Kind>(number);
    for (uint64_t length : {literals, std::min(literals, profile.short_track)}) {
      const Profile& coding = profile_for_track(profile, kind, length);
      const TableBits bits = table_bits(coding, kind, length, dictionary_length);
      tables = std::max(tables, table_memory(coding, kind, bits));
    }
  }
  const uint64_t model = kModelItself + tables + (2 + shadows) * dictionary_length;
  return (dictionary_length ? 2 : 1) * model + (kHeld + shadows) * literals;
}

}  // namespace nextbit::format
