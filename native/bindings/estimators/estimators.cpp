#include "bindings/estimators/families.hpp"
#include "estimators/combinators/bitwise.hpp"
#include "estimators/combinators/markov.hpp"
#include "estimators/families/shift.hpp"
#include "estimators/families/shifted_cdf.hpp"
#include "estimators/families/standards.hpp"

namespace nextbit {

void bind_estimators(nb::module_& module) {
  using Edges = std::vector<int32_t>;
  def_estimator<Shifting<1>, std::array<int, 1>, int, uint32_t>(module, "shift");
  def_estimator<Shifting<2>, std::array<int, 2>, int, uint32_t>(module, "two_speed");
  def_estimator<ShiftedCdf<1>, std::array<int, 1>, int, uint32_t, Edges>(module, "shifted_cdf");
  def_estimator<ShiftedCdf<2>, std::array<int, 2>, int, uint32_t, Edges>(module, "two_speed_cdf");
  def_estimator<Vvc, uint32_t, int, int>(module, "vvc");
  def_estimator<BinaryAv1, uint32_t>(module, "binary_av1");
  def_estimator<WideAv1, std::vector<uint16_t>>(module, "wide_av1");
  def_estimator<Bitwise, EstimatorPtr, uint32_t>(module, "bitwise");
  def_estimator<Markov, EstimatorPtr, int>(module, "markov");
  bind_combinators(module);
  bind_machines(module);
  bind_trackers(module);
  bind_trees(module);
}

}  // namespace nextbit
