#include "models/counting.hpp"

#include "bindings/core/bindings.hpp"

namespace nextbit {
namespace {

template <class Rule>
EstimatorPtr counting(Rule rule, double bias, uint32_t alphabet) {
  if (alphabet == 2) return erase(BinaryCounting<Rule>{{rule, bias, alphabet}});
  return erase(WideCounting<Rule>{{rule, bias, alphabet}});
}

}  // namespace

void bind_counting(nb::module_& module) {
  module.def("counts", [](double bias, uint32_t n) { return counting(KeepAll{}, bias, n); });
  module.def("restarted", [](double bias, uint32_t n) { return counting(Restart{}, bias, n); });
  module.def("window",
             [](size_t size, double bias, uint32_t n) { return counting(Slide{size}, bias, n); });
  module.def("rescaled", [](double limit, double bias, uint32_t n) {
    return counting(Rescale{{}, limit}, bias, n);
  });
  module.def("discounted", [](double rate, double bias, uint32_t n) {
    return counting(Discount{{}, std::max(rate, kTrace)}, bias, n);
  });
  module.def("halved", [](uint64_t every, double bias, uint32_t n) {
    return counting(Halve{{}, every}, bias, n);
  });
}

}  // namespace nextbit
