// What the parts of the module _engine share.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>

#include <optional>
#include <span>

#include "bindings/gil.hpp"
#include "common/huge_pages.hpp"
#include "numeric/float_mode.hpp"
#include "payload/track_header.hpp"
#include "payload/watcher.hpp"

namespace nextbit::bindings {

namespace nb = nanobind;
using engine::ByteView;

using Buffer = const nb::ndarray<const uint8_t, nb::ndim<1>, nb::c_contig, nb::device::cpu>&;
using WithoutGil = nb::call_guard<ReleasedGil>;

inline ByteView view(Buffer buffer) { return {buffer.data(), buffer.size()}; }

template <class Work>
auto without_gil(Work work) {
  const ReleasedGil released;
  const DefaultFloatMode float_mode;
  return work();
}

// Does `work` without the GIL, but takes that back now and then to run signal handlers, to tell
// `cancel` how much is done, and to let it raise.
template <class Work>
void watched(nb::handle cancel, Work work) {
  struct Watcher final : format::Watcher {
    nb::handle cancel;
    std::optional<ReleasedGil> released;

    void report() {
      released.reset();
      cancel.attr("done") = done;
    }

    void poll() override {
      report();
      call_python(cancel.attr("check"));  // as it starts, Python runs the handlers
      released.emplace();
    }
  } watcher;
  watcher.cancel = cancel;
  watcher.done = nb::cast<uint64_t>(cancel.attr("done"));
  watcher.poll();
  work(watcher);
  watcher.report();
}

template <class Items>
nb::bytes to_bytes(const Items& items) {
  return nb::bytes(items.data(), std::span(items).size_bytes());
}

// New bytes, which `fill` writes in place.
template <class Fill>
nb::bytes filled(size_t size, Fill fill) {
  PyObject* const made = PyBytes_FromStringAndSize(nullptr, static_cast<Py_ssize_t>(size));
  if (!made) throw nb::python_error();
  const auto bytes = nb::steal<nb::bytes>(made);
  const std::span room(reinterpret_cast<uint8_t*>(PyBytes_AsString(made)), size);
  ask_for_huge_pages(room);
  fill(room);
  return bytes;
}

// A view of the start of some longer bytes, since a copy would take time and fresh pages.
inline nb::object start_of(const nb::bytes& room, size_t size) {
  return nb::steal(PyMemoryView_FromObject(room.ptr()))[nb::slice(size)];
}

template <class Items>
nb::list listed(const Items& items) {
  nb::list list;
  for (const auto& item : items) list.append(item);
  return list;
}

// Python passes a track as its header, so a writer's model is made from what a reader will see.
inline format::Track track_from(Buffer header, std::optional<uint64_t> fill = {}) {
  format::Cursor cursor(view(header));
  format::Track track = format::read_track(cursor);
  track.numbers.fill = fill;
  return track;
}

void bind_profiles(nb::module_& module);
void bind_models(nb::module_& module);
void bind_headers(nb::module_& module);
void bind_decoding(nb::module_& module);
void bind_encoder(nb::module_& module);
void bind_words(nb::module_& module);

}  // namespace nextbit::bindings
