#include "bindings/core/predictor.hpp"

#include <string>
#include <string_view>

namespace nextbit {
namespace {

using Doubles = nb::ndarray<double, nb::c_contig, nb::device::cpu>;
using Positions = nb::ndarray<const int64_t, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

nb::object integer_from(PyObject* object, const char* what) {
  if (PyIndex_Check(object)) {
    if (PyObject* integer = PyNumber_Index(object)) return nb::steal(integer);
    throw nb::python_error();
  }
  const std::string type = Py_TYPE(object)->tp_name;
  if (type.starts_with("numpy.bool")) return nb::int_(PyObject_IsTrue(object));
  throw nb::type_error((std::string(what) + " must be an integer, not " + type).c_str());
}

// What write(out) puts there: P(1) as a float, or a row as an array.
template <class Write>
nb::object prediction_object(uint32_t alphabet, Write write) {
  if (alphabet == 2) {
    double p1;
    write(&p1);
    return nb::steal(PyFloat_FromDouble(p1));
  }
  nb::object row = nb::module_::import_("numpy").attr("empty")(alphabet);
  write(nb::cast<Doubles>(row).data());
  return row;
}

nb::object predict_viewing(Predictor& predictor, const Viewer& viewer, Views views) {
  return predictor.use([&](ContextStates& known) {
    viewer.look_at(known.states.data(), views);
    return prediction_object(viewer.alphabet,
                             [&](double* out) { viewer.write_row(known.states.data(), out); });
  });
}

nb::object predict_next(Predictor& predictor, PyObject* given) {
  if (predictor.viewer()) return predict_viewing(predictor, *predictor.viewer(), views_from(given));
  const uint64_t context = context_from(given);
  return predictor.use([&](ContextStates& known) {
    const Estimator& estimator = predictor.estimator();
    const uint32_t slot = context ? known.find(context) : 0;
    if (estimator.alphabet == 2 && slot != KeyIndex::kAbsent) {  // the usual case, kept short
      return nb::steal(PyFloat_FromDouble(floored(known.states.split(slot)[1])));
    }
    // Predicting changes nothing, so a context not yet seen gets a state that is thrown away.
    std::optional<States> unseen;
    if (slot == KeyIndex::kAbsent) unseen.emplace(States::of_context(estimator, context));
    const auto split = [&](Node node) {
      return unseen ? unseen->split(0, node) : known.states.split(slot, node);
    };
    return prediction_object(
        estimator.alphabet, [&](double* out) { write_prediction(estimator.alphabet, split, out); });
  });
}

// predict and update are called once a symbol from Python loops, where the call is the whole
// cost. So they are plain CPython methods, which skip nanobind's overload resolution.
template <Py_ssize_t kPositional, class Work>
PyObject* step_method(const char* usage, PyObject* self, PyObject* const* arguments,
                      Py_ssize_t count, PyObject* keywords, Work work) {
  try {
    const bool has_context = keywords && PyTuple_GET_SIZE(keywords) > 0;
    if (count != kPositional || !nb::inst_ready(self) ||
        (has_context &&
         (PyTuple_GET_SIZE(keywords) > 1 ||
          PyUnicode_CompareWithASCIIString(PyTuple_GET_ITEM(keywords, 0), "context")))) {
      throw nb::type_error(usage);
    }
    PyObject* context = has_context ? arguments[count] : nullptr;
    return work(*nb::inst_ptr<Predictor>(self), context).release().ptr();
  } catch (...) {
    // Thrown again inside a bound function, where nanobind turns it into a Python error.
    const std::exception_ptr error = std::current_exception();
    return PyObject_CallNoArgs(nb::cpp_function([error] { std::rethrow_exception(error); }).ptr());
  }
}

PyObject* predict_method(PyObject* self, PyObject* const* arguments, Py_ssize_t count,
                         PyObject* keywords) {
  return step_method<0>("expected predict() or predict(context=...)", self, arguments, count,
                        keywords, predict_next);
}

PyObject* update_method(PyObject* self, PyObject* const* arguments, Py_ssize_t count,
                        PyObject* keywords) {
  return step_method<1>(
      "expected update(symbol) or update(symbol, context=...)", self, arguments, count, keywords,
      [&](Predictor& predictor, PyObject* given) {
        const Symbol symbol = symbol_from(arguments[0], predictor.estimator().alphabet);
        if (const Viewer* viewer = predictor.viewer()) {
          double probability;
          predictor.step(given, [&](Batch batch) { viewer->score(batch, &symbol, &probability); });
          return nb::none();
        }
        const uint64_t context = context_from(given);
        predictor.use([&](ContextStates& known) {
          known.states.learn(context ? known.open(context) : 0, symbol);
        });
        return nb::none();
      });
}

template <class Method>
PyCFunction as_c_function(Method method) {
  return reinterpret_cast<PyCFunction>(reinterpret_cast<void (*)()>(method));
}

PyMethodDef step_methods[] = {
    {"predict", as_c_function(predict_method), METH_FASTCALL | METH_KEYWORDS,
     "predict($self, /, *, context=None)\n--\n\n"
     "P(1) for the next symbol; above two symbols, the whole row. It changes nothing."},
    {"update", as_c_function(update_method), METH_FASTCALL | METH_KEYWORDS,
     "update($self, symbol, /, *, context=None)\n--\n\nLearn from one symbol."},
    {}};

PyType_Slot type_slots[] = {{Py_tp_methods, step_methods}, {}};

// CPython takes its short cut into a C method only for instances of the very class that owns it.
void adopt_step_methods(nb::type_object subclass) {
  for (PyMethodDef* method = step_methods; method->ml_name; ++method) {
    auto* type = reinterpret_cast<PyTypeObject*>(subclass.ptr());
    nb::setattr(subclass, method->ml_name, nb::steal(PyDescr_NewMethod(type, method)));
  }
}

void predict_all(Predictor& predictor, const Column& symbols, const Contexts& contexts,
                 Doubles out) {
  const Estimator& estimator = predictor.estimator();
  const size_t stride = estimator.alphabet == 2 ? 1 : estimator.alphabet;
  predictor.run(symbols, contexts, [&](Batch batch, const Symbol* slice, size_t start) {
    estimator.predict(batch, slice, out.data() + start * stride);
  });
}

void score_all(Predictor& predictor, const Column& symbols, const Contexts& contexts, Doubles out) {
  predictor.run(symbols, contexts, [&](Batch batch, const Symbol* slice, size_t start) {
    predictor.estimator().score(batch, slice, out.data() + start);
  });
}

// Not inlined, and through a volatile, or a compiler could move the last sum out of the guard.
[[gnu::noinline]] double bits_of(const CodeLength& total) {
  const DefaultFloatMode float_mode;
  const volatile double bits = total.bits();
  return bits;
}

double code_length(Predictor& predictor, const Column& symbols, const Contexts& contexts) {
  CodeLength total;
  predictor.run(symbols, contexts, [&](Batch batch, const Symbol* slice, size_t) {
    predictor.estimator().measure(batch, slice, total);
  });
  return bits_of(total);
}

// Without contexts. The state starts afresh at each of the rising positions `resets`.
double code_length_with_resets(Predictor& predictor, const Column& symbols, Positions resets) {
  const Estimator& estimator = predictor.estimator();
  const int64_t *reset = resets.data(), *const last = reset + resets.size();
  CodeLength total;
  predictor.run(symbols, {}, [&](Batch batch, const Symbol* slice, size_t start) {
    for (size_t at = start, end = start + batch.size; at < end;) {
      for (; reset < last && size_t(*reset) <= at; ++reset) estimator.restart(batch.states, 1);
      const size_t count = (reset < last ? std::min(size_t(*reset), end) : end) - at;
      estimator.measure({batch.states, nullptr, count}, slice + (at - start), total);
      at += count;
    }
  });
  return bits_of(total);
}

nb::bytes save(Predictor& predictor) {
  Archive archive(give_way);
  predictor.use([&](ContextStates& known) { known.archive(archive); });
  return nb::bytes(archive.saved().data(), archive.saved().size());
}

// For a predictor that has seen nothing.
void load(Predictor& predictor, nb::bytes saved) {
  Archive archive(std::string_view(saved.c_str(), saved.size()), give_way);
  predictor.use([&](ContextStates& known) { known.archive(archive); });
  archive.finish();
}

void check_symbols(const Column& symbols, uint32_t alphabet) {
  Symbol slice[kLongestSlice];
  in_slices(symbols.size(), /*keep_gil=*/false, [&](size_t start, size_t count) {
    read_symbols(symbols, start, count, alphabet, slice);
  });
}

}  // namespace

Symbol symbol_from(PyObject* object, uint32_t alphabet) {
  const nb::object integer =
      PyLong_CheckExact(object) ? nb::borrow(object) : integer_from(object, "a symbol");
  int overflow;
  const long symbol = PyLong_AsLongAndOverflow(integer.ptr(), &overflow);
  if (symbol >= 0 && symbol < long(alphabet)) return Symbol(symbol);
  throw std::invalid_argument(outside_alphabet(nb::str(integer).c_str(), alphabet));
}

uint64_t context_from(PyObject* object) {
  if (!object || object == Py_None) return 0;
  const nb::object integer = integer_from(object, "a context");
  if (int64_t context; nb::try_cast(integer, context)) return uint64_t(context);
  if (uint64_t context; nb::try_cast(integer, context)) return context;
  throw std::invalid_argument("a context must fit in 64 bits");
}

std::vector<uint64_t> views_from(PyObject* object) {
  if (!object || object == Py_None) return {};
  const bool is_text = PyUnicode_Check(object) || PyBytes_Check(object);
  if (is_text || !PySequence_Check(object) || PySequence_Size(object) < 0) {
    PyErr_Clear();  // an array of no dimensions has no size
    return {context_from(object)};
  }
  std::vector<uint64_t> views;
  for (const nb::handle view : nb::handle(object)) {
    views.push_back(context_from(integer_from(view.ptr(), "each view").ptr()));
  }
  return views;
}

void bind_predictor(nb::module_& module) {
  using nb::literals::operator""_a;
  nb::class_<Predictor>(module, "Predictor", nb::type_slots(type_slots))
      .def(nb::init<EstimatorPtr, size_t, bool>())
      .def_prop_ro("memory", &Predictor::memory, "The size of the running state, in bytes.");
  module.def("predict_all", &predict_all, "predictor"_a, "symbols"_a, "contexts"_a.none(),
             "out"_a.noconvert());
  module.def("score_all", &score_all, "predictor"_a, "symbols"_a, "contexts"_a.none(),
             "out"_a.noconvert());
  module.def("code_length", &code_length, "predictor"_a, "symbols"_a, "contexts"_a.none());
  module.def("code_length_with_resets", &code_length_with_resets);
  module.def("adopt_step_methods", &adopt_step_methods);
  module.def("save", &save);
  module.def("load", &load);
  module.def("check_symbols", &check_symbols);
}

}  // namespace nextbit
