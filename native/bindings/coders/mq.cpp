// The MQ encoder and decoder, as Python holds them.
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>

#include "bindings/coders/stream.hpp"
#include "coding/mq_coder.hpp"

namespace nextbit {
namespace {

using StateRows = std::vector<std::tuple<uint16_t, uint8_t, uint8_t>>;
using InitialStates = std::vector<std::pair<nb::object, uint8_t>>;

struct MqStream {
  CoderGuard guard;
  std::vector<MqState> table;
  MqContexts states;

  MqStream(const StateRows& rows, const InitialStates& initial) {
    for (auto [qe, after_mps, after_lps] : rows) table.push_back({qe, {after_mps, after_lps}});
    for (const auto& [context, state] : initial) states[context_from(context.ptr())] = state;
  }

  // Runs code(the context's state).
  template <class Code>
  void step(nb::handle key, Code code) {
    const uint64_t context = context_from(key.ptr());
    guard.use([&] {
      uint8_t& state = states[context];
      guard.begin_change();
      code(state);
    });
  }

  // Runs code(the slice's contexts, start, count) for each slice of `total` steps.
  template <class Code>
  void run(size_t total, const Contexts& contexts, Code code) {
    uint64_t keys[kLongestSlice] = {};
    guard.use([&] {
      in_slices(total, /*keep_gil=*/false, [&](size_t start, size_t count) {
        if (contexts) read_contexts(*contexts, start, count, keys);
        guard.begin_change();
        code(keys, start, count);
      });
    });
  }
};

struct MqWriter : MqStream {
  using MqStream::MqStream;

  MqEncoder coder;
  std::span<const uint8_t> finished;
};

struct MqReader : MqStream {
  nb::bytes data;
  MqDecoder coder;

  MqReader(const StateRows& rows, const InitialStates& initial, nb::bytes stream)
      : MqStream(rows, initial), data(std::move(stream)), coder(with_marker(span_of(data))) {}

  static const uint8_t* with_marker(std::span<const uint8_t> bytes) {
    for (size_t end = bytes.size(); end >= 2; --end) {
      if (is_mq_marker(&bytes[end - 2])) return bytes.data();
    }
    throw CutStream("the MQ stream is cut short: it does not end with a marker such as FF AC");
  }
};

void mq_encode_symbol(MqWriter& stream, nb::handle object, nb::handle context) {
  const Symbol bit = symbol_from(object.ptr(), 2);
  stream.step(context,
              [&](uint8_t& state) { stream.coder.encode(bit, state, stream.table.data()); });
}

uint32_t mq_decode_symbol(MqReader& stream, nb::handle context) {
  uint32_t bit = 0;
  stream.step(context,
              [&](uint8_t& state) { bit = stream.coder.decode(state, stream.table.data()); });
  return bit;
}

void mq_encode_batch(MqWriter& stream, const Column& bits, const Contexts& contexts) {
  Symbol slice[kLongestSlice];
  stream.run(bits.size(), contexts, [&](const uint64_t* keys, size_t start, size_t count) {
    read_symbols(bits, start, count, 2, slice);
    for (size_t i = 0; i < count; ++i) {
      stream.coder.encode(slice[i], stream.states[keys[i]], stream.table.data());
    }
  });
}

void mq_decode_batch(MqReader& stream, const Contexts& contexts, SymbolsOut out) {
  Symbol slice[kLongestSlice];
  stream.run(out.size(), contexts, [&](const uint64_t* keys, size_t start, size_t count) {
    MqDecoder coder = stream.coder;
    for (size_t i = 0; i < count; ++i) {
      slice[i] = Symbol(coder.decode(stream.states[keys[i]], stream.table.data()));
    }
    stream.coder = coder;
    write_symbols(slice, start, count, out);
  });
}

nb::bytes mq_finish(MqWriter& stream) {
  stream.guard.finish([&] {
    stream.guard.begin_change();
    stream.finished = stream.coder.finish();
  });
  return nb::bytes(stream.finished.data(), stream.finished.size());
}

}  // namespace

void bind_mq(nb::module_& module) {
  using nb::literals::operator""_a;
  nb::class_<MqWriter>(module, "MQEncoder")
      .def(nb::init<const StateRows&, const InitialStates&>())
      .def("encode_symbol", &mq_encode_symbol, "symbol"_a.none(), nb::kw_only(),
           "context"_a = nb::none(), "Writes one bit.")
      .def("finish", &mq_finish, "Ends the stream with the marker FF AC, and returns it.");
  nb::class_<MqReader>(module, "MQDecoder")
      .def(nb::init<const StateRows&, const InitialStates&, nb::bytes>())
      .def("decode_symbol", &mq_decode_symbol, nb::kw_only(), "context"_a = nb::none(),
           "Reads one bit.");
  module.def("encode_mq", &mq_encode_batch, "encoder"_a, "bits"_a, "contexts"_a.none());
  module.def("decode_mq", &mq_decode_batch, "decoder"_a, "contexts"_a.none(), "out"_a.noconvert());
}

}  // namespace nextbit
