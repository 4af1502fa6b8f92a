#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <algorithm>
#include <chrono>

#include "analysis/links.hpp"
#include "analysis/quick_size.hpp"
#include "analysis/repeats.hpp"
#include "analysis/sample_probe.hpp"
#include "analysis/texture.hpp"
#include "bindings/engine/backlog.hpp"
#include "bindings/engine/settings.hpp"
#include "bindings/gil.hpp"
#include "engine/bytes/observers.hpp"
#include "engine/numbers/features.hpp"
#include "numeric/float_mode.hpp"

namespace nb = nanobind;
using namespace nextbit::analysis;
using namespace nextbit::engine;

namespace {

// All work on a model is without the GIL, and so in the default floating-point mode.
using WithoutGil = nb::call_guard<nextbit::ReleasedGil, nextbit::DefaultFloatMode>;
using Buffer = const nb::ndarray<const uint8_t, nb::ndim<1>, nb::c_contig, nb::device::cpu>&;
using Costs = const nb::ndarray<double, nb::ndim<1>, nb::c_contig, nb::device::cpu>&;

// Python holds this and not the model, which it would free without its lanes' alignment.
struct Held {
  std::unique_ptr<TrackModel> model;
};

ByteView view(Buffer buffer) { return {buffer.data(), buffer.size()}; }

template <class Work>
auto without_gil(Work work) {
  const nextbit::ReleasedGil released;
  const nextbit::DefaultFloatMode float_mode;
  return work();
}

template <class Items>
nb::list listed(const Items& items) {
  nb::list list;
  for (const auto& item : items) list.append(item);
  return list;
}

// Works for a twentieth of a second at most, so that the caller can answer signals between calls.
// `code` takes a number of bytes and returns how many are left.
template <class Code>
size_t work_a_while(Code code) {
  using Clock = std::chrono::steady_clock;
  constexpr size_t kLongestSlice = 4096;
  const auto deadline = Clock::now() + std::chrono::milliseconds(50);
  // A new model's first bytes are slow, as each touches fresh pages of its tables.
  for (size_t slice = 1;; slice = std::min(2 * slice, kLongestSlice)) {
    const size_t left = code(slice);
    if (left == 0 || Clock::now() >= deadline) return left;
  }
}

size_t advance(Held& held) {
  return work_a_while([&](size_t count) { return held.model->advance(count); });
}

// Like `advance`, and writes each byte's bits to its place. Bytes coded together share theirs.
size_t measure(Held& held, Costs costs) {
  TrackModel& model = *held.model;
  size_t left = model.advance(0);
  if (left > costs.size()) throw nb::value_error("there must be a cost for each byte");
  double* const end = costs.data() + costs.size();
  return work_a_while([&](size_t count) {
    for (double spent = model.bits_spent(); count > 0 && left > 0; --count) {
      const size_t before = std::exchange(left, model.advance(1));
      const double earlier = std::exchange(spent, model.bits_spent());
      std::fill(end - before, end - left, (spent - earlier) / static_cast<double>(before - left));
    }
    return left;
  });
}

Held make(const char* backend, const nb::dict& given) {
  const ModelSettings settings = read_settings(given);
  return {without_gil([&] { return make_model(backend, settings); })};
}

size_t table_memory(const nb::dict& given) {
  const ModelSettings settings = read_settings(given);
  const TableCensus census;
  make_portable_model(settings);
  return census.bytes();
}

nb::dict fields(bool numbers) {
  FieldList list;
  numbers ? name_number_fields(list) : Observers::name_fields(list);
  nb::dict named;
  for (const Field& field : list.all())
    named[field.name.c_str()] = nb::make_tuple(field.feature, field.mask);
  return named;
}

void bind_model(nb::module_& module) {
  module.def("backends", [] {
    nb::list names;
    for (const std::string& name : backends()) names.append(name.c_str());
    return names;
  });
  module.def("fields", fields);
  module.def("table_memory", table_memory);
  module.def("make_model", make);
  nb::class_<Held>(module, "TrackModel")
      .def(
          "start_encoding", [](Held& held, Buffer data) { held.model->start_encoding(view(data)); },
          WithoutGil())
      .def(
          "start_decoding",
          [](Held& held, Buffer payload, size_t length) {
            held.model->start_decoding(view(payload), length);
          },
          WithoutGil())
      .def("advance", advance, WithoutGil())
      .def("measure", measure, WithoutGil())
      .def("finish",
           [](Held& held) {
             const ByteView bytes = without_gil([&] { return held.model->finish(); });
             return nb::bytes(bytes.data(), bytes.size());
           })
      .def(
          "restore", [](Held& held, const Held& original) { held.model->restore(*original.model); },
          WithoutGil())
      .def("weights", [](const Held& held) { return listed(held.model->weights()); });
}

SampleProbe probe(Buffer data, int width, bool big_endian) {
  if (width < 1 || width > 8) throw nb::value_error("a sample has 1 to 8 bytes");
  return {view(data), width, big_endian};
}

void bind_analysis(nb::module_& module) {
  module.def("texture", [](Buffer data) {
    const Texture found = texture(view(data));
    return nb::make_tuple(found.control, found.collision, found.foreseen, found.calls);
  });
  module.def("find_links", [](Buffer data, int separator, size_t share) {
    nb::list found;
    for (const ValueLinks& links :
         without_gil([&] { return find_links(view(data), separator, share); })) {
      nb::list partners;
      for (const auto& [name, view] : links.partners) partners.append(nb::make_tuple(name, view));
      found.append(nb::make_tuple(links.name, links.guess, links.copied, partners));
    }
    return found;
  });
  module.def("find_all", [](Buffer data, Buffer word) {
    return listed(without_gil([&] { return find_all(view(data), view(word)); }));
  });
  module.def("quick_share", [](Buffer data) { return quick_share(view(data)); });
  module.def("byte_counts", [](Buffer data) { return listed(byte_counts(view(data))); });
  module.def("mixer_load", [](Buffer data) {
    return listed(without_gil([&] { return mixer_load(view(data)); }));
  });
  module.def("roughness", [](Buffer data, int width, bool big_endian, size_t lag) {
    return probe(data, width, big_endian).roughness(lag);
  });
  module.def("period", [](Buffer data, int width, bool big_endian, size_t least, size_t most,
                          size_t channels) {
    const SampleProbe samples = probe(data, width, big_endian);
    const auto [lag, likeness] =
        without_gil([&] { return samples.period(std::max<size_t>(least, 1), most, channels); });
    return nb::make_tuple(lag, likeness);
  });
  module.def("may_repeat",
             [](Buffer data) { return without_gil([&] { return may_repeat(view(data)); }); });
  module.def("find_repeats", [](Buffer data, size_t start, size_t least) {
    nb::list repeats;
    for (const auto& [position, distance, length] :
         without_gil([&] { return find_repeats(view(data), start, least); })) {
      repeats.append(nb::make_tuple(position, distance, length));
    }
    return repeats;
  });
}

// `prefix` as it is, and then the sums. This is far quicker than `bytes.translate` and a join,
// which shows on data that is only stored.
nb::bytes add_to_each(Buffer data, int step, Buffer prefix) {
  const nb::bytes result(nullptr, prefix.size() + data.size());
  char* const sums = std::ranges::copy(view(prefix), PyBytes_AsString(result.ptr())).out;
  std::ranges::transform(view(data), sums,
                         [step](uint8_t byte) { return static_cast<char>(byte + step); });
  return result;
}

}  // namespace

NB_MODULE(_engine, module) {
  module.doc() = "The per-symbol loops of the compressor.";
  nb::set_leak_warnings(false);  // a daemon thread may hold a model at exit
  bind_model(module);
  bind_analysis(module);
  nextbit::files::bind_backlog(module);
  module.def("add_to_each", add_to_each);
}
