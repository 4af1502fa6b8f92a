// Raw streams: predictors and raw bits.
#include "bindings/coders/stream.hpp"

#include <string>

namespace nextbit {
namespace {

using Words = nb::ndarray<uint64_t, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

Predictor& predictor_from(nb::handle object) {
  if (nb::isinstance<Predictor>(object) && nb::inst_ready(object)) {
    return *nb::inst_ptr<Predictor>(object);
  }
  const std::string type = Py_TYPE(object.ptr())->tp_name;
  throw nb::type_error(("predictor must come from model.start(), not be a " + type).c_str());
}

void encode_symbol(StreamEncoder& stream, nb::handle object, nb::handle owner, nb::handle key) {
  Predictor& predictor = predictor_from(owner);
  const Symbol symbol = symbol_from(object.ptr(), predictor.estimator().alphabet);
  stream.guard.use([&] {
    predictor.step(key.ptr(), [&](Batch batch) {
      stream.guard.begin_change();
      predictor.estimator().encode(batch, &symbol, stream.coder);
    });
  });
}

Symbol decode_symbol(StreamDecoder& stream, nb::handle owner, nb::handle key) {
  Predictor& predictor = predictor_from(owner);
  Symbol symbol = 0;
  stream.read([&](RangeDecoder& coder) {
    predictor.step(key.ptr(), [&](Batch batch) {
      stream.guard.begin_change();
      predictor.estimator().decode(batch, coder, &symbol);
    });
  });
  return symbol;
}

void encode_batch(StreamEncoder& stream, Predictor& predictor, const Column& symbols,
                  const Contexts& contexts) {
  stream.guard.use([&] {
    predictor.run(symbols, contexts, [&](Batch batch, const Symbol* slice, size_t) {
      stream.guard.begin_change();
      predictor.estimator().encode(batch, slice, stream.coder);
    });
  });
}

void decode_batch(StreamDecoder& stream, Predictor& predictor, const Contexts& contexts,
                  SymbolsOut out) {
  Symbol slice[kLongestSlice];
  stream.read([&](RangeDecoder& coder) {
    predictor.run(out.size(), contexts, [&](Batch batch, size_t start) {
      stream.guard.begin_change();
      predictor.estimator().decode(batch, coder, slice);
      stream.check(coder);
      write_symbols(slice, start, batch.size, out);
    });
  });
}

// Raw bits go one at a time, highest first, so they can be read in other groups than they were
// written in.
void write_word(RangeWriter& writer, uint64_t word, uint32_t width) {
  while (width-- > 0) writer.encode(uint32_t(word >> width & 1), 0.5);
}

uint64_t read_word(RangeDecoder& coder, uint32_t width) {
  uint64_t word = 0;
  while (width-- > 0) word = word << 1 | coder.decode(0.5);
  return word;
}

void encode_word(StreamEncoder& stream, uint64_t word, uint32_t width) {
  stream.guard.use(
      [&] { stream.write(width, [&](RangeWriter& writer) { write_word(writer, word, width); }); });
}

uint64_t decode_word(StreamDecoder& stream, uint32_t width) {
  uint64_t word = 0;
  stream.read([&](RangeDecoder& coder) { word = read_word(coder, width); });
  return word;
}

void encode_words(StreamEncoder& stream, const Column& words, uint32_t width) {
  uint64_t slice[kLongestSlice];
  stream.guard.use([&] {
    in_slices(words.size(), /*keep_gil=*/false, [&](size_t start, size_t count) {
      read_contexts(words, start, count, slice);
      stream.write(count * width, [&](RangeWriter& writer) {
        for (size_t i = 0; i < count; ++i) write_word(writer, slice[i], width);
      });
    });
  });
}

void decode_words(StreamDecoder& stream, uint32_t width, Words out) {
  stream.read_slices(out.size(), [&](RangeDecoder& coder, size_t start, size_t count) {
    for (size_t i = 0; i < count; ++i) out.data()[start + i] = read_word(coder, width);
  });
}

nb::bytes finish(StreamEncoder& stream) {
  stream.guard.finish([&] {
    stream.write(1, [](RangeWriter& writer) {
      writer.narrow(-writer.low & (kLastByteWidth - 1), kLastByteWidth);
    });
    stream.coder.finish();
  });
  return nb::bytes(stream.coder.bytes().data(), stream.coder.bytes().size());
}

nb::float_ tell(StreamEncoder& stream) {
  return stream.guard.look([&] {
    const double written = 8 * double(stream.coder.bytes().size());
    if (stream.guard.finished()) return nb::float_(written);
    return nb::float_(written + (64 - portable::log2(double(stream.coder.range()))));
  });
}

// For a `copy` that is new.
void copy_encoder(StreamEncoder& original, StreamEncoder& copy) {
  original.guard.look([&] {
    copy.coder = original.coder;
    if (original.guard.finished()) copy.guard.finish([] {});
  });
}

void translate(const std::exception_ptr& thrown, void*) {
  const auto raise = [](const char* name, const std::exception& error) {
    PyErr_SetString(nb::module_::import_("nextbit.errors").attr(name).ptr(), error.what());
  };
  try {
    std::rethrow_exception(thrown);
  } catch (const CutStream& error) {
    raise("TruncatedError", error);
  } catch (const DamagedStream& error) {
    raise("NextbitError", error);
  }
}

}  // namespace

void bind_stream(nb::module_& module) {
  using nb::literals::operator""_a;
  nb::register_exception_translator(translate);
  nb::class_<StreamEncoder>(module, "Encoder")
      .def(nb::init<>())
      .def("encode_symbol", &encode_symbol, "symbol"_a.none(), "predictor"_a.none(), nb::kw_only(),
           "context"_a = nb::none(), "Writes one symbol, which the predictor then learns.")
      .def("tell", &tell, "The bits spent so far, as a float. `finish` adds 8 to 16 more.")
      .def("finish", &finish, "Ends the stream and returns it.");
  nb::class_<StreamDecoder>(module, "Decoder")
      .def(nb::init<nb::bytes>())
      .def("decode_symbol", &decode_symbol, "predictor"_a.none(), nb::kw_only(),
           "context"_a = nb::none(), "Reads one symbol, which the predictor then learns.")
      .def_prop_ro("consumed", &StreamDecoder::consumed,
                   "The stream's length in bytes, if it ends with what has been read.")
      .def("finish", &StreamDecoder::finish,
           "Raises NextbitError unless the data ends with what has been read.");
  module.def("encode_batch", &encode_batch, "encoder"_a, "predictor"_a, "symbols"_a,
             "contexts"_a.none());
  module.def("decode_batch", &decode_batch, "decoder"_a, "predictor"_a, "contexts"_a.none(),
             "out"_a.noconvert());
  module.def("copy_encoder", &copy_encoder);
  module.def("encode_word", &encode_word);
  module.def("decode_word", &decode_word);
  module.def("encode_words", &encode_words);
  module.def("decode_words", &decode_words, "decoder"_a, "width"_a, "out"_a.noconvert());
}

}  // namespace nextbit
