// The models of tracks and runs, as the writer uses them.
#include "bindings/engine/common.hpp"
#include "encoder/analysis/ranking.hpp"
#include "encoder/packer.hpp"
#include "engine/bytes/tree.hpp"
#include "frame/crc32.hpp"
#include "payload/payload.hpp"
#include "payload/repeats.hpp"
#include "payload/run_coder.hpp"

namespace nextbit::bindings {
namespace {

using namespace format;
using Costs = const nb::ndarray<double, nb::ndim<1>, nb::c_contig, nb::device::cpu>&;

// Unless `kCounted`, as in a trial, its bytes do not count as done.
template <bool kCounted>
nb::bytes encode_track(const Modelling& modelling, Buffer header, std::optional<uint64_t> fill,
                       Buffer data, bool is_first, nb::handle cancel) {
  const Track track = track_from(header, fill);
  Bytes coded;
  watched(cancel, [&](Watcher& watcher) {
    Loan loan = modelling.model_for(track, data.size(), is_first, watcher);
    const ByteView result = (kCounted ? encode : learn)(loan.model(), view(data), watcher);
    coded.assign(result.begin(), result.end());
    loan.give_back();
  });
  return to_bytes(coded);
}

// Writes each byte's bits to its place. Bytes that are coded together share theirs.
void measure_track(const Modelling& modelling, Buffer header, std::optional<uint64_t> fill,
                   Buffer data, bool is_first, nb::handle cancel, Costs costs) {
  if (costs.size() != data.size()) throw nb::value_error("there must be a cost for each byte");
  const Track track = track_from(header, fill);
  watched(cancel, [&](Watcher& watcher) {
    Loan loan = modelling.model_for(track, data.size(), is_first, watcher);
    TrackModel& model = loan.model();
    model.keep_order();
    model.start_encoding(view(data));
    double* const end = costs.data() + costs.size();
    size_t left = data.size();
    in_slices(watcher, [&](size_t count) {
      for (double spent = model.bits_spent(); count > 0 && left > 0; --count) {
        const size_t before = std::exchange(left, model.advance(1));
        const double earlier = std::exchange(spent, model.bits_spent());
        std::fill(end - before, end - left, (spent - earlier) / static_cast<double>(before - left));
      }
      return left;
    });
    model.finish();
    loan.give_back();
  });
}

nb::object pack(Buffer data, nb::handle cancel) {
  size_t size = 0;
  const nb::bytes room = filled(Packer::room(data.size()), [&](auto out) {
    watched(cancel, [&](Watcher& watcher) { size = Packer(out.data()).pack(view(data), watcher); });
  });
  return start_of(room, size);
}

// The values, roughly the bits of their list, the data with ranks for samples, and the rank of the
// fill value. None if there are no values, or more than `most`.
nb::object rank(Buffer header, std::optional<uint64_t> fill, Buffer data, size_t most) {
  const NumberLayout layout = track_from(header, fill).numbers;
  analysis::Ranking ranking(layout);
  bool is_ranked = false;
  const nb::bytes ranks = filled(data.size(), [&](auto out) {
    const ReleasedGil released;
    is_ranked = ranking.rank(view(data), std::min<size_t>(most, kMostValues), out.data());
  });
  if (!is_ranked) return nb::none();
  const nb::bytes values = filled(ranking.count() * layout.sample.width,
                                  [&](auto out) { ranking.write_values(out.data()); });
  return nb::make_tuple(values, ranking.list_bits(), ranks, ranking.rank_of_fill());
}

std::optional<int64_t> promise_of_ranks(Buffer header, std::optional<uint64_t> fill, Buffer data) {
  return analysis::Ranking(track_from(header, fill).numbers).promise(view(data));
}

nb::bytes decode_literals(const Modelling& modelling, Buffer payload, size_t length,
                          nb::handle cancel) {
  return filled(length, [&](std::span<uint8_t> literals) {
    watched(cancel,
            [&](Watcher& watcher) { decode_payload(modelling, view(payload), literals, watcher); });
  });
}

nb::bytes encode_run(RunCoder& run, Buffer literals, Buffer header, nb::handle cancel) {
  Bytes payload;
  watched(cancel,
          [&](Watcher& watcher) { payload = run.encode(view(literals), view(header), watcher); });
  return to_bytes(payload);
}

void bind_payload_constants(nb::module_& module) {
  module.attr("SPLIT") = kSplit;
  module.attr("MAX_TRACKS") = kMaxTracks;
  module.attr("MIN_REPEAT") = kMinRepeat;
  module.attr("LONGEST_REUSE") = kLongestReuse;
  module.attr("HAS_TREE") = kHasTree;
  module.attr("HAS_LINKS") = kHasLinks;
  module.attr("RECODED") = kRecoded;
  module.attr("ABBREVIATED") = kAbbreviated;
  module.attr("HASTY") = kHasty;
  module.attr("MAX_STRIDE") = kMaxStride;
  module.attr("MAX_CHANNELS") = kMaxChannels;
  module.attr("MAX_DEPTH") = kMaxDepth;
  module.attr("TREE_WIDTH") = kLanes;
  module.attr("FIRST_NODE") = engine::SymbolTree::kFirstNode;
  module.attr("VALUE_NAMES") = engine::kValueNames;
  module.attr("VALUE_VIEWS") = kValueViews;
  module.attr("COPY_GUESS") = int{engine::ValueLinks::kCopy};
}

}  // namespace

void bind_models(nb::module_& module) {
  bind_payload_constants(module);
  module.def("pack", pack);
  module.def("promise_of_ranks", promise_of_ranks, nb::arg(), nb::arg().none(), nb::arg(),
             WithoutGil());
  module.def("rank", rank, nb::arg(), nb::arg().none(), nb::arg(), nb::arg());
  nb::class_<Dictionary>(module, "Dictionary")
      .def(
          "__init__",
          [](Dictionary* dictionary, const nb::bytes& data) {
            const ByteView whole(static_cast<const uint8_t*>(data.data()), data.size());
            new (dictionary) Dictionary(whole, crc32(whole));
          },
          nb::keep_alive<1, 2>())
      .def_prop_ro("id", &Dictionary::id)
      .def_prop_ro("primings", &Dictionary::primings);
  nb::class_<Modelling>(module, "Modelling")
      .def(nb::init<const Profile*, Dictionary*, Rates>(), nb::arg("profile"),
           nb::arg("dictionary") = nb::none(), nb::arg("rates") = nb::none(),
           nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>())
      .def("encode", encode_track<true>, nb::arg(), nb::arg().none(), nb::arg(), nb::arg(),
           nb::arg())
      .def("trial", encode_track<false>, nb::arg(), nb::arg().none(), nb::arg(), nb::arg(),
           nb::arg())
      .def("measure", measure_track, nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg(),
           nb::arg())
      .def("decode", decode_literals);
  nb::class_<RunCoder>(module, "RunCoder", nb::is_weak_referenceable())
      .def(nb::init<const Modelling&>(), nb::keep_alive<1, 2>())
      .def_prop_ro("literals", &RunCoder::literals)
      .def_prop_ro("earlier", [](const RunCoder& run) { return to_bytes(run.earlier()); })
      .def("needs_track", &RunCoder::needs_track)
      .def("encode", encode_run);
}

}  // namespace nextbit::bindings
