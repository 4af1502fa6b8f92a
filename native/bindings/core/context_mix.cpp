// ContextMix, and the mixer of events behind Forecaster and the lab.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/vector.h>

#include "bindings/core/cells.hpp"
#include "bindings/core/learner_holder.hpp"
#include "bindings/core/pacing.hpp"
#include "context_mix/context_mix.hpp"
#include "context_mix/events.hpp"

namespace nextbit {

namespace nb = nanobind;

namespace mixing {
namespace {

template <class T>
using Array = nb::ndarray<T, nb::c_contig, nb::device::cpu>;

// It takes events one at a time as dicts, or many as rows of cells.
class EventMixer : public LearnerHolder<Events> {
 public:
  // It may come to have as many labels as the model has symbols.
  EventMixer(const ContextMix& model, bool calls_python) : LearnerHolder(model, calls_python) {
    const Budget::Scope scope(budget_);
    learner_ = std::make_unique<Events>(settings_, 0);
  }

  size_t memory() const { return budget_.used(); }
  uint32_t known() const { return learner_->known(); }
  size_t columns() const { return learner_->columns(); }

  void add_column(uint8_t kind) {
    use([&] { learner_->add_column(Kind(kind)); });
  }
  void expect_labels(uint32_t count) {
    use([&] { learner_->expect_labels(count); });
  }

  // Takes the event's cells from a dict. `texts` and `numbers` give the column of each name for
  // such values. Returns false if a name has no column, or a value is not of a plain type.
  bool read(nb::dict event, nb::dict texts, nb::dict numbers) {
    const InUse in_use(busy_);
    cells_.assign(columns(), kMissing);
    for (const auto [name, value] : event) {
      uint64_t cell = kMissing;
      bool is_number = false;
      if (!read_value(value.ptr(), cell, is_number)) return false;
      if (cell == kMissing) continue;
      PyObject* column = PyDict_GetItem((is_number ? numbers : texts).ptr(), name.ptr());
      if (!column) return false;
      cells_.at(PyLong_AsSize_t(column)) = cell;
    }
    return true;
  }

  // For the event last read: the probability of each of `labels`, which are the known ones.
  nb::dict predict(nb::list labels) {
    std::vector<double> row(known());
    use([&] { looking().write_row(row.data()); });
    nb::dict probabilities;
    for (size_t i = 0; i < std::min(row.size(), labels.size()); ++i)
      probabilities[labels[i]] = row[i];
    return probabilities;
  }

  Symbol likeliest() {
    return use([&] { return looking().likeliest(); });
  }

  void learn(uint32_t symbol) {
    if (symbol > known() || symbol >= settings_.alphabet) throw std::out_of_range("no such label");
    use([&] { looking().learn(Symbol(symbol)); });
  }

  // Outcomes are known labels, or negative ones that are not learnt. `cells` has a row for each.
  // `rows` and `choices` are filled unless they are empty.
  void run(Array<const int64_t> outcomes, Array<const uint64_t> cells, Array<double> probabilities,
           Array<double> rows, Array<int64_t> choices) {
    use([&] {
      in_slices(outcomes.size(), calls_python_, [&](size_t start, size_t count) {
        for (size_t i = start; i < start + count; ++i) {
          learner_->look_at(cells.data() + i * columns());
          if (rows.size()) learner_->write_row(rows.data() + i * known());
          if (choices.size()) choices.data()[i] = learner_->likeliest();
          const uint64_t label = uint64_t(outcomes.data()[i]);
          probabilities.data()[i] = label < known() ? learner_->learn(Symbol(label)) : NAN;
        }
      });
    });
  }

 private:
  Events& looking() {
    cells_.resize(columns(), kMissing);
    learner_->look_at(cells_.data());
    return *learner_;
  }

  std::vector<uint64_t> cells_;
};

EstimatorPtr context_mix(uint32_t alphabet, std::vector<uint32_t> orders, size_t memory,
                         std::array<float, 2> biases, std::array<float, 2> limits,
                         std::vector<EstimatorPtr> others) {
  return std::make_shared<ContextMix>(
      Settings{alphabet, std::move(orders), memory, {biases, limits, std::move(others)}});
}

}  // namespace
}  // namespace mixing

void bind_mixing(nb::module_& module) {
  using namespace mixing;
  using nb::literals::operator""_a;
  module.def("context_mix", &context_mix);
  module.def("cell_of_text", [](nb::str text) {
    uint64_t cell;
    if (!read_text(text.ptr(), cell)) throw std::invalid_argument("the text is not valid Unicode");
    return cell;
  });
  nb::class_<EventMixer>(module, "EventMixer")
      .def("__init__",
           [](EventMixer* self, const Estimator& model, bool calls_python) {
             new (self) EventMixer(dynamic_cast<const ContextMix&>(model), calls_python);
           })
      .def_prop_ro("memory", &EventMixer::memory)
      .def_prop_ro("known", &EventMixer::known)
      .def_prop_ro("columns", &EventMixer::columns)
      .def("add_column", &EventMixer::add_column)
      .def("expect_labels", &EventMixer::expect_labels)
      .def("read", &EventMixer::read)
      .def("predict", &EventMixer::predict)
      .def("likeliest", &EventMixer::likeliest)
      .def("learn", &EventMixer::learn)
      .def("run", &EventMixer::run, "outcomes"_a, "cells"_a, "probabilities"_a.noconvert(),
           "rows"_a.noconvert(), "choices"_a.noconvert())
      .def("save", &EventMixer::save)
      .def("load", &EventMixer::load);
}

}  // namespace nextbit
