// Messages, and the other coders' bindings.
#include "bindings/coders/stream.hpp"

namespace nextbit {
namespace {

nb::bytes encode(Predictor& predictor, const Column& symbols, const Contexts& contexts) {
  RangeEncoder encoder;
  predictor.run(symbols, contexts, [&](Batch batch, const Symbol* slice, size_t) {
    predictor.estimator().encode(batch, slice, encoder);
  });
  const auto bytes = encoder.finish();
  return nb::bytes(bytes.data(), bytes.size());
}

void decode(Predictor& predictor, nb::bytes stream, const Contexts& contexts, SymbolsOut out) {
  RangeDecoder decoder(span_of(stream));
  Symbol slice[kLongestSlice];
  predictor.run(out.size(), contexts, [&](Batch batch, size_t start) {
    predictor.estimator().decode(batch, decoder, slice);
    if (decoder.overran()) throw std::out_of_range("the stream ends before its symbols do");
    write_symbols(slice, start, batch.size, out);
  });
}

}  // namespace

void bind_coding(nb::module_& module) {
  using nb::literals::operator""_a;
  module.def("encode", &encode, "predictor"_a, "symbols"_a, "contexts"_a.none());
  module.def("decode", &decode, "predictor"_a, "stream"_a, "contexts"_a.none(),
             "out"_a.noconvert());
  bind_stream(module);
  bind_supplied(module);
  bind_densities(module);
  bind_two_pass(module);
  bind_mq(module);
}

}  // namespace nextbit
