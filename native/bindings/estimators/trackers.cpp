#include "bindings/estimators/families.hpp"
#include "estimators/families/change_point.hpp"
#include "estimators/families/constrained.hpp"
#include "estimators/families/fixed_share.hpp"
#include "estimators/families/run_length.hpp"

namespace nextbit {
namespace {

template <template <size_t> class Tracker, class Argument>
EstimatorPtr in_fewest_lanes(size_t lanes, const Argument& argument) {
  if (lanes <= 4) return erase(Tracker<4>{argument});
  if (lanes <= 8) return erase(Tracker<8>{argument});
  return erase(Tracker<16>{argument});
}

template <auto kPrior>
EstimatorPtr constrained(double low, double high) {
  return erase_stretched(Constrained(kPrior(low, high), low, high));
}

}  // namespace

void bind_trackers(nb::module_& module) {
  module.def("fixed_share", [](const std::vector<double>& steps) {
    return in_fewest_lanes<FixedShare>(steps.size(), steps);
  });
  module.def("run_length", [](size_t slots) { return in_fewest_lanes<RunLength>(slots, slots); });
  def_estimator<ChangePoint>(module, "change_point");
  module.def("truncated_kt", &constrained<IntervalPrior::truncated_kt>);
  module.def("truncated_laplace", &constrained<IntervalPrior::truncated_laplace>);
  module.def("channel_kt", &constrained<IntervalPrior::channel_kt>);
}

}  // namespace nextbit
