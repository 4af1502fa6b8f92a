#include <nanobind/stl/optional.h>

#include "bindings/estimators/families.hpp"
#include "estimators/combinators/context_tree.hpp"
#include "estimators/combinators/counting_partition_tree.hpp"
#include "estimators/combinators/partition_tree.hpp"

namespace nextbit {

void bind_trees(nb::module_& module) {
  module.def("partition_tree", [](EstimatorPtr base, std::optional<int> depth) {
    return erase(PartitionTree{std::move(base), {depth}});
  });
  module.def("counting_partition_tree", [](double bias, std::optional<int> depth) {
    return erase_stretched(CountingPartitionTree{bias, {depth}});
  });
  def_estimator<ContextTree, EstimatorPtr, size_t>(module, "context_tree");
}

}  // namespace nextbit
