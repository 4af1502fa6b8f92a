// The fixed-point update of Bloom's notes on order-0 estimators. The state is P(0) in units of
// 2^-bits. With several shifts, the prediction is the mean of their states, rounded down.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "models/alphabet.hpp"
#include "state/archive.hpp"

namespace nextbit {

template <size_t kSpeeds>
struct Shifting {
  std::array<int, kSpeeds> shifts;
  uint32_t one;
  double unit;

  using State = std::array<uint32_t, kSpeeds>;

  Shifting(std::array<int, kSpeeds> speeds, int bits)
      : shifts(speeds), one(uint32_t{1} << bits), unit(1.0 / one) {}

  State start() const {
    State state;
    state.fill(one / 2);
    return state;
  }

  Pair predict(const State& state) const {
    uint32_t sum = 0;
    for (uint32_t p0 : state) sum += p0;
    const uint32_t p0 = sum / kSpeeds;
    return {p0 * unit, (one - p0) * unit};
  }

  void update(State& state, Symbol bit) const {
    for (size_t i = 0; i < kSpeeds; ++i) {
      // After a 1, p0 -= p0 >> shift; after a 0, p0 += (one - p0) >> shift. Aiming at
      // 2^shift - 1 in place of 0 makes one arithmetic shift round as the first of those does.
      const int32_t targets[2] = {int32_t(one), (1 << shifts[i]) - 1};
      state[i] += uint32_t((targets[bit] - int32_t(state[i])) >> shifts[i]);
    }
  }

  void archive(Archive& archive, State& state) const {
    for (uint32_t& p0 : state) archive.integer(p0, 1, one - 1);
  }
};

}  // namespace nextbit
