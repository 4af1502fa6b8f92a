// Headers and blocks, the numbers that a writer of them needs, and the library's errors.
#include "bindings/engine/common.hpp"
#include "encoder/paging.hpp"
#include "frame/block.hpp"
#include "frame/crc32.hpp"
#include "frame/short_gap.hpp"

namespace nextbit::bindings {
namespace {

using namespace format;

const char* advice_for(nxb_status status) {
  switch (status) {
    case NXB_ERROR_MISSING_DICTIONARY:
      return " as dictionary= or patch_from= (nxb -D or --patch-from)";
    case NXB_ERROR_MEMORY_LIMIT:
      return "; raise it with memory_limit= (nxb --memory-limit)";
    case NXB_ERROR_OUTPUT_LIMIT:
      return "; raise it with output_limit= (nxb --output-limit)";
    default:
      return "";
  }
}

// Looked up once and never let go, since nothing can be imported while the interpreter ends.
nb::handle nextbit_error, truncated_error, mismatch_error;

nb::object in_python(const Error& error) {
  const nb::handle type = error.status() == NXB_ERROR_TRUNCATED          ? truncated_error
                          : error.status() == NXB_ERROR_WRONG_DICTIONARY ? mismatch_error
                                                                         : nextbit_error;
  return type((error.what() + std::string(advice_for(error.status()))).c_str());
}

void bind_errors() {
  const nb::module_ errors = nb::module_::import_("nextbit.errors");
  nextbit_error = nb::object(errors.attr("NextbitError")).release();
  truncated_error = nb::object(errors.attr("TruncatedError")).release();
  mismatch_error = nb::object(errors.attr("MismatchError")).release();
  nb::register_exception_translator([](const std::exception_ptr& thrown, void*) {
    try {
      std::rethrow_exception(thrown);
    } catch (const Error& error) {
      const nb::object raised = in_python(error);
      PyErr_SetObject(raised.type().ptr(), raised.ptr());
    }
  });
}

// `read(n)` gives fewer than n bytes only at the end.
Read reader(const nb::object& read) {
  return [&read](std::span<uint8_t> buffer) {
    const nb::bytes data(call_python(read, buffer.size()));
    if (data.size() > buffer.size()) throw nb::value_error("a file gave more than was asked for");
    std::memcpy(buffer.data(), data.data(), data.size());
    return data.size();
  };
}

Header read_one_header(const nb::object& read, const Header* before) {
  uint8_t mark = 0;
  if (reader(read)({&mark, 1}) == 0) throw Error(NXB_ERROR_TRUNCATED, "there is no header");
  return read_header(mark, reader(read), before);
}

// Seeks also ask for the block that opened a continuation's run.
struct LinkedBlock : Block {
  std::optional<Block> opener{};
};

std::optional<LinkedBlock> next_linked_block(const nb::object& read, const LinkedBlock* before,
                                             uint64_t padding) {
  const std::optional<Block> block = next_block(reader(read), before, padding);
  if (!block) return std::nullopt;
  if (!block->header.is_continuation) return LinkedBlock{*block};
  return LinkedBlock{*block, before->opener.value_or(*before)};
}

void bind_header(nb::module_& module) {
  nb::class_<Header>(module, "Header")
      .def_prop_ro("profile", &Header::profile, nb::rv_policy::reference)
      .def_ro("dictionary_id", &Header::dictionary_id)
      .def_ro("rates", &Header::rates)
      .def_ro("item_size", &Header::item_size)
      .def_ro("short", &Header::is_short)
      .def_ro("last", &Header::is_last)
      .def_ro("continuation", &Header::is_continuation)
      .def_ro("window", &Header::window)
      .def_ro("position", &Header::position)
      .def_ro("offset", &Header::offset)
      .def_ro("first", &Header::first)
      .def_ro("seed", &Header::seed)
      .def_ro("length", &Header::length)
      .def_ro("literals", &Header::literals)
      .def_ro("packed", &Header::packed)
      .def_ro("check", &Header::check)
      .def_ro("copies", &Header::copies)
      .def_ro("listed", &Header::listed)
      .def_ro("paged", &Header::is_paged)
      .def_ro("old_size", &Header::old_size)
      .def_prop_ro("is_patch", [](const Header& header) { return header.old_size > 0; })
      .def_ro("old_check", &Header::old_check)
      .def_ro("recorded", &Header::recorded)
      .def_ro("output_position", &Header::output_position)
      .def_ro("output_length", &Header::output_length)
      .def_prop_ro("output_end", &Header::output_end)
      .def_prop_ro("front_size", &Header::front_size)
      .def_prop_ro("end", &Header::end)
      .def_prop_ro("is_gap_in_doubt", is_gap_in_doubt)
      .def_prop_ro("in_run", &Header::in_run)
      .def_prop_ro("body_size", &Header::body_size);
  module.def("read_header", read_one_header, nb::arg("read"), nb::arg("before") = nb::none());
}

void bind_block(nb::module_& module) {
  nb::class_<Block>(module, "_Block");
  nb::class_<LinkedBlock, Block>(module, "Block")
      .def("__init__",
           [](LinkedBlock* block, const Header& header, uint64_t number, uint64_t offset,
              uint64_t body_offset) {
             new (block) LinkedBlock{{header, number, offset, body_offset}};
           })
      .def_ro("header", &Block::header)
      .def_ro("number", &Block::number)
      .def_ro("offset", &Block::offset)
      .def_ro("body_offset", &Block::body_offset)
      .def_rw("start", &Block::start)
      .def_prop_ro("next_offset", &Block::next_offset)
      .def_prop_ro("end", &Block::end)
      .def_rw("staged_start", &Block::staged_start)
      .def_prop_ro("staged_end", &Block::staged_end)
      .def_prop_ro("opener",
                   [](nb::pointer_and_handle<LinkedBlock> self) {
                     const auto& opener = self.p->opener;
                     return opener ? nb::cast(LinkedBlock{*opener}) : nb::borrow(self.h);
                   })
      .def("error",
           [](const Block& block, const char* cause) { return in_python(block.error(cause)); })
      .def("cut_short", [](const Block& block) { return in_python(block.cut_short()); })
      // For the workers of one job. It is no stored format.
      .def("__getstate__", [](const LinkedBlock& block) { return to_bytes(std::span(&block, 1)); })
      .def("__setstate__", [](LinkedBlock& block, Buffer state) {
        if (state.size() != sizeof block) throw nb::value_error("a block of another release");
        new (&block) LinkedBlock(engine::load<LinkedBlock>(state.data()));
      });
  module.def("next_block", next_linked_block, nb::arg("read"), nb::arg("before").none(),
             nb::arg("padding") = 0);
}

void bind_frame_constants(nb::module_& module) {
  module.attr("MAGIC") = to_bytes(std::span(kMagic));
  const std::pair<const char*, uint64_t> numbers[] = {{"MAX_HEADER_SIZE", kMaxHeaderSize},
                                                      {"MAX_SHORT_LENGTH", kMaxShortLength},
                                                      {"MAX_ITEM_SIZE", kMaxItemSize},
                                                      {"MAX_WINDOW", kMaxWindow},
                                                      {"WINDOW_UNIT", kWindowUnit},
                                                      {"DICTIONARY_ID_MASK", kDictionaryIdMask},
                                                      {"END_MODULUS", kEndModulus},
                                                      {"VERSION_SHIFT", kVersionShift},
                                                      {"LONG", kLong},
                                                      {"MORE", kMore},
                                                      {"DICTIONARY", kDictionary},
                                                      {"COUNTER", kCounter},
                                                      {"ITEM_SIZE", kItemSize},
                                                      {"EXTRA", kExtra},
                                                      {"PLACED", kPlaced},
                                                      {"USUAL_WINDOW", kUsualWindow},
                                                      {"OWN_WINDOW", kOwnWindow},
                                                      {"COPIES", kCopies},
                                                      {"OPENS_RUN", kOpensRun},
                                                      {"STAGED", kStaged},
                                                      {"PAGED", kPaged},
                                                      {"PATCH", kPatch},
                                                      {"HAS_PAGES", kHasPages},
                                                      {"DEFLATE_STAGE", kDeflateStage},
                                                      {"FREE_STAGING", kFreeStaging},
                                                      {"MAX_EXPANSION", kMaxExpansion},
                                                      {"CONTINUATION", kContinuation},
                                                      {"ENDS_FRAME", kEndsFrame},
                                                      {"HAS_COPIES", kHasCopies}};
  for (const auto& [name, number] : numbers) module.attr(name) = number;
}

nb::bytes join_block(Buffer header, Buffer front, Buffer payload) {
  return filled(header.size() + front.size() + payload.size(), [&](std::span<uint8_t> block) {
    uint8_t* const body = std::ranges::copy(view(header), block.data()).out;
    add_to_each(view(front), kBodyStep, body);
    add_to_each(view(payload), kBodyStep, body + front.size());
  });
}

nb::bytes join_paged_block(Buffer header, Buffer front, Buffer payload, uint32_t check,
                           uint64_t literals, bool in_run) {
  const bool is_stored = !in_run && payload.size() == literals;
  const PageLayout layout(payload.size(), is_stored);
  const bool is_split = !in_run && !is_stored && view(payload)[0] == kSplit;
  const auto order = page_order(view(payload), layout, literals, is_split);
  const uint64_t size = header.size() + front.size() + layout.stored_size();
  return filled(size, [&](std::span<uint8_t> block) {
    uint8_t* const body = std::ranges::copy(view(header), block.data()).out;
    add_to_each(view(front), kBodyStep, body);
    write_pages(view(payload), layout, order, check, body + front.size());
  });
}

}  // namespace

void bind_headers(nb::module_& module) {
  bind_errors();
  bind_frame_constants(module);
  bind_header(module);
  bind_block(module);
  module.def("join_block", join_block);
  module.def("join_paged_block", join_paged_block);
  module.def(
      "crc32", [](Buffer data, uint32_t before) { return crc32(view(data), before); }, nb::arg(),
      nb::arg() = 0);
}

}  // namespace nextbit::bindings
