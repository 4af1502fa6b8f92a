#include "estimators/families/counting.hpp"

#include "bindings/core/bindings.hpp"

namespace nextbit {
namespace {

using Prior = const std::vector<double>&;  // empty for the uniform one

template <class Rule>
EstimatorPtr counting(Rule rule, double bias, uint32_t alphabet, Prior prior) {
  if (alphabet == 2) {
    const Pair p = prior.empty() ? Pair{0.5, 0.5} : Pair{prior[0], prior[1]};
    return erase(BinaryCounting<Rule>{{rule, bias, alphabet}, {2 * bias * p[0], 2 * bias * p[1]}});
  }
  std::optional<TreeTally> shares;
  if (!prior.empty()) shares.emplace(alphabet);
  for (size_t x = 0; x < prior.size(); ++x) shares->add(Symbol(x), alphabet * prior[x]);
  return erase(WideCounting<Rule>{{rule, bias, alphabet}, std::move(shares)});
}

}  // namespace

void bind_counting(nb::module_& module) {
  module.def("counts", [](double bias, uint32_t n, Prior prior) {
    return counting(KeepAll{}, bias, n, prior);
  });
  module.def("restarted", [](double bias, uint32_t n, Prior prior) {
    return counting(Restart{}, bias, n, prior);
  });
  module.def("window", [](size_t size, double bias, uint32_t n, Prior prior) {
    return counting(Slide{size}, bias, n, prior);
  });
  module.def("rescaled", [](double limit, double bias, uint32_t n, Prior prior) {
    return counting(Rescale{{}, limit}, bias, n, prior);
  });
  module.def("discounted", [](double rate, double bias, uint32_t n, Prior prior) {
    return counting(Discount{{}, std::max(rate, kTrace)}, bias, n, prior);
  });
  module.def("halved", [](uint64_t every, double bias, uint32_t n, Prior prior) {
    return counting(Halve{{}, every}, bias, n, prior);
  });
}

}  // namespace nextbit
