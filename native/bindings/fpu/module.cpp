// The guard of the floating-point mode, for Python's own arithmetic. It is a module apart because
// both the estimators and the compressor need it, and neither loads the other.
#include <nanobind/nanobind.h>

#include <optional>

#include "numeric/float_mode.hpp"

namespace nb = nanobind;

namespace {

// Native, so that Ctrl-C cannot come between a change of mode and the block that undoes it.
struct Block {
  std::optional<nextbit::DefaultFloatMode> guard;
};

}  // namespace

NB_MODULE(_fpu, module) {
  nb::set_leak_warnings(false);  // a daemon thread may be within a block at exit
  nb::class_<Block>(module, "DefaultFloatMode")
      .def(nb::init<>())
      .def("__enter__", [](Block& block) { block.guard.emplace(); })
      .def("__exit__", [](Block& block, nb::args) { block.guard.reset(); });
}
