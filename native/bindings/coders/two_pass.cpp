// The per-symbol loops of the two-pass coders. Python lays out their streams.
#include <nanobind/stl/pair.h>

#include <cstring>

#include "bindings/coders/stream.hpp"
#include "coding/chunk_search.hpp"
#include "coding/count_table.hpp"
#include "coding/switch_search.hpp"

namespace nextbit {
namespace {

template <class Item, size_t kDimensions = 1>
using Packed = nb::ndarray<Item, nb::ndim<kDimensions>, nb::c_contig, nb::device::cpu>;
using Numbers = Packed<const int64_t>;

// Calls work(slice, start, count) for each slice of `symbols`.
template <class Work>
void in_symbol_slices(const Column& symbols, size_t alphabet, Work work) {
  Symbol slice[kLongestSlice];
  in_slices(symbols.size(), /*keep_gil=*/false, [&](size_t start, size_t count) {
    read_symbols(symbols, start, count, uint32_t(alphabet), slice);
    work(slice, start, count);
  });
}

void encode_uniforms(StreamEncoder& stream, const Numbers& values, const Numbers& totals) {
  stream.guard.use([&] {
    in_slices(values.size(), /*keep_gil=*/false, [&](size_t start, size_t count) {
      stream.write(count, [&](RangeWriter& writer) {
        for (size_t i = start; i < start + count; ++i) {
          encode_uniform(writer, uint64_t(values(i)), uint64_t(totals(i)));
        }
      });
    });
  });
}

void decode_uniforms(StreamDecoder& stream, const Numbers& totals, Packed<int64_t> out) {
  stream.read_slices(totals.size(), [&](RangeDecoder& coder, size_t start, size_t count) {
    for (size_t i = start; i < start + count; ++i) {
      out(i) = int64_t(decode_uniform(coder, uint64_t(totals(i))));
    }
  });
}

void encode_counted(StreamEncoder& stream, const Column& symbols, const Numbers& counts,
                    bool count_down) {
  CountTable table({counts.data(), counts.size()}, count_down);
  stream.guard.use([&] {
    in_symbol_slices(symbols, counts.size(), [&](const Symbol* slice, size_t, size_t count) {
      stream.write(count, [&](RangeWriter& writer) {
        for (size_t i = 0; i < count; ++i) table.encode(writer, slice[i]);
      });
    });
  });
}

void decode_counted(StreamDecoder& stream, const Numbers& counts, bool count_down, SymbolsOut out) {
  CountTable table({counts.data(), counts.size()}, count_down);
  Symbol slice[kLongestSlice];
  stream.read_slices(out.size(), [&](RangeDecoder& coder, size_t start, size_t count) {
    for (size_t i = 0; i < count; ++i) slice[i] = table.decode(coder);
    write_symbols(slice, start, count, out);
  });
}

// `cuts` rises to the number of symbols. The chunk that ends at cuts[j] may start with cell
// earliest[j] or a later one, where cell j is the one that ends at cuts[j].
std::pair<std::vector<int64_t>, double> best_cuts(const Column& symbols, uint32_t kinds,
                                                  const Numbers& cuts, const Numbers& earliest) {
  ChunkSearch search(kinds, symbols.size());
  size_t cell = 0;
  in_symbol_slices(symbols, kinds, [&](const Symbol* slice, size_t start, size_t count) {
    for (size_t i = 0; i < count; ++i) {
      search.add(slice[i]);
      const size_t end = start + i + 1;
      if (int64_t(end) == cuts(cell)) search.close_cell(end, size_t(earliest(cell++)));
    }
  });
  return {search.best_ends(), search.best_bits()};
}

// `costs` has a row for each kind of symbol and a column for each model.
void best_switches(const Column& symbols, Packed<const int32_t, 2> costs, int32_t switch_cost,
                   Packed<uint8_t> out) {
  const size_t models = costs.shape(1);
  SwitchSearch search(models, switch_cost);
  in_symbol_slices(symbols, costs.shape(0), [&](const Symbol* slice, size_t, size_t count) {
    for (size_t i = 0; i < count; ++i) search.add(costs.data() + slice[i] * models);
  });
  search.trace_back([&](int64_t start, int64_t end, uint32_t model) {
    std::memset(out.data() + start, int(model), size_t(end - start));
  });
}

void log_in_place(Packed<double> numbers) {
  for (size_t i = 0; i < numbers.size(); ++i) numbers(i) = portable::log(numbers(i));
}

}  // namespace

void bind_two_pass(nb::module_& module) {
  using nb::literals::operator""_a;
  module.def("encode_uniforms", &encode_uniforms);
  module.def("decode_uniforms", &decode_uniforms, "decoder"_a, "totals"_a, "out"_a.noconvert());
  module.def("encode_counted", &encode_counted);
  module.def("decode_counted", &decode_counted, "decoder"_a, "counts"_a, "count_down"_a,
             "out"_a.noconvert());
  module.def("best_cuts", &best_cuts);
  module.def("best_switches", &best_switches, "symbols"_a, "costs"_a, "switch_cost"_a,
             "out"_a.noconvert());
  module.def("log_in_place", &log_in_place, "numbers"_a.noconvert());
}

}  // namespace nextbit
