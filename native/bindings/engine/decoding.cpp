// The steps of the decoder, which Python takes in its own order to use threads, seek and recover.
#include <nanobind/stl/unique_ptr.h>

#include "bindings/engine/common.hpp"
#include "frame/assembler.hpp"
#include "frame/block_decoder.hpp"
#include "frame/restorer.hpp"
#include "seeking/needs.hpp"

namespace nextbit::bindings {
namespace {

using namespace format;
using copies::Needs;

nb::bytes decode_block(BlockDecoder& decoder, const Block& block, Buffer body, nb::handle cancel,
                       RunCoder* run) {
  return filled(block.header.literals, [&](std::span<uint8_t> literals) {
    watched(cancel,
            [&](Watcher& watcher) { decoder.decode(block, view(body), run, literals, watcher); });
  });
}

nb::tuple salvage_block(BlockDecoder& decoder, const Block& block, Buffer body, nb::handle cancel,
                        RunCoder* run) {
  nb::object literals;
  const nb::bytes lost = filled(block.header.literals, [&](std::span<uint8_t> marks) {
    literals = filled(marks.size(), [&](std::span<uint8_t> bytes) {
      watched(cancel, [&](Watcher& watcher) {
        decoder.salvage(block, view(body), run, bytes, marks, watcher);
      });
    });
  });
  return nb::make_tuple(literals, lost);
}

void bind_restorer(nb::module_& module) {
  module.attr("RESTORING_MEMORY") = kRestoringMemory;
  nb::class_<Restorer>(module, "Restorer")
      .def("__init__", [](Restorer* restorer, const Block& block,
                          Buffer front) { new (restorer) Restorer(block, view(front)); })
      .def("push",
           [](Restorer& restorer, uint64_t place, Buffer staged) {
             const auto step = without_gil([&] { return restorer.push(place, view(staged)); });
             return nb::make_tuple(step.taken, step.place, to_bytes(step.content));
           })
      .def("source_of", [](const Restorer& restorer, uint64_t place) {
        const auto [start, end] = restorer.source_of(place);
        return nb::make_tuple(start, end);
      });
}

// It keeps alive the literals of its block, and the decoder that holds the old file.
struct HoldingAssembler : Assembler {
  using Assembler::Assembler;
  nb::object literals, decoder;
};

void begin_block(HoldingAssembler& assembler, const Block& block, Buffer listed,
                 const nb::bytes& literals, const BlockDecoder& decoder) {
  const ByteView bytes(static_cast<const uint8_t*>(literals.data()), literals.size());
  if (bytes.size() != block.header.literals) throw nb::value_error("another block's literals");
  assembler.decoder = nb::find(decoder);
  without_gil([&] { assembler.begin(block, view(listed), bytes, decoder.old_file(block)); });
  assembler.literals = block.header.copies ? nb::object(literals) : nb::object();
}

nb::bytes take_content(HoldingAssembler& assembler, uint64_t most) {
  if (!assembler.literals) return nb::bytes("", 0);
  const nb::bytes content = filled(std::min(most, assembler.left()), [&](std::span<uint8_t> rest) {
    const ReleasedGil released;
    while (!rest.empty()) {
      const auto piece = rest.first(std::min<size_t>(rest.size(), kMaxPiece));
      assembler.take(piece);
      rest = rest.subspan(piece.size());
    }
  });
  if (!assembler.left()) assembler.literals.reset();
  return content;
}

nb::bytes make_piece(Window& window, const CopyList& list, Buffer literals, uint64_t start,
                     uint64_t end) {
  without_gil([&] { window.make(list, view(literals), {start, end}); });
  return filled(end - start,
                [&](std::span<uint8_t> piece) { window.get({start, end}, piece.data()); });
}

void bind_copies(nb::module_& module) {
  module.attr("MAX_PIECE") = kMaxPiece;
  module.attr("COPY_MEMORY") = kCopyMemory;
  nb::class_<CopyList>(module, "CopyList")
      .def("__init__",
           [](CopyList* list, const Header& first) { new (list) auto(new_list(first)); })
      .def_prop_ro("start", &CopyList::start)
      .def_prop_ro("end", &CopyList::end)
      .def(
          "extend",
          [](CopyList& list, const Block& block, Buffer listed, Buffer literals) {
            extend_list(list, block, view(listed), view(literals));
          },
          WithoutGil());
  nb::class_<Window>(module, "Window")
      .def("__init__",
           [](Window* window, const Header& header) { new (window) auto(new_window(header, {})); })
      .def("put",
           [](Window& window, uint64_t position, Buffer data) { window.put(position, view(data)); })
      .def("make", make_piece);
  nb::class_<Needs>(module, "Needs")
      .def(nb::init<uint64_t, uint64_t, size_t>())
      .def_prop_ro("highest", &Needs::highest)
      .def("follow", &Needs::follow, WithoutGil())
      .def(
          "make",
          [](Needs& needs, Window& window, const CopyList& list, Buffer literals, uint64_t end) {
            return needs.make(window, list, view(literals), end);
          },
          WithoutGil());
  nb::class_<HoldingAssembler>(module, "Assembler")
      .def(nb::init<>())
      .def("__init__", [](HoldingAssembler* assembler,
                          Window& window) { new (assembler) HoldingAssembler(std::move(window)); })
      .def("begin", begin_block)
      .def("take", take_content);
}

}  // namespace

void bind_decoding(nb::module_& module) {
  bind_copies(module);
  bind_restorer(module);
  module.attr("NO_LIMIT") = NXB_NO_LIMIT;
  module.def("window_memory", window_memory);
  module.def("check_output", check_output);
  nb::class_<BlockDecoder>(module, "BlockDecoder")
      .def(
          "__init__",
          [](BlockDecoder* decoder, Dictionary* dictionary, uint64_t memory, uint64_t output) {
            new (decoder) BlockDecoder(dictionary, {memory, output});
          },
          nb::arg().none(), nb::arg(), nb::arg(), nb::keep_alive<1, 2>())
      .def("admit", &BlockDecoder::admit)
      .def("memory", &BlockDecoder::memory)
      .def("start_run", &BlockDecoder::start_run, nb::keep_alive<0, 1>())
      .def(
          "new_window",
          [](const BlockDecoder& decoder, const Block& block, std::optional<uint64_t> end) {
            return new_window(block.header, decoder.old_file(block), end);
          },
          nb::arg(), nb::arg().none(), nb::keep_alive<0, 1>())
      .def("salvage", salvage_block, nb::arg(), nb::arg(), nb::arg(), nb::arg().none())
      .def("decode", decode_block, nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
}

}  // namespace nextbit::bindings
