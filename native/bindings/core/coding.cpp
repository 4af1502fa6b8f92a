#include <algorithm>
#include <span>

#include "bindings/core/predictor.hpp"

namespace nextbit {
namespace {

using Output = nb::ndarray<nb::ndim<1>, nb::c_contig, nb::device::cpu>;  // uint8 or uint16

nb::bytes encode(Predictor& predictor, const Column& symbols, const Contexts& contexts) {
  RangeEncoder encoder;
  predictor.run(symbols, contexts, [&](Batch batch, const Symbol* slice, size_t) {
    predictor.estimator().encode(batch, slice, encoder);
  });
  const auto bytes = encoder.finish();
  return nb::bytes(bytes.data(), bytes.size());
}

void decode(Predictor& predictor, nb::bytes stream, const Contexts& contexts, Output out) {
  RangeDecoder decoder({static_cast<const uint8_t*>(stream.data()), stream.size()});
  Symbol slice[kLongestSlice];
  predictor.run(out.size(), contexts, [&](Batch batch, size_t start) {
    predictor.estimator().decode(batch, decoder, slice);
    if (decoder.overran()) throw std::out_of_range("the stream ends before its symbols do");
    if (out.itemsize() == 1) {
      std::copy_n(slice, batch.size, static_cast<uint8_t*>(out.data()) + start);
    } else {
      std::copy_n(slice, batch.size, static_cast<uint16_t*>(out.data()) + start);
    }
  });
}

}  // namespace

void bind_coding(nb::module_& module) {
  using nb::literals::operator""_a;
  module.def("encode", &encode, "predictor"_a, "symbols"_a, "contexts"_a.none());
  module.def("decode", &decode, "predictor"_a, "stream"_a, "contexts"_a.none(),
             "out"_a.noconvert());
}

}  // namespace nextbit
