// One state for each context that has occurred. Context 0 is always there, in slot 0.
#pragma once

#include <cstdint>

#include "estimators/state/key_index.hpp"
#include "estimators/state/states.hpp"

namespace nextbit {

class ContextStates {
 public:
  explicit ContextStates(const Estimator& estimator) : states(estimator, 1) { index_.add(0); }

  static double footprint(const Estimator& estimator) {
    return estimator.footprint + sizeof(uint64_t) + 4 * sizeof(uint32_t);
  }

  uint32_t find(uint64_t context) const { return index_.find(context); }

  uint32_t open(uint64_t context) {
    const uint32_t slot = index_.find(context);
    return slot != KeyIndex::kAbsent ? slot : add(context);
  }

  void archive(Archive& archive) {
    const size_t count = archive.length(index_.size());
    archive.require(count > 0);
    for (size_t slot = 0; slot < count; ++slot) {
      uint64_t context = archive.loading() ? 0 : index_.key_at(slot);
      archive.integer(context, 0, UINT64_MAX);
      archive.require(open(context) == slot);
      states.archive(archive, slot);
    }
  }

  States states;

 private:
  [[gnu::noinline]] uint32_t add(uint64_t context) {
    // If the index ran out of memory last time, another context's state was left behind.
    if (states.size() > index_.size()) states.drop_last();
    states.add(context);
    return index_.add(context);
  }

  KeyIndex index_;
};

}  // namespace nextbit
