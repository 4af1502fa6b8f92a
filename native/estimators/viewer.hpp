// An estimator that takes contexts as views of one state, where others have a state for each.
// Its batches bring a row of views for each step, and no slots.
#pragma once

#include <span>

#include "estimators/estimator.hpp"

namespace nextbit {

using Views = std::span<const uint64_t>;

class Viewer : public Estimator {
 public:
  // Throws unless the state can take so many views. The first symbol that it learns settles that.
  virtual void check_views(const void* state, size_t count) const = 0;
  // Gives the views for `split` and `odds`, until the next symbol.
  virtual void look_at(void* state, Views views) const = 0;
  // As write_prediction, for the views last given.
  virtual void write_row(void* state, double* out) const = 0;

 protected:
  using Estimator::Estimator;
};

}  // namespace nextbit
