// The fixed-point update of Bloom's notes on order-0 estimators. The state is P(0) in units of
// 2^-bits. With several shifts, the prediction is the mean of their states, rounded down.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "coding/range_coder.hpp"
#include "estimators/alphabet.hpp"
#include "estimators/state/archive.hpp"

namespace nextbit {

template <size_t kSpeeds>
struct Shifting {
  std::array<int, kSpeeds> shifts;
  int bits;
  uint32_t one, first;
  double unit;

  using State = std::array<uint32_t, kSpeeds>;

  Shifting(std::array<int, kSpeeds> speeds, int precision, uint32_t first_p0)
      : shifts(speeds),
        bits(precision),
        one(uint32_t{1} << bits),
        first(first_p0),
        unit(1.0 / one) {}

  State start() const {
    State state;
    state.fill(first);
    return state;
  }

  uint32_t units_of_zero(const State& state) const {
    uint32_t sum = 0;
    for (uint32_t p0 : state) sum += p0;
    return sum / kSpeeds;
  }

  Pair predict(const State& state) const {
    const uint32_t p0 = units_of_zero(state);
    return {p0 * unit, (one - p0) * unit};
  }

  Chance chance(const State& state) const { return {one - units_of_zero(state), bits}; }

  double learn(State& state, Symbol bit) const {
    const uint32_t if_one = -uint32_t{bit}, p0 = units_of_zero(state);
    for (size_t i = 0; i < kSpeeds; ++i) {
      // After a 1, p0 -= p0 >> shift; after a 0, p0 += (one - p0) >> shift. Aiming at
      // 2^shift - 1 in place of 0 makes one arithmetic shift round as the first of those does.
      const uint32_t target = one - (if_one & (one + 1 - (1u << shifts[i])));
      state[i] += uint32_t(int32_t(target - state[i]) >> shifts[i]);
    }
    return (p0 + (if_one & (one - 2 * p0))) * unit;
  }

  void archive(Archive& archive, State& state) const {
    for (uint32_t& p0 : state) archive.integer(p0, 1, one - 1);
  }
};

}  // namespace nextbit
