#include "bindings/estimators/families.hpp"
#include "estimators/combinators/blend.hpp"
#include "estimators/combinators/doubling.hpp"
#include "estimators/combinators/logistic_mix.hpp"
#include "estimators/combinators/per_context.hpp"
#include "estimators/families/deterministic.hpp"

namespace nextbit {

void bind_combinators(nb::module_& module) {
  using Estimators = std::vector<EstimatorPtr>;
  module.attr("MOST_PARTS") = Parts::kMost;
  def_estimator<Flat, uint32_t>(module, "flat");
  def_estimator<Blend, Estimators, std::vector<double>>(module, "blend");
  def_stretched<BayesBlend, Estimators, double>(module, "bayes_blend");
  def_stretched<LogisticMix, Estimators, double>(module, "logistic_mix");
  def_estimator<Deterministic, EstimatorPtr, double>(module, "deterministic");
  def_estimator<Doubling, Estimators, uint64_t>(module, "doubling");
  module.def("per_context",
             [](Estimators members, std::vector<int64_t> contexts,
                std::vector<uint32_t> choices) -> EstimatorPtr {
               return std::make_shared<PerContext>(
                   Members{std::move(members), std::move(contexts), std::move(choices)});
             });
}

}  // namespace nextbit
