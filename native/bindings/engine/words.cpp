// Abbreviating text, as the writer does before its model sees it.
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include "bindings/engine/common.hpp"
#include "encoder/words/abbreviator.hpp"

namespace nextbit::bindings {
namespace {

using words::Abbreviator;

ByteView view_of(const nb::bytes& bytes) {
  return {static_cast<const uint8_t*>(bytes.data()), bytes.size()};
}

void choose(Abbreviator* made, Buffer sample,
            const std::vector<std::pair<nb::bytes, nb::bytes>>& joins, uint32_t least,
            size_t most_pages) {
  words::WordCutter cutter;
  for (const auto& [before, after] : joins) cutter.join(view_of(before), view_of(after));
  const ReleasedGil released;
  new (made) Abbreviator(cutter, words::choose_words(cutter, view(sample), least, most_pages));
}

// The list and the codes, or None if the codes would be no shorter than the text.
nb::object abbreviate(const Abbreviator& abbreviator, Buffer text) {
  std::optional<size_t> length;
  const nb::bytes room = filled(abbreviator.room_for(text.size()), [&](auto target) {
    length = without_gil([&] { return abbreviator.abbreviate(view(text), target.data()); });
  });
  return length ? start_of(room, *length) : nb::none();
}

// For each byte after the list, how many bytes of the text it completes.
nb::bytes word_lengths(Buffer abbreviated) {
  format::Cursor cursor(view(abbreviated));
  const format::WordList list(cursor);
  return filled(cursor.rest().size(), [&](std::span<uint8_t> lengths) {
    uint8_t* next = lengths.data();
    list.read(cursor.rest(),
              [&](const uint8_t*, size_t length) { *next++ = static_cast<uint8_t>(length); });
  });
}

}  // namespace

void bind_words(nb::module_& module) {
  nb::class_<Abbreviator>(module, "Abbreviator")
      .def("__init__", choose)
      .def_prop_ro("list_size", &Abbreviator::list_size)
      .def("abbreviate", abbreviate);
  module.def("word_lengths", word_lengths);
}

}  // namespace nextbit::bindings
