// Reads a model's settings from Python's dicts, by name, and checks every range.
#pragma once

#include <nanobind/nanobind.h>

#include <string>

#include "engine/backends/backends.hpp"

namespace nextbit::engine {

class Named {
 public:
  explicit Named(nanobind::handle dict) : dict_(dict) {}

  [[gnu::noinline]] nanobind::handle operator[](const char* name) const {
    PyObject* const value = PyDict_GetItemString(dict_.ptr(), name);
    if (!value) throw std::invalid_argument(std::string("the engine lacks the setting ") + name);
    return value;
  }

  bool has(const char* name) const { return !(*this)[name].is_none(); }
  int number(const char* name, int least, int most) const {
    return checked((*this)[name], name, least, most);
  }
  uint32_t count(const char* name, int least, int most) const {
    return static_cast<uint32_t>(number(name, least, most));
  }
  bool flag(const char* name) const { return number(name, 0, 1); }
  uint64_t word(const char* name) const { return nanobind::cast<uint64_t>((*this)[name]); }

  Bytes bytes(const char* name) const {
    const auto given = nanobind::cast<nanobind::bytes>((*this)[name]);
    const auto* first = static_cast<const uint8_t*>(given.data());
    return {first, first + given.size()};
  }

  // A sequence of `least` to `most` items, each converted by `read`.
  template <class Read>
  auto list(const char* name, size_t least, size_t most, Read read) const {
    std::vector<decltype(read(dict_))> items;
    for (nanobind::handle item : (*this)[name]) items.push_back(read(item));
    if (items.size() < least || items.size() > most) out_of_range(name);
    return items;
  }

  [[gnu::noinline]] static int checked(nanobind::handle value, const char* name, int least,
                                       int most) {
    const long number = PyLong_AsLong(value.ptr());
    if (number == -1 && PyErr_Occurred()) throw nanobind::python_error();
    if (number < least || number > most) out_of_range(name);
    return static_cast<int>(number);
  }

  [[noreturn]] static void out_of_range(const char* name) {
    throw std::invalid_argument(std::string("the engine's setting ") + name + " is out of range");
  }

 private:
  nanobind::handle dict_;
};

inline constexpr int kMaxQ15 = 32767;

inline Context read_context(nanobind::handle dict) {
  const Named given(dict);
  Context context;
  const auto terms =
      given.list("terms", Context::kTerms, Context::kTerms, [](auto term) { return Named(term); });
  for (int i = 0; i < Context::kTerms; ++i) {
    context.set_term(i, terms[i].number("feature", 0, kMaxFeatures - 1), terms[i].word("mask"));
  }
  context.per_node = given.flag("per_node") ? ~uint64_t{0} : 0;
  return context;
}

inline Bias read_bias(nanobind::handle dict) {
  Bias bias{read_context(dict)};
  if (Named(dict).has("guess")) {
    const Named guess(Named{dict}["guess"]);
    bias.has_guess = true;
    bias.guess_feature = guess.number("feature", 0, kMaxFeatures - 1);
    bias.guess_shift = guess.number("shift", 0, 56);
  }
  return bias;
}

inline Learning read_learning(Named given) {
  return {.weight_rate = given.number("weight_rate", 0, kMaxQ15),
          .run_rate = given.number("run_rate", 0, kMaxQ15),
          .bias_rate = given.number("bias_rate", 0, kMaxQ15),
          .boost = given.number("boost", 0, 1024),
          .patience = given.number("patience", 1, 1 << 24),
          .ignored = given.number("ignored", 0, kMaxQ15)};
}

inline Scoring read_scoring(Named given) {
  constexpr int kMostStep = 1 << 13;
  return {.gain = given.number("gain", 0, kMostStep),
          .least_step = given.number("least_step", 0, kMostStep)};
}

inline Recipe read_recipe(Named given) {
  Recipe recipe{.counters = given.list("counters", 0, kMaxCounters, read_context),
                .selectors = given.list("selectors", 0, kMaxSelectors - 1, read_context),
                .biases = given.list("biases", 0, kMaxBiases, read_bias),
                .scores = given.list("scores", 0, kMaxScores, read_context),
                .hits = given.list("hits", 0, kMaxHitScores, read_context),
                .gate = given.number("gate", 0, kMaxGate),
                .ways = given.number("ways", 1, 2),
                .close_nodes = given.flag("close_nodes"),
                .learning = read_learning(Named(given["learning"])),
                .scoring = read_scoring(Named(given["scoring"])),
                .calibrated = given.flag("calibrated"),
                .slot_bits = given.number("slot_bits", 1, 26),
                .selector_bits = given.number("selector_bits", 1, 16),
                .bias_bits = given.number("bias_bits", 1, 20),
                .rates = {},
                .start_weights = given.bytes("start_weights")};
  if (recipe.gate > std::ssize(recipe.counters)) Named::out_of_range("gate");
  const auto read_rate = [](auto rate) { return Named::checked(rate, "rates", 0, kMaxQ15); };
  std::ranges::copy(given.list("rates", kLanes, kLanes, read_rate), recipe.rates.begin());
  return recipe;
}

inline MatchSettings read_match(Named given) {
  return {.short_key = given.number("short_key", 1, 8),
          .long_key = given.number("long_key", 0, 32),
          .content_length = given.count("content_length", 1, 16),
          .sure_length = given.count("sure_length", 1, 65535),
          .sure_chance = given.count("sure_chance", 0, 65536)};
}

inline TrustSettings read_trust(Named given) {
  return {.short_key = given.number("short_key", 1, 8),
          .has_long_key = given.flag("has_long_key"),
          .flag_chance = given.count("flag_chance", 0, 65536),
          .hit_order = given.number("hit_order", 0, 7),
          .hit_step = given.number("hit_step", 0, 1024),
          .leap_trust = given.count("leap_trust", 1, 15),
          .leap_length = given.count("leap_length", 0, 65536),
          .least_leap = given.count("least_leap", 1, 64)};
}

inline ValueLinks read_links(nanobind::handle dict) {
  const auto name_in = [](Named given, const char* key) {
    return static_cast<uint16_t>(given.number(key, 0, kValueNames - 1));
  };
  const Named given(dict);
  ValueLinks links{.name = name_in(given, "name"),
                   .guess = static_cast<uint8_t>(given.number("guess", 0, ValueLinks::kCopy)),
                   .copied = name_in(given, "copied"),
                   .partners = {}};
  const auto read_partner = [&](nanobind::handle partner) {
    const auto view = static_cast<uint8_t>(Named(partner).number("view", kWhole, kFirstFour));
    return ValueLinks::Partner{name_in(Named(partner), "name"), view};
  };
  std::ranges::copy(given.list("partners", kPartners, kPartners, read_partner), links.partners);
  return links;
}

inline ByteSettings read_bytes(Named given) {
  using Match = decltype(ByteSettings::match);
  const auto read_node = [](nanobind::handle node) {
    std::vector<int> children;
    for (nanobind::handle child : node) children.push_back(Named::checked(child, "tree", 0, 65535));
    return children;
  };
  return {.capacity = given.number("capacity", 0, kMaxCapacity),
          .index_bits = given.number("index_bits", 1, 24),
          .match = given.has("trust") ? Match(read_trust(Named(given["trust"])))
                                      : Match(read_match(Named(given["match"]))),
          .stride = given.number("stride", 0, 65535),
          .separator = given.number("separator", 0, 255),
          .filter = static_cast<Filter>(given.number("filter", kNoFilter, kArm64Filter)),
          .links = given.list("links", 0, kValueNames, read_links),
          .tree = given.list("tree", 0, 256, read_node),
          .prior = given.bytes("prior")};
}

inline SampleSettings read_sample(Named given) {
  const int width = given.number("width", 1, 8), precision = float_precision(width);
  const int type = given.number("type", kUnsigned, precision ? kRatio : kSigned);
  return {.width = width,
          .type = static_cast<NumberType>(type),
          .big_endian = given.flag("big_endian"),
          .padding = given.number("padding", 0, (type >= kFloat ? precision : 8 * width) - 1),
          .ceiling = given.number("ceiling", 0, 4095),
          .divisor = given.number("divisor", 1, 1 << 30)};
}

inline Difference read_difference(nanobind::handle dict) {
  return {Named(dict).number("lag", 0, kMaxLag), Named(dict).number("other", 1, kMaxLag)};
}

inline FitSettings read_fit(nanobind::handle dict) {
  const Named given(dict);
  const int batch = given.number("batch", 8, 128);
  if (batch % 8) Named::out_of_range("batch");
  return {.order = given.number("order", 1, kMaxOrder),
          .batch = batch,
          .memory = given.number("memory", 0, 8),
          .every = given.number("every", 1, 64)};
}

inline NumberSettings read_numbers(Named given) {
  return {.sample = read_sample(given),
          .offset = given.number("offset", 0, 7),
          .channels = given.number("channels", 1, 8),
          .row = given.number("row", 0, kMaxLag / 8),
          .depth = given.number("depth", 1, 16),
          .fill = given.has("fill") ? std::optional(given.word("fill")) : std::nullopt,
          .inputs = given.list("inputs", 0, kMaxOrder, read_difference),
          .fits = given.list("fits", 1, kMaxFits, read_fit),
          .fixed_point = given.flag("fixed_point")};
}

inline ModelSettings read_settings(const nanobind::dict& dict) {
  const Named given(dict);
  if (given.has("numbers")) return {read_recipe(given), read_numbers(Named(given["numbers"]))};
  return {read_recipe(given), read_bytes(Named(given["bytes"]))};
}

}  // namespace nextbit::engine
