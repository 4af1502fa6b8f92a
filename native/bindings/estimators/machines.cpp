#include "bindings/estimators/families.hpp"
#include "estimators/combinators/secondary.hpp"
#include "estimators/families/machine.hpp"

namespace nextbit {
namespace {

// A machine is an object of its own, since it serves both as an estimator and inside another.
template <class Machine>
nb::class_<Machine> bind_machine(nb::module_& module, const char* name) {
  return nb::class_<Machine>(module, name)
      .def("estimator", [](const Machine& machine) { return erase(machine); })
      .def("secondary", [](const Machine& machine, int order, double rate) {
        return erase(Secondary<Machine>{machine, order, rate});
      });
}

}  // namespace

void bind_machines(nb::module_& module) {
  bind_machine<TableMachine>(module, "TableMachine")
      .def(nb::init<decltype(TableMachine::p1), decltype(TableMachine::next)>());
  bind_machine<MqMachine>(module, "MqMachine")
      .def(nb::init<TableMachine, decltype(MqMachine::qe)>());
  def_stretched<ProbabilityMap, EstimatorPtr, size_t, double, double>(module, "probability_map");
}

}  // namespace nextbit
