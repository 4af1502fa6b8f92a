#include "bindings/core/bindings.hpp"
#include "numeric/elementary.hpp"

NB_MODULE(_core, module) {
  using namespace nextbit;
  module.doc() = "The per-symbol loops of the estimators and coders.";
  // A model still alive at exit, say in a cache or a daemon thread, is no fault to report.
  nb::set_leak_warnings(false);

  module.attr("FLOOR") = kFloor;
  module.def("exp", &portable::exp);
  module.def("log", &portable::log);
  nb::class_<Estimator>(module, "Estimator").def_ro("footprint", &Estimator::footprint);

  bind_counting(module);
  bind_smoothing(module);
  bind_estimators(module);
  bind_external(module);
  bind_mixing(module);
  bind_forecasting(module);
  bind_predictor(module);
  bind_scoring(module);
  bind_coding(module);
}
