// What only the writer needs: its measures of the input, and its search for copies.
#include <bit>
#include <type_traits>

#include "bindings/engine/common.hpp"
#include "encoder/analysis/bit_runs.hpp"
#include "encoder/analysis/float_noise.hpp"
#include "encoder/analysis/links.hpp"
#include "encoder/analysis/quick_size.hpp"
#include "encoder/analysis/repeats.hpp"
#include "encoder/analysis/rhythm.hpp"
#include "encoder/analysis/sample_probe.hpp"
#include "encoder/analysis/texture.hpp"
#include "encoder/finder/finder.hpp"
#include "encoder/finder/found_copies.hpp"
#include "encoder/unpacking/unpacker.hpp"

namespace nextbit::bindings {
namespace {

using namespace analysis;
using copies::Finder;
using Rules = std::array<uint32_t, 9>;

SampleProbe probe(Buffer data, int width, bool big_endian) {
  if (width < 1 || width > 8) throw nb::value_error("a sample has 1 to 8 bytes");
  return {view(data), width, big_endian};
}

nb::list as_tuples(const std::vector<engine::ValueLinks>& all) {
  nb::list tuples;
  for (const engine::ValueLinks& links : all) {
    nb::list partners;
    for (const auto& [name, view] : links.partners) partners.append(nb::make_tuple(name, view));
    tuples.append(nb::make_tuple(links.name, links.guess, links.copied, partners));
  }
  return tuples;
}

void bind_analysis(nb::module_& module) {
  module.def("texture", [](Buffer data, size_t piece, size_t step) {
    if (piece == 0 || step < piece) throw nb::value_error("pieces must lie apart");
    const Texture found = texture(view(data), piece, step);
    return nb::make_tuple(found.length, found.control, found.collision, found.foreseen,
                          found.calls);
  });
  module.def("is_float_noise",
             [](Buffer data, bool lax) { return is_float_noise(view(data), lax); });
  module.def("like_rows", [](Buffer data) {
    const auto [row, percent] = like_rows(view(data));
    return nb::make_tuple(row, percent);
  });
  module.def("beat_changes", [](Buffer data, size_t least) {
    nb::list changes;
    for (const auto [place, is_array] : beat_changes(view(data), least)) {
      changes.append(nb::make_tuple(place, is_array));
    }
    return changes;
  });
  module.def("find_bit_runs", [](Buffer data) {
    nb::list chains;
    for (const RunChain& chain : without_gil([&] { return BitRunFinder(view(data)).chains(); })) {
      const size_t spread = chain.symbols * format::symbol_width(chain.bits);
      chains.append(nb::make_tuple(chain.start, chain.end, chain.bits, spread));
    }
    return chains;
  });
  module.def("unpack_bit_runs", [](Buffer data, int bits) {
    if (bits < 1 || bits > format::kMostRunBits) throw nb::value_error("no run has such integers");
    return to_bytes(without_gil([&] { return unpack_bit_runs(view(data), bits); }));
  });
  module.def("find_links", [](Buffer data, int separator, size_t share) {
    return as_tuples(without_gil([&] { return find_links(view(data), separator, share); }));
  });
  module.def("read_links", [](Buffer header) { return as_tuples(track_from(header).links); });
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

nb::tuple search(Finder& finder, nb::handle given, uint64_t horizon) {
  Buffer piece = nb::cast<std::remove_cvref_t<Buffer>>(given);
  const auto found =
      without_gil([&] { return found_copies(finder.search(view(piece), horizon), piece.size()); });
  const size_t literals = count_literals(found);
  if (literals == piece.size() && PyBytes_CheckExact(given.ptr())) {
    return nb::make_tuple(to_bytes(found), given);
  }
  const auto gather = [&](auto target) { gather_literals(view(piece), found, target.data()); };
  return nb::make_tuple(to_bytes(found), filled(literals, gather));
}

// As `b"".join`, but into huge pages.
nb::bytes join(const nb::list& parts) {
  std::vector<std::remove_cvref_t<Buffer>> held;
  size_t size = 0;
  for (const nb::handle part : parts) {
    size += held.emplace_back(nb::cast<std::remove_cvref_t<Buffer>>(part)).size();
  }
  return filled(size, [&](std::span<uint8_t> room) {
    const ReleasedGil released;
    auto next = room.begin();
    for (Buffer part : held) next = std::ranges::copy(view(part), next).out;
  });
}

// The bytes taken, and the members of their chunk if they have one.
nb::tuple unpack(unpacking::Unpacker& unpacker, Buffer input, uint64_t allowed) {
  const auto chunk = without_gil([&] { return unpacker.next(view(input), allowed); });
  if (!chunk.has_streams) return nb::make_tuple(chunk.taken, nb::none());
  return nb::make_tuple(chunk.taken, nb::make_tuple(to_bytes(chunk.history), to_bytes(chunk.text),
                                                    to_bytes(chunk.asides),
                                                    to_bytes(chunk.corrections), chunk.is_image));
}

}  // namespace

void bind_encoder(nb::module_& module) {
  bind_analysis(module);
  nb::class_<copies::OldFile>(module, "OldFile")
      .def(
          "__init__",
          [](copies::OldFile* old, const format::Dictionary& dictionary, uint32_t span,
             uint32_t spacing) {
            without_gil([&] { new (old) copies::OldFile(dictionary.whole(), span, spacing); });
          },
          nb::keep_alive<1, 2>());
  nb::class_<Finder>(module, "Finder")
      .def(
          "__init__",
          [](Finder* finder, uint64_t reach, Rules rules, const copies::OldFile* old,
             uint64_t unseen) {
            new (finder) Finder(reach, std::bit_cast<copies::CopyRules>(rules), old, unseen);
          },
          nb::arg(), nb::arg(), nb::arg("old").none() = nb::none(), nb::arg("unseen") = 0,
          nb::keep_alive<1, 4>())
      .def(
          "skip", [](Finder& finder, Buffer piece) { finder.skip(view(piece)); }, WithoutGil())
      .def("follow", [](Finder& finder,
                        Rules rules) { finder.follow(std::bit_cast<copies::CopyRules>(rules)); })
      .def("search", search);
  nb::class_<unpacking::Unpacker>(module, "Unpacker")
      .def(nb::init<size_t>())
      .def_prop_ro("mismatches", &unpacking::Unpacker::mismatches)
      .def("next", unpack);
  module.def("may_hold_stream", [](Buffer data) {
    return unpacking::find_candidate(view(data), 0, data.size()).has_value();
  });
  module.def("join", join);
  module.def("one_copy", [](uint32_t length, uint64_t distance) {
    return to_bytes(std::array{copies::FoundCopy{0, length, distance}});
  });
  module.def("code_copies", [](Buffer found) {
    const auto [coded, count] = without_gil([&] { return copies::code_copies(view(found)); });
    return nb::make_tuple(to_bytes(coded), count);
  });
}

}  // namespace nextbit::bindings
