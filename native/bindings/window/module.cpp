#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>

#include <bit>
#include <type_traits>

#include "bindings/gil.hpp"
#include "window/finder.hpp"
#include "window/found_copies.hpp"
#include "window/window.hpp"

namespace nb = nanobind;
using namespace nextbit::window;

namespace {

using WithoutGil = nb::call_guard<nextbit::ReleasedGil>;
using Buffer = const nb::ndarray<const uint8_t, nb::ndim<1>, nb::c_contig, nb::device::cpu>&;

ByteView view(Buffer buffer) { return {buffer.data(), buffer.size()}; }

template <class T>
nb::bytes as_bytes(const std::vector<T>& items) {
  return nb::bytes(items.data(), items.size() * sizeof(T));
}

template <class Work>
auto without_gil(Work work) {
  const nextbit::ReleasedGil released;
  return work();
}

template <class Fill>
nb::bytes filled(size_t size, Fill fill) {
  PyObject* const bytes = PyBytes_FromStringAndSize(nullptr, static_cast<Py_ssize_t>(size));
  if (!bytes) throw nb::python_error();
  fill(reinterpret_cast<uint8_t*>(PyBytes_AsString(bytes)));
  return nb::steal<nb::bytes>(bytes);
}

nb::tuple search(Finder& finder, nb::handle given, uint64_t horizon) {
  Buffer piece = nb::cast<std::remove_cvref_t<Buffer>>(given);
  const auto found =
      without_gil([&] { return found_copies(finder.search(view(piece), horizon), piece.size()); });
  const size_t literals = count_literals(found);
  if (literals == piece.size() && PyBytes_CheckExact(given.ptr())) {
    return nb::make_tuple(as_bytes(found), given);
  }
  const auto gather = [&](uint8_t* target) { gather_literals(view(piece), found, target); };
  return nb::make_tuple(as_bytes(found), filled(literals, gather));
}

nb::bytes make(Window& window, const CopyList& list, Buffer literals, uint64_t start,
               uint64_t end) {
  without_gil([&] { window.make(list, view(literals), {start, end}); });
  return filled(end - start, [&](uint8_t* target) { window.get({start, end}, target); });
}

void bind_writing(nb::module_& module) {
  nb::class_<Finder>(module, "Finder")
      .def("__init__",
           [](Finder* finder, uint64_t reach, std::array<uint32_t, 9> rules) {
             new (finder) Finder(reach, std::bit_cast<CopyRules>(rules));
           })
      .def("skip", [](Finder& finder, Buffer piece) { finder.skip(view(piece)); })
      .def("search", search);
  module.def("code_copies", [](Buffer found) {
    const auto [coded, count] = without_gil([&] { return code_copies(view(found)); });
    return nb::make_tuple(as_bytes(coded), count);
  });
}

void bind_reading(nb::module_& module) {
  nb::class_<CopyList>(module, "CopyList")
      .def(nb::init<uint64_t, uint64_t>())
      .def_prop_ro("start", &CopyList::start)
      .def_prop_ro("end", &CopyList::end)
      .def("shorten_reach", &CopyList::shorten_reach)
      .def(
          "extend",
          [](CopyList& list, Buffer coded, size_t count, uint64_t length, uint64_t literals) {
            list.extend(view(coded), count, length, literals);
          },
          WithoutGil());
  nb::class_<Needs>(module, "Needs")
      .def(nb::init<uint64_t, uint64_t, size_t>())
      .def_prop_ro("highest", &Needs::highest)
      .def("follow", &Needs::follow, WithoutGil());
  nb::class_<Window>(module, "Window")
      .def(nb::init<uint64_t, uint64_t>())
      .def("put",
           [](Window& window, uint64_t position, Buffer data) { window.put(position, view(data)); })
      .def("make", make)
      .def(
          "make_needed",
          [](Window& window, const CopyList& list, Buffer literals, Needs& needs, uint64_t end) {
            return window.make_needed(list, view(literals), needs, end);
          },
          WithoutGil());
}

}  // namespace

NB_MODULE(_window, module) {
  module.doc() = "Finds, codes and applies the copies of a frame.";
  nb::set_leak_warnings(false);  // a daemon thread may hold a window at exit
  bind_writing(module);
  bind_reading(module);
}
