#include "profiles/recipes.hpp"

#include <array>

#include "common/cache_lock.hpp"
#include "engine/bytes/observers.hpp"
#include "engine/mixing/loop_sizes.hpp"
#include "engine/mixing/slots.hpp"
#include "engine/numbers/features.hpp"
#include "profiles/contexts.hpp"

namespace nextbit::format {
namespace {

using namespace engine;
using namespace std::string_view_literals;

struct RecipeFiles {
  int profile;
  std::string_view text, trained;
};

constexpr RecipeFiles kFiles[] = {
#include "recipe_files.inc"
};
static_assert(std::size(kFiles) == std::size(kProfiles));

constexpr std::array<std::string_view, kKinds> kKindNames = {
    "stored", "prose", "source",  "log",    "table",  "reads", "binary",
    "x86",    "arm64", "records", "bitmap", "series", "grid"};

constexpr int kMaxQ15 = 32767, kMostStep = 1 << 13;

// 32768 / (n + 1.4) after n symbols: the steps of Counts(bias=0.2), until a recipe's final one.
constexpr std::array<uint16_t, kLanes> kFirstRates = {
    23406, 13653, 9638, 7447, 6068, 5120, 4428, 3901, 3486, 3151, 2874, 2643, 2445, 2276, 2128};

Learning read_learning(NamedNumbers given) {
  if (given.words.empty()) return {1, 1, 1, 1, 1, 1};  // there is no mixer to use them
  return {.weight_rate = given.number("weight_rate", 0, kMaxQ15),
          .run_rate = given.number("run_rate", 0, kMaxQ15),
          .bias_rate = given.number("bias_rate", 0, kMaxQ15),
          .boost = given.number("boost", 0, 1024),
          .patience = given.number("patience", 1, 1 << 24),
          .ignored = given.number("ignored", 0, kMaxQ15)};
}

Scoring read_scoring(NamedNumbers given) {
  if (given.words.empty()) return {};
  return {.gain = given.number("gain", 0, kMostStep),
          .least_step = given.number("least_step", 0, kMostStep)};
}

MatchSettings read_match(NamedNumbers given) {
  return {.short_key = given.number("short_key", 1, 8),
          .long_key = given.number("long_key", 0, 32),
          .content_length = given.count("content_length", 1, 16),
          .sure_length = given.count("sure_length", 1, 65535),
          .sure_chance = given.count("sure_chance", 0, 65536)};
}

TrustSettings read_trust(NamedNumbers given) {
  return {.short_key = given.number("short_key", 1, 8),
          .has_long_key = given.number("has_long_key", 0, 1) == 1,
          .flag_chance = given.count("flag_chance", 0, 65536),
          .hit_order = given.number("hit_order", 0, 7),
          .hit_step = given.number("hit_step", 0, 1024),
          .leap_trust = given.count("leap_trust", 1, 15),
          .leap_length = given.count("leap_length", 0, 65536),
          .least_leap = given.count("least_leap", 1, 64)};
}

TrustSettings with_strands(TrustSettings trust, NamedNumbers given) {
  if (given.words.empty()) return trust;
  trust.strands = given.number("count", 2, kMaxStrands);
  trust.stretch = static_cast<uint32_t>(model_edge(given.count("stretch", 1 << 12, 1 << 20)));
  return trust;
}

QuickSettings read_quick(NamedNumbers given) {
  return {.short_key = given.number("short_key", 1, 8),
          .long_key = given.number("long_key", 0, 8),
          .hit_order = given.number("hit_order", 0, 7),
          .hit_step = given.number("hit_step", 0, 1024),
          .last_step = given.number("last_step", 0, kMostStep),
          .refuted_step = given.number("refuted_step", 0, kMostStep)};
}

FitSettings read_fit(NamedNumbers given) {
  const int batch = given.number("batch", 8, 128);
  if (batch % 8) bad_recipe("batch");
  return {.order = given.number("order", 1, kMaxOrder),
          .batch = batch,
          .memory = given.number("memory", 0, 8),
          .every = given.number("every", 1, 64)};
}

Recipe read_mixing(const Paragraph& given, const FieldList& fields) {
  Recipe recipe{};
  const auto read_contexts = [&](auto& contexts, std::string_view name, size_t most) {
    for (auto text : given.values(name)) contexts.push_back(parse_context(text, fields));
    if (contexts.size() > most) bad_recipe(name);
  };
  read_contexts(recipe.counters, "counters", kMaxCounters);
  read_contexts(recipe.selectors, "selectors", kMaxSelectors - 1);
  read_contexts(recipe.biases, "biases", kMaxBiases);
  read_contexts(recipe.scores, "scores", kMaxScores);
  read_contexts(recipe.hits, "hits", kMaxHitScores);
  recipe.gate = given.number("gate", 0, std::min<int>(kMaxGate, std::ssize(recipe.counters)));
  recipe.ways = given.number("ways", 1, 2);
  recipe.close_nodes = !given.values("trust").empty();
  recipe.learning = read_learning({given.values("learning")});
  recipe.scoring = read_scoring({given.values("scoring")});
  recipe.calibrated = given.number("calibrated", 0, 1);
  recipe.rates = kFirstRates;
  recipe.rates.back() = static_cast<uint16_t>(given.number("final_rate", 0, kMaxQ15));
  return recipe;
}

KindRecipe read_recipe(const Paragraph& given, Kind kind, const FieldList& fields) {
  KindRecipe recipe{};
  recipe.mixing = read_mixing(given, fields);
  if (const NamedNumbers more{given.values("more_bits")}; !more.words.empty()) {
    recipe.more_row_bits = more.number("rows", -4, 2);
    recipe.more_index_bits = more.number("index", -4, 2);
  }
  if (is_numeric(kind)) {
    for (const Words& line : given.lines_of("fit")) recipe.fits.push_back(read_fit({line}));
    if (recipe.fits.empty() || recipe.fits.size() > kMaxFits) bad_recipe("fit");
    recipe.precise = given.number("precise", 0, 1);
  } else if (const Words trust = given.values("trust"); !trust.empty()) {
    recipe.match = with_strands(read_trust({trust}), {given.values("strands")});
    if (!given.values("strands").empty() && recipe.mixing.counters.empty()) bad_recipe("strands");
  } else if (const Words quick = given.values("quick"); !quick.empty()) {
    recipe.match = read_quick({quick});
    if (recipe.mixing.features_used() != feature_set(kRecent)) bad_recipe("quick");
  } else {
    recipe.match = read_match({given.values("match")});
  }
  return recipe;
}

// A profile that is still to be trained has too few bytes, which its mixers then refuse.
void take_trained(KindRecipe& recipe, std::string_view& trained) {
  const auto take = [&](size_t count) {
    const std::string_view taken = trained.substr(0, count);
    trained.remove_prefix(taken.size());
    return Bytes(taken.begin(), taken.end());
  };
  const size_t counters = recipe.mixing.counters.size(), fits = recipe.fits.size();
  if (counters == 0 && fits == 0) return;
  const size_t extra_inputs = std::max<size_t>(fits, 1);
  recipe.mixing.start_weights =
      take(kStages * (kConfidences + 2 * kHistories * counters + extra_inputs));
  if (fits == 0) recipe.prior = take((1 + kLanes) * kLanes);
}

using Recipes = std::array<KindRecipe, kKinds>;

// Trained bytes are in the order of the paragraphs. The paragraph of a kind may be followed by one
// for its long tracks, as in "long prose".
std::unique_ptr<Recipes> read_recipes(RecipeFiles files, const Recipes& earlier) {
  FieldList of_bytes, of_numbers;
  Observers::name_fields(of_bytes);
  name_number_fields(of_numbers);
  auto recipes = std::make_unique<Recipes>(earlier);
  for (const Paragraph& paragraph : read_paragraphs(files.text)) {
    const auto name = std::ranges::find(kKindNames, paragraph.name.back());
    if (name == kKindNames.end()) bad_recipe(paragraph.name.back());
    const auto kind = static_cast<Kind>(name - kKindNames.begin());
    KindRecipe recipe = read_recipe(paragraph, kind, is_numeric(kind) ? of_numbers : of_bytes);
    take_trained(recipe, files.trained);
    if (paragraph.name.front() == "long") {
      (*recipes)[kind].for_long_tracks = std::make_shared<KindRecipe>(std::move(recipe));
    } else {
      (*recipes)[kind] = std::move(recipe);
    }
  }
  return recipes;
}

// Never freed, since another thread may still be coding while the process exits.
constinit const Recipes* loaded[std::size(kProfiles)] = {};

const Recipes& recipes_of(int profile, const CacheLock& lock) {
  constexpr int kLastWhole = 18;  // the files up to this profile's leave no kind out
  const Recipes*& recipes = loaded[profile - 1];
  if (!recipes) {
    const auto files = std::ranges::find(kFiles, profile, &RecipeFiles::profile);
    const Recipes none{};
    recipes =
        read_recipes(*files, profile > kLastWhole ? recipes_of(profile - kLevels, lock) : none)
            .release();
  }
  return *recipes;
}

}  // namespace

const KindRecipe& find_recipe(const Profile& profile, Kind kind) {
  return recipes_of(profile.number, CacheLock())[kind];
}

}  // namespace nextbit::format
