// Raw streams: probabilities that the caller supplies. There is one, or a row, for each symbol.
#include "coding/supplied.hpp"

#include <string>
#include <vector>

#include "bindings/coders/rows.hpp"

namespace nextbit {
namespace {

[[noreturn]] void refuse(double probability, const std::string& place) {
  refuse_number("a probability must be from 0 to 1", probability, place);
}

// Calls read(first item, stride); a stride of 1 is a constant.
template <class Read>
void with_slice(const Column& column, size_t start, Read read) {
  with_reals(column, [&](const auto* items) {
    const int64_t stride = column.stride(0);
    items += int64_t(start) * stride;
    stride == 1 ? read(items, std::integral_constant<int64_t, 1>{}) : read(items, stride);
  });
}

void check_p1(const Column& probabilities, size_t start, size_t count) {
  with_slice(probabilities, start, [&](const auto* items, auto stride) {
    const size_t i = first_improper(items, stride, count);
    if (i < count) refuse(items[int64_t(i) * stride], " at position " + std::to_string(start + i));
  });
}

// Calls code(i, P(1)) for each step of a slice. Converting them all first shortens the wait after
// each mispredicted branch in the coder, and meanwhile the next slice comes in from memory.
template <class Code>
[[gnu::always_inline]] inline void for_each_p1(const Column& probabilities, size_t start,
                                               size_t count, Code code) {
  double p1[kLongestSlice];
  with_slice(probabilities, start, [&](const auto* items, auto stride) {
    for (size_t i = 0; i < count; ++i) p1[i] = supplied_p1(items[int64_t(i) * stride]);
  });
  const uintptr_t step = uintptr_t(probabilities.stride(0)) * probabilities.itemsize();
  uintptr_t ahead = uintptr_t(probabilities.data()) + (start + count) * step;
  for (size_t i = 0; i < count; ++i, ahead += step) {
    __builtin_prefetch(reinterpret_cast<void*>(ahead), 0, /*second-level cache*/ 2);
    code(i, p1[i]);
  }
}

void encode_flag(StreamEncoder& stream, nb::handle object, double probability) {
  const Symbol bit = symbol_from(object.ptr(), 2);
  stream.guard.use([&] {
    if (!is_probability(probability)) refuse(probability, "");
    stream.write(1, [&](RangeWriter& writer) { writer.encode(bit, supplied_p1(probability)); });
  });
}

uint32_t decode_flag(StreamDecoder& stream, double probability) {
  uint32_t bit = 0;
  stream.read([&](RangeDecoder& coder) {
    if (!is_probability(probability)) refuse(probability, "");
    bit = coder.decode(supplied_p1(probability));
  });
  return bit;
}

void encode_bernoulli(StreamEncoder& stream, const Column& bits, const Column& probabilities) {
  Symbol slice[kLongestSlice];
  stream.guard.use([&] {
    in_slices(bits.size(), /*keep_gil=*/false, [&](size_t start, size_t count) {
      read_symbols(bits, start, count, 2, slice);
      check_p1(probabilities, start, count);
    });
    in_slices(bits.size(), /*keep_gil=*/false, [&](size_t start, size_t count) {
      read_symbols(bits, start, count, 2, slice);
      stream.write(count, [&](RangeWriter& writer) {
        for_each_p1(probabilities, start, count,
                    [&](size_t i, double p1) { writer.encode(slice[i], p1); });
      });
    });
  });
}

void decode_bernoulli(StreamDecoder& stream, const Column& probabilities, SymbolsOut out) {
  Symbol slice[kLongestSlice];
  stream.read_slices(out.size(), [&](RangeDecoder& coder, size_t start, size_t count) {
    check_p1(probabilities, start, count);
    RangeDecoder reader = coder;  // stays in registers
    for_each_p1(probabilities, start, count,
                [&](size_t i, double p1) { slice[i] = Symbol(reader.decode(p1)); });
    coder = reader;
    write_symbols(slice, start, count, out);
  });
}

// Finds every interval before it writes one: a bad row then spoils nothing, and rows, whose
// reading is the whole cost, are still read only once.
void encode_categorical(StreamEncoder& stream, const Column& symbols, const Rows& rows) {
  stream.guard.use([&] {
    std::vector<Interval> intervals;
    intervals.reserve(symbols.size());
    with_reals(rows, [&](const auto* items) {
      RowReader reader(items, rows);
      uint64_t slice[kLongestSlice];
      in_slices(symbols.size(), /*keep_gil=*/false, [&](size_t start, size_t count) {
        read_contexts(symbols, start, count, slice);  // a row may be longer than a Symbol can count
        for (size_t i = 0; i < count; ++i) {
          intervals.push_back(reader.interval_of(start + i, int64_t(slice[i])));
        }
      });
    });
    in_slices(intervals.size(), /*keep_gil=*/false, [&](size_t start, size_t count) {
      stream.write(count, [&](RangeWriter& writer) {
        for (size_t i = 0; i < count; ++i) intervals[start + i].narrow(writer, writer.range);
      });
    });
  });
}

void decode_categorical(StreamDecoder& stream, const Rows& rows, SymbolsOut out) {
  with_reals(rows, [&](const auto* items) {
    RowReader reader(items, rows);
    uint32_t slice[kLongestSlice];
    stream.read_slices(out.size(), [&](RangeDecoder& coder, size_t start, size_t count) {
      for (size_t i = 0; i < count; ++i) slice[i] = uint32_t(take(coder, reader[start + i]));
      write_symbols(slice, start, count, out);
    });
  });
}

}  // namespace

void bind_supplied(nb::module_& module) {
  using nb::literals::operator""_a;
  module.def("encode_flag", &encode_flag);
  module.def("decode_flag", &decode_flag);
  module.def("encode_bernoulli", &encode_bernoulli);
  module.def("decode_bernoulli", &decode_bernoulli, "decoder"_a, "probabilities"_a,
             "out"_a.noconvert());
  module.def("encode_categorical", &encode_categorical);
  module.def("decode_categorical", &decode_categorical, "decoder"_a, "rows"_a, "out"_a.noconvert());
}

}  // namespace nextbit
