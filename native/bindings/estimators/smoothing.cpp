#include "estimators/families/smoothing.hpp"

#include <nanobind/stl/optional.h>

#include "bindings/core/bindings.hpp"
#include "bindings/gil.hpp"

namespace nextbit {
namespace {

Schedule listed_schedule(const std::vector<Pair>& rates_and_shares, uint32_t alphabet) {
  std::vector<Step> steps;
  for (const auto& [rate, share] : rates_and_shares) steps.emplace_back(rate, share, alphabet);
  return Schedule(std::move(steps));
}

// Predictors of such a model keep the GIL.
Schedule called_schedule(nb::callable rate_and_share, uint32_t alphabet) {
  const auto formula = [=](uint64_t t) {
    const auto [rate, share] = nb::cast<Pair>(call_python(rate_and_share, t));
    return Step(rate, share, alphabet);
  };
  return Schedule(formula, /*in_advance=*/0);
}

// The rate and the two gains, if they never change.
std::optional<std::array<double, 3>> fixed_step(const Schedule& schedule) {
  if (!schedule.is_constant()) return {};
  const Step step = schedule.at(1);
  return {{step.rate, step.gain[0], step.gain[1]}};
}

EstimatorPtr smoothing(const Schedule& schedule, const std::vector<double>& prior,
                       uint32_t alphabet) {
  if (alphabet > 2) return erase(WideSmoothing(schedule, alphabet, prior));
  const Pair start = prior.empty() ? Pair{0.5, 0.5} : Pair{prior[0], prior[1]};
  if (schedule.is_constant()) return erase(FixedSmoothing{schedule.at(1), start});
  return erase_stretched(ScheduledSmoothing{schedule, start});
}

}  // namespace

void bind_smoothing(nb::module_& module) {
  nb::class_<Schedule>(module, "Schedule")
      .def_static("listed", &listed_schedule)
      .def_static("called", &called_schedule)
      .def_static("counts", &counts_schedule)
      .def_static("varying", &varying_schedule)
      .def_static("count_smoothing", &count_smoothing_schedule)
      .def_static("ps", &ps_schedule)
      .def_static("ps_eq20", &ps_eq20_schedule)
      .def("fixed_step", &fixed_step)
      .def("rate", [](const Schedule& schedule, uint64_t t) { return schedule.at(t).rate; });
  module.def("smoothing", &smoothing);
}

}  // namespace nextbit
