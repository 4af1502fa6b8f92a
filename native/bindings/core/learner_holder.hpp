// Holds a learner that Python works on: one thread at a time, with its memory counted.
#pragma once

#include <nanobind/nanobind.h>

#include <cstdint>
#include <memory>
#include <string_view>
#include <type_traits>

#include "bindings/core/pacing.hpp"
#include "context_mix/context_mix.hpp"
#include "estimators/state/archive.hpp"
#include "estimators/state/budget.hpp"

namespace nextbit {

template <class Learner>
class LearnerHolder {
 public:
  LearnerHolder(const mixing::ContextMix& model, bool calls_python)
      : settings_(model.settings()), calls_python_(calls_python) {}

  ~LearnerHolder() {
    const Budget::Scope scope(budget_);
    learner_.reset();
  }

  nanobind::bytes save() {
    Archive archive(give_way);
    use([&] { learner_->archive(archive); });
    return nanobind::bytes(archive.saved().data(), archive.saved().size());
  }

  // For a learner that has seen nothing.
  void load(nanobind::bytes saved) {
    Archive archive(std::string_view(saved.c_str(), saved.size()), give_way);
    use([&] { learner_->archive(archive); });
    archive.finish();
  }

 protected:
  template <class Work>
  std::invoke_result_t<Work> use(Work work) {
    const InUse in_use(busy_);
    const Budget::Scope scope(budget_);
    return work();
  }

  mixing::Settings settings_;  // the learner points to them
  Budget budget_{SIZE_MAX};
  std::unique_ptr<Learner> learner_;
  bool calls_python_;
  bool busy_ = false;
};

}  // namespace nextbit
