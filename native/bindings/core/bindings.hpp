// The parts of the module, and the one line that makes an estimator known to Python.
// Python has checked every parameter before it gets here.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/vector.h>

#include <utility>

#include "estimators/stretched.hpp"

namespace nextbit {

namespace nb = nanobind;

// Defines name(*arguments), which returns Plain{arguments...} as an Estimator.
template <class Plain, class... Arguments>
void def_estimator(nb::module_& module, const char* name) {
  module.def(name, [](Arguments... arguments) { return erase(Plain{std::move(arguments)...}); });
}

// The same for an estimator that takes stretches.
template <class Plain, class... Arguments>
void def_stretched(nb::module_& module, const char* name) {
  module.def(
      name, [](Arguments... arguments) { return erase_stretched(Plain{std::move(arguments)...}); });
}

void bind_counting(nb::module_& module);
void bind_smoothing(nb::module_& module);
void bind_estimators(nb::module_& module);
void bind_external(nb::module_& module);
void bind_mixing(nb::module_& module);
void bind_forecasting(nb::module_& module);
void bind_predictor(nb::module_& module);
void bind_scoring(nb::module_& module);
void bind_coding(nb::module_& module);

}  // namespace nextbit
