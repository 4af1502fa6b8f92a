// The forecaster behind Forecaster and the lab. A row, and what was said about it, go to Python as
// bytes, where they wait for their label.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/tuple.h>

#include "bindings/core/cells.hpp"
#include "bindings/core/learner_holder.hpp"
#include "bindings/core/pacing.hpp"
#include "context_mix/context_mix.hpp"
#include "forecasting/explanation.hpp"

namespace nextbit {

namespace nb = nanobind;

namespace forecasting {
namespace {

template <class Item>
using Array = nb::ndarray<Item, nb::c_contig, nb::device::cpu>;

constexpr double kSurestBaseline = 1e-9;

Entry entry_of(uint64_t name, Sort sort, uint64_t cell, bool is_number) {
  const double value = is_number ? std::bit_cast<double>(cell) : Entry::category(cell);
  return {sort == Sort::kGroup ? 0 : name, sort, value};
}

// Returns false for a name or a value that Python must make plain first, or refuse.
bool add_entries(Row& row, PyObject* name, PyObject* value, PyObject* role) {
  uint64_t hash = kMissing, cell = kMissing;
  bool is_numbered = false, is_number = false;
  if (!read_value(name, hash, is_numbered) || !read_value(value, cell, is_number)) return false;
  if (cell == kMissing) return true;
  hash = joined(joined(hash, 0), 0);
  const Sort sort = role ? Sort(PyLong_AsLong(role)) : is_number ? Sort::kNumber : Sort::kCategory;
  if (sort == Sort::kWord) {
    if (!PyUnicode_Check(value)) return false;
    const nb::bytes lower(nb::handle(value).attr("casefold")().attr("encode")());
    add_text(row, hash, {lower.c_str(), lower.size()});
  } else if (sort == Sort::kBaseline) {
    const double p = std::bit_cast<double>(cell);
    if (!is_number || p < 0 || p > 1) return false;
    row.emplace_back(0, sort, portable::log((p + kSurestBaseline) / (1 - p + kSurestBaseline)));
  } else {
    row.push_back(entry_of(hash, sort, cell, is_number));
  }
  return true;
}

// `roles` gives the sort of the columns that are not just categories or numbers.
std::optional<nb::bytes> read_row(nb::dict event, nb::dict roles) {
  const DefaultFloatMode float_mode;
  Row row;
  row.reserve(event.size());
  for (const auto [name, value] : event) {
    PyObject* role = roles.size() ? PyDict_GetItem(roles.ptr(), name.ptr()) : nullptr;
    if (!add_entries(row, name.ptr(), value.ptr(), role)) return {};
  }
  put_in_order(row);
  return nb::bytes(row.data(), row.size() * sizeof(Entry));
}

// Rows and what was said may come from a saved file, so they are checked.
void require(bool holds) {
  if (!holds) throw std::invalid_argument("a waiting event is damaged");
}

void unpack(const nb::bytes& packed, Row& row) {
  require(packed.size() % sizeof(Entry) == 0);
  row.resize(packed.size() / sizeof(Entry));
  std::copy_n(packed.c_str(), packed.size(), reinterpret_cast<char*>(row.data()));
  for (const Entry& entry : row) require(std::fabs(entry.value) <= kHuge);
}

// Two floats follow the numbers: the experts, and the count of labels.
nb::bytes pack(const Said& said) {
  const float tail[] = {float(said.experts), float(said.labels)};
  const size_t size = said.numbers.size() * sizeof(float);
  nb::bytes packed(nullptr, size + sizeof tail);
  char* out = PyBytes_AS_STRING(packed.ptr());
  std::copy_n(reinterpret_cast<const char*>(said.numbers.data()), size, out);
  std::memcpy(out + size, tail, sizeof tail);
  return packed;
}

void unpack(const nb::bytes& packed, Said& said) {
  std::vector<float>& numbers = said.numbers;
  require(packed.size() % sizeof(float) == 0 && packed.size() >= 2 * sizeof(float));
  numbers.resize(packed.size() / sizeof(float));
  std::memcpy(numbers.data(), packed.c_str(), packed.size());
  for (const float number : numbers) require(std::fabs(number) < 1 << kExperts);
  said.labels = size_t(std::fabs(numbers.back()));
  said.experts = Team(std::fabs(numbers.end()[-2]));
  numbers.resize(numbers.size() - 2);
  require(numbers.size() == said.size() && (!said.experts || said.labels <= kMostLabels));
}

class Bound : public LearnerHolder<Forecaster> {
 public:
  // It may come to have as many labels as the model has symbols.
  Bound(const ContextMix& model, bool calls_python, Forecaster::Options options)
      : LearnerHolder(model, calls_python) {
    use([&] { learner_ = std::make_unique<Forecaster>(settings_, options); });
  }

  size_t memory() const { return budget_.used() + sizeof(Forecaster); }
  size_t known() const { return learner_->labels(); }

  void start(size_t labels, bool has_group) {
    use([&] { learner_->start(labels, has_group); });
  }

  // The probability of each of `labels`, which are the known ones, and what was said.
  std::tuple<nb::dict, nb::bytes> forecast(nb::bytes row, bool is_late, nb::list labels) {
    nb::bytes said = use([&] {
      unpack(row, row_);
      chances_.resize(known());
      return pack(learner_->forecast(row_, is_late, chances_.data()));
    });
    nb::dict probabilities;
    for (size_t i = 0; i < std::min(chances_.size(), labels.size()); ++i)
      probabilities[labels[i]] = chances_[i];
    return {probabilities, said};
  }

  double chance_without(nb::bytes row, nb::bytes part, size_t label, bool is_late) {
    if (label >= known()) throw std::out_of_range("no such label");
    return use([&] {
      Row unknown;
      unpack(row, row_);
      unpack(part, unknown);
      return forecasting::chance_without(*learner_, row_, unknown, label, is_late);
    });
  }

  // Returns the effort, and whether a change was found. `said` may be empty.
  std::tuple<size_t, bool> learn(nb::bytes row, size_t label, double weight, bool is_late,
                                 nb::bytes said) {
    if (label > known() || label >= settings_.alphabet) throw std::out_of_range("no such label");
    const Forecaster::Lesson lesson = use([&] {
      const bool is_known = is_late && said.size();
      unpack(row, row_);
      if (is_known) unpack(said, said_);
      return learner_->learn(row_, label, weight, is_late, is_known ? &said_ : nullptr);
    });
    return {lesson.effort, lesson.is_change};
  }

  // Forecasts and learns the rows of a table. Outcomes are known labels, or negative ones that are
  // not learnt. `heads` is a row with an entry for each column of `cells`.
  // `texts` has the further entries of each row, `rows` takes all probabilities
  // and `choices` the likeliest labels, unless they are empty.
  void run(Array<const int64_t> outcomes, nb::bytes heads, Array<const uint64_t> cells,
           nb::list texts, Array<double> probabilities, Array<double> rows,
           Array<int64_t> choices) {
    Row columns;
    unpack(heads, columns);
    std::vector<Row> further(texts.size());
    for (size_t i = 0; i < further.size(); ++i) unpack(nb::cast<nb::bytes>(texts[i]), further[i]);
    const auto step = [&](size_t i) {
      further.empty() ? row_.clear() : void(row_ = further[i]);
      const uint64_t* cell = cells.data() + i * columns.size();
      for (const Entry& head : columns) {
        if (*cell != kMissing)
          row_.push_back(entry_of(head.name, head.sort(), *cell,
                                  head.sort() == Sort::kNumber || head.sort() == Sort::kTime));
        ++cell;
      }
      put_in_order(row_);
      chances_.resize(known());
      double* chances = rows.size() ? rows.data() + i * known() : chances_.data();
      if (rows.size() || (choices.size() && !learner_->has_many_labels())) {
        learner_->forecast(row_, false, chances);
        if (choices.size())
          choices.data()[i] = std::max_element(chances, chances + known()) - chances;
      } else if (choices.size()) {
        choices.data()[i] = int64_t(learner_->likeliest_of_many(row_));
      }
      const uint64_t label = uint64_t(outcomes.data()[i]);
      probabilities.data()[i] =
          label < known() ? learner_->learn(row_, label, 1, false, nullptr).chance : NAN;
    };
    use([&] {
      in_slices(outcomes.size(), calls_python_, [&](size_t start, size_t count) {
        for (size_t i = start; i < start + count; ++i) step(i);
      });
    });
  }

 private:
  Row row_;
  Said said_;
  std::vector<double> chances_;
};

}  // namespace
}  // namespace forecasting

void bind_forecasting(nb::module_& module) {
  using namespace forecasting;
  using nb::literals::operator""_a;
  module.attr("MOST_LABELS_OF_EXPERTS") = kMostLabels;
  module.def("read_row", &read_row);
  nb::class_<Bound>(module, "Forecaster")
      .def("__init__",
           [](Bound* self, const Estimator& model, bool calls_python, size_t memory,
              bool has_history, int64_t baseline_label) {
             new (self) Bound(dynamic_cast<const ContextMix&>(model), calls_python,
                              {memory, has_history, size_t(baseline_label)});
           })
      .def_prop_ro("memory", &Bound::memory)
      .def_prop_ro("known", &Bound::known)
      .def("start", &Bound::start)
      .def("forecast", &Bound::forecast)
      .def("chance_without", &Bound::chance_without)
      .def("learn", &Bound::learn)
      .def("run", &Bound::run, "outcomes"_a, "heads"_a, "cells"_a, "texts"_a,
           "probabilities"_a.noconvert(), "rows"_a.noconvert(), "choices"_a.noconvert())
      .def("save", &Bound::save)
      .def("load", &Bound::load);
}

}  // namespace nextbit
