// A model's running state, as Python holds it.
#pragma once

#include <nanobind/stl/optional.h>

#include <optional>
#include <utility>

#include "bindings/core/bindings.hpp"
#include "bindings/core/column.hpp"
#include "bindings/core/pacing.hpp"
#include "estimators/state/context_states.hpp"
#include "estimators/viewer.hpp"

namespace nextbit {

using Contexts = std::optional<Column>;

// One symbol or context from Python, checked. A missing context, or None, is context 0.
Symbol symbol_from(PyObject* object, uint32_t alphabet);
uint64_t context_from(PyObject* object);
// A sequence of contexts, or one, or none.
std::vector<uint64_t> views_from(PyObject* object);

class Predictor {
 public:
  Predictor(EstimatorPtr estimator, size_t memory_limit, bool calls_python)
      : estimator_(std::move(estimator)),
        viewer_(dynamic_cast<const Viewer*>(estimator_.get())),
        budget_(memory_limit),
        calls_python_(calls_python) {
    budget_.require(ContextStates::footprint(*estimator_));
    const Budget::Scope scope(budget_);
    contexts_.emplace(*estimator_);
  }
  Predictor(const Predictor&) = delete;

  ~Predictor() {
    const Budget::Scope scope(budget_);
    contexts_.reset();
  }

  const Estimator& estimator() const { return *estimator_; }
  const Viewer* viewer() const { return viewer_; }  // the estimator, if it is one
  bool calls_python() const { return calls_python_; }
  size_t memory() const { return budget_.used(); }

  // The only way to the states: returns work(states), with other threads kept out and
  // allocations charged to this predictor.
  template <class Work>
  auto use(Work work) {
    const InUse in_use(busy_);
    const Budget::Scope scope(budget_);
    return work(*contexts_);
  }

  // Calls work(batch) for one step, in a context that comes from Python.
  template <class Work>
  void step(PyObject* context, Work work) {
    const std::vector<uint64_t> views = viewer_ ? views_from(context) : std::vector<uint64_t>{};
    const uint64_t key = viewer_ ? 0 : context_from(context);
    use([&](ContextStates& known) {
      if (viewer_) viewer_->check_views(known.states.data(), views.size());
      const uint32_t slot = key ? known.open(key) : 0;
      work(Batch{known.states.data(), &slot, 1, views.data(), views.size()});
    });
  }

  // Calls work(batch, start) for each slice of `total` steps.
  [[gnu::noinline]] void run(size_t total, const Contexts& contexts,
                             FunctionRef<Batch, size_t> work) {
    use([&](ContextStates& known) {
      const size_t width = viewer_ && contexts ? contexts->shape(1) : 0;
      if (viewer_) viewer_->check_views(known.states.data(), width);
      const bool has_slots = contexts && !viewer_;
      std::vector<uint64_t> views;
      uint64_t keys[kLongestSlice];
      uint32_t slots[kLongestSlice];
      in_slices(total, calls_python_, [&](size_t start, size_t count) {
        if (has_slots) {
          read_contexts(*contexts, start, count, keys);
          for (size_t i = 0; i < count; ++i) slots[i] = known.open(keys[i]);
        } else if (width) {
          views.resize(count * width);
          read_views(*contexts, start, count, views.data());
        }
        work(Batch{known.states.data(), has_slots ? slots : nullptr, count, views.data(), width},
             start);
      });
    });
  }

  // Calls work(batch, its symbols, start) for each slice of `symbols`.
  void run(const Column& symbols, const Contexts& contexts,
           FunctionRef<Batch, const Symbol*, size_t> work) {
    Symbol slice[kLongestSlice];
    run(symbols.size(), contexts, [&](Batch batch, size_t start) {
      read_symbols(symbols, start, batch.size, estimator_->alphabet, slice);
      work(batch, slice, start);
    });
  }

 private:
  EstimatorPtr estimator_;
  const Viewer* viewer_;
  Budget budget_;
  bool calls_python_;
  bool busy_ = false;
  std::optional<ContextStates> contexts_;
};

}  // namespace nextbit
