// The profiles, and the view of their recipes that the tests pin and the tools train.
#include <nanobind/stl/string.h>

#include "bindings/engine/common.hpp"
#include "profiles/models.hpp"

namespace nextbit::bindings {
namespace {

using namespace format;

Kind modelled_kind(int number) {
  if (number < kProse || number >= kKinds) throw nb::value_error("no model codes such a track");
  return static_cast<Kind>(number);
}

nb::tuple as_tuple(TableBits bits) {
  return nb::make_tuple(bits.slots, bits.selectors, bits.biases, bits.matches);
}

template <class... Numbers>
nb::list numbers(Numbers... each) {
  return nb::list(nb::make_tuple(each...));
}

template <class Context>
nb::list describe(const std::vector<Context>& contexts) {
  nb::list all;
  for (const Context& each : contexts) {
    nb::list row = numbers(each.feature[0], each.mask[0], each.feature[1], each.mask[1],
                           each.feature[2], each.mask[2], each.per_node != 0);
    if constexpr (std::is_same_v<Context, engine::Bias>) {
      row.extend(numbers(each.has_guess, each.guess_feature, each.guess_shift));
    }
    all.append(row);
  }
  return all;
}

nb::list describe(const engine::MatchSettings& match) {
  return numbers(match.short_key, match.long_key, match.content_length, match.sure_length,
                 match.sure_chance);
}

nb::list describe(const engine::TrustSettings& trust) {
  nb::list all =
      numbers(trust.short_key, int{trust.has_long_key}, trust.flag_chance, trust.hit_order,
              trust.hit_step, trust.leap_trust, trust.leap_length, trust.least_leap);
  if (trust.strands > 1) all.extend(numbers(trust.strands, trust.stretch));
  return all;
}

nb::list describe(const engine::QuickSettings& quick) {
  return numbers(quick.short_key, quick.long_key, quick.hit_order, quick.hit_step, quick.last_step,
                 quick.refuted_step);
}

nb::dict describe_recipe(const Profile& profile, int kind, uint64_t length) {
  const KindRecipe& recipe = find_recipe(profile, modelled_kind(kind), length);
  const engine::Recipe& mixing = recipe.mixing;
  const auto [weight_rate, run_rate, bias_rate, boost, patience, ignored] = mixing.learning;
  nb::list fits;
  for (const auto [order, batch, memory, every] : recipe.fits) {
    fits.append(numbers(order, batch, memory, every));
  }
  nb::dict all;
  all["counters"] = describe(mixing.counters);
  all["selectors"] = describe(mixing.selectors);
  all["biases"] = describe(mixing.biases);
  all["scores"] = describe(mixing.scores);
  all["hits"] = describe(mixing.hits);
  all["switches"] = numbers(mixing.gate, mixing.ways, mixing.calibrated, recipe.precise);
  all["rates"] = listed(mixing.rates);
  all["learning"] = numbers(weight_rate, run_rate, bias_rate, boost, patience, ignored);
  all["scoring"] = numbers(mixing.scoring.gain, mixing.scoring.least_step);
  all["match"] = std::visit([](const auto& match) { return describe(match); }, recipe.match);
  all["fits"] = fits;
  all["weights"] = to_bytes(mixing.start_weights);
  all["prior"] = to_bytes(recipe.prior);
  return all;
}

// The code of a short sample, from the model that a track of `length` bytes gets.
nb::bytes encode_sample(const Profile& profile, Buffer header, Buffer sample, uint64_t length,
                        uint64_t dictionary_length) {
  const Track track = track_from(header);
  const ModelShape shape = model_shape(profile, track, length, dictionary_length);
  Watcher nobody;
  return to_bytes(encode(*new_model(model_settings(shape, track, {})), view(sample), nobody));
}

// Where the weights of the profile's own mixer end up after a sample, from the start that is given.
// The recipe is that of a track of `length` bytes.
nb::list learn_weights(const Profile& profile, Buffer header, uint64_t length, Buffer sample,
                       Buffer weights, Buffer prior) {
  const Track track = track_from(header);
  const ModelShape shape{&find_recipe(profile, modelled_kind(track.kind), length),
                         table_bits(profile, track.kind, sample.size(), 0), sample.size()};
  engine::ModelSettings settings = model_settings(shape, track, {});
  settings.recipe.start_weights.assign(view(weights).begin(), view(weights).end());
  if (auto* const bytes = std::get_if<engine::ByteSettings>(&settings.content)) {
    bytes->prior.assign(view(prior).begin(), view(prior).end());
  }
  const auto model = new_model(settings);
  Watcher nobody;
  learn(*model, view(sample), nobody);
  return listed(model->weights());
}

}  // namespace

void bind_profiles(nb::module_& module) {
  nb::class_<Profile>(module, "Profile")
      .def_ro("number", &Profile::number)
      .def_ro("level", &Profile::level)
      .def_ro("block_size", &Profile::block_size)
      .def_ro("version", &Profile::version)
      .def_ro("window", &Profile::window)
      .def_ro("usual_block", &Profile::usual_block)
      .def_ro("short_track", &Profile::short_track)
      .def_ro("long_track", &Profile::long_track)
      .def_prop_ro("tables", [](const Profile& profile) { return as_tuple(profile.tables); })
      .def("memory", coding_memory, nb::arg("literals"), nb::arg("dictionary_length") = 0)
      .def(
          "for_track",
          [](const Profile& profile, int kind, uint64_t length) {
            return &profile_for_track(profile, modelled_kind(kind), length);
          },
          nb::rv_policy::reference)
      .def("table_bits",
           [](const Profile& profile, int kind, uint64_t length, uint64_t dictionary_length) {
             return as_tuple(table_bits(profile, modelled_kind(kind), length, dictionary_length));
           })
      .def("with_edges",
           [](Profile changed, uint64_t short_track, uint64_t long_track) {
             changed.short_track = short_track;
             changed.long_track = long_track;
             return changed;
           })
      .def("describe_recipe", describe_recipe)
      .def("encode_sample", encode_sample)
      .def("learn_weights", learn_weights);

  nb::list profiles;
  for (const Profile& each : kProfiles) profiles.append(nb::cast(&each, nb::rv_policy::reference));
  module.attr("PROFILES") = nb::tuple(profiles);
  module.attr("MAX_BLOCK") = kMaxBlock;
  module.attr("MAX_PRIMING") = kMaxPriming;
  module.def("capacity", capacity);
  module.def("backends", [] { return listed(engine::backends()); });
  module.def("choose_backend", choose_backend);
}

}  // namespace nextbit::bindings
