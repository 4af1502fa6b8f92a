// Averages a plain prediction and the network's two by Bayes' rule.
#pragma once

#include <cstdint>

#include "estimators/alphabet.hpp"
#include "estimators/state/archive.hpp"
#include "numeric/double_lanes.hpp"

namespace nextbit::mixing {

// The probability that the network's two experts give a path, as a fraction.
struct Reach {
  TwoDoubles over = {1, 1}, under = {1, 1};

  Reach after(TwoDoubles odds, uint32_t side) const {
    return {over * (odds * kOneHot[side][1] + kOneHot[side][0]), under * (1 + odds)};
  }
};

// The weights of a plain expert and of the network's two.
struct Experts {
  static constexpr double kSwitching = 0.25;

  double plain = 0.25;
  TwoDoubles network = {0.25, 0.5};

  double blend(double of_plain, TwoDoubles of_network) const {
    return plain * of_plain + sum(network * of_network);
  }

  // Given what each said of the outcome of step `count`, returns the blend and reweighs them. A
  // little is shared out, so that one that has fallen behind can return.
  double learn(double of_plain, TwoDoubles of_network, uint64_t count) {
    const double probability = blend(of_plain, of_network);
    const double shared = kSwitching / double(int64_t(count + 1)),
                 kept = (1 - shared) / probability;
    plain = plain * of_plain * kept + shared / 3;
    network = network * of_network * kept + shared / 3;
    return probability;
  }

  [[gnu::noinline]] void archive(Archive& archive) {
    double weights[3] = {plain, network[0], network[1]};
    for (double& weight : weights) archive.number(weight, kTrace, 2);
    plain = weights[0];
    network = TwoDoubles{weights[1], weights[2]};
  }
};

}  // namespace nextbit::mixing
