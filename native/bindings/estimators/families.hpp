// The families of estimators that bind_estimators gathers. Each compiles on its own.
#pragma once

#include "bindings/core/bindings.hpp"

namespace nextbit {

void bind_combinators(nb::module_& module);
void bind_machines(nb::module_& module);
void bind_trackers(nb::module_& module);
void bind_trees(nb::module_& module);

}  // namespace nextbit
