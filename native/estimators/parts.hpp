// The children of a combinator that takes several models, all of one alphabet.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "estimators/state/states.hpp"
#include "estimators/weights.hpp"

namespace nextbit {

class Parts {
 public:
  static constexpr size_t kMost = 256;  // so that a value for each fits on the stack

  using State = Vector<States>;  // one state of each

  Parts(std::vector<EstimatorPtr> estimators) : estimators_(std::move(estimators)) {}

  size_t size() const { return estimators_.size(); }
  uint32_t alphabet() const { return estimators_[0]->alphabet; }

  double footprint() const {
    double bytes = 0;
    for (const EstimatorPtr& part : estimators_) bytes += sizeof(States) + part->footprint;
    return bytes;
  }

  State start() const {
    State state;
    state.reserve(size());
    for (const EstimatorPtr& part : estimators_) state.emplace_back(*part, 1);
    return state;
  }

  static void pass_over(State& state, Symbol symbol, Detour& detour) {
    for (States& part : state) part.pass_over(0, symbol, detour);
  }

  static void archive(Archive& archive, State& state) {
    for (States& part : state) part.archive(archive, 0);
  }

 private:
  std::vector<EstimatorPtr> estimators_;
};

// Calls work(a number for each part). Two parts are the commonest case, and for them it gets a copy
// that stays in registers, so that a step does not wait for the last one's stores.
template <class Work>
void in_registers(std::span<double> numbers, Work work) {
  if (numbers.size() != 2) return work(numbers);
  Pair two = {numbers[0], numbers[1]};
  work(two);
  std::ranges::copy(two, numbers.begin());
}

inline Pair mixed(const Parts::State& parts, std::span<const double> weights, Node node) {
  Pair mixture{};
  for (size_t i = 0; i < parts.size(); ++i) {
    add_weighted(mixture, weights[i], parts[i].split(0, node));
  }
  return mixture;
}

}  // namespace nextbit
