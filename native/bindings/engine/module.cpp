#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <chrono>

#include "bindings/gil.hpp"
#include "engine/model.hpp"
#include "engine/survey.hpp"

namespace nb = nanobind;
using namespace nextbit::engine;

namespace {

using WithoutGil = nb::call_guard<nextbit::ReleasedGil>;
using Buffer = const nb::ndarray<const uint8_t, nb::ndim<1>, nb::c_contig, nb::device::cpu>&;

ByteView view(Buffer buffer) { return {buffer.data(), buffer.size()}; }

// Works for a twentieth of a second at most, so that the caller can answer signals between calls.
size_t advance(Model& model) {
  using Clock = std::chrono::steady_clock;
  constexpr size_t kLongestSlice = 4096;
  const auto deadline = Clock::now() + std::chrono::milliseconds(50);
  // A new model's first bytes are slow, as each touches fresh pages of its tables.
  for (size_t slice = 1;; slice = std::min(2 * slice, kLongestSlice)) {
    const size_t left = model.advance(slice);
    if (left == 0 || Clock::now() >= deadline) return left;
  }
}

nb::bytes finish(Model& model) {
  Bytes bytes;
  {
    const nextbit::ReleasedGil released;
    bytes = model.finish();
  }
  return nb::bytes(bytes.data(), bytes.size());
}

Samples samples(Buffer data, int width, bool big_endian) {
  if (width < 1 || width > 8) throw nb::value_error("a sample has 1 to 8 bytes");
  return {view(data), width, big_endian};
}

void bind_model(nb::module_& module) {
  module.def("backends", backends);
  module.def(
      "make_model",
      [](std::string_view backend, Buffer settings, Buffer weights) {
        // Shared, since nanobind would free a unique model without its lanes' alignment.
        return std::shared_ptr<Model>(make_model(backend, view(settings), view(weights)));
      },
      WithoutGil());
  nb::class_<Model>(module, "Model")
      .def(
          "start_encoding", [](Model& model, Buffer data) { model.start_encoding(view(data)); },
          WithoutGil())
      .def(
          "start_decoding",
          [](Model& model, Buffer payload, size_t length) {
            model.start_decoding(view(payload), length);
          },
          WithoutGil())
      .def("advance", advance, WithoutGil())
      .def("finish", finish)
      .def("restore", &Model::restore, WithoutGil())
      .def("weights", &Model::weights);
}

void bind_survey(nb::module_& module) {
  module.def("texture", [](Buffer data) {
    const Texture found = texture(view(data));
    return std::tuple(found.control, found.collision, found.foreseen, found.calls);
  });
  module.def("mixer_load", [](Buffer data) { return mixer_load(view(data)); }, WithoutGil());
  module.def("roughness", [](Buffer data, int width, bool big_endian, size_t lag) {
    return samples(data, width, big_endian).roughness(lag);
  });
  module.def(
      "period",
      [](Buffer data, int width, bool big_endian, size_t least, size_t most, size_t channels) {
        return samples(data, width, big_endian).period(std::max<size_t>(least, 1), most, channels);
      },
      WithoutGil());
  module.def(
      "find_repeats",
      [](Buffer data, size_t start, size_t least) {
        return find_repeats(view(data), start, least);
      },
      WithoutGil());
}

}  // namespace

NB_MODULE(_engine, module) {
  module.doc() = "The per-symbol loops of the compressor.";
  nb::set_leak_warnings(false);  // a daemon thread may hold a model at exit
  bind_model(module);
  bind_survey(module);
}
