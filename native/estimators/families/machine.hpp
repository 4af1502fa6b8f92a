// Estimators with a finite number of states. Besides being estimators, they tell secondary
// statistics how many states they have, which one a State is, and what each predicts.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "estimators/alphabet.hpp"
#include "estimators/state/archive.hpp"

namespace nextbit {

struct TableMachine {
  std::vector<double> p1;
  std::vector<std::array<uint16_t, 2>> next;

  using State = uint32_t;

  size_t size() const { return p1.size(); }
  static size_t index(State state) { return state; }
  Pair prediction_at(size_t i) const { return {1 - p1[i], p1[i]}; }

  State start() const { return 0; }
  Pair predict(const State& state) const { return prediction_at(state); }
  void update(State& state, Symbol bit) const { state = next[state][bit]; }
  void archive(Archive& archive, State& state) const {
    archive.integer(state, 0, uint32_t(size() - 1));
  }
};

// ITU-T T.88, Annex E. The likelier symbol moves the machine only when the coder renormalises, so
// each state carries the interval register of a coder that has coded its symbols alone.
struct MqMachine {
  static constexpr uint32_t kHalf = 0x8000;  // the least interval, which stands for 3/4

  TableMachine table;  // state 2 * row + the likelier symbol
  std::vector<uint16_t> qe;

  struct State {
    TableMachine::State place = 0;
    uint32_t interval = kHalf;
  };

  size_t size() const { return table.size(); }
  static size_t index(State state) { return state.place; }
  Pair prediction_at(size_t i) const { return table.prediction_at(i); }

  State start() const { return {}; }
  Pair predict(const State& state) const { return prediction_at(state.place); }

  void update(State& state, Symbol bit) const {
    const uint32_t part = qe[state.place / 2], rest = state.interval - part;
    const bool expected = bit == state.place % 2;
    if (expected && rest >= kHalf) {
      state.interval = rest;
      return;
    }
    // The likelier symbol takes the larger part, whichever that is.
    const uint32_t interval = expected ? std::max(part, rest) : std::min(part, rest);
    state.interval = interval << std::countl_zero(uint16_t(interval));
    table.update(state.place, bit);
  }

  void archive(Archive& archive, State& state) const {
    table.archive(archive, state.place);
    archive.integer(state.interval, kHalf, 2 * kHalf - 1);
  }
};

}  // namespace nextbit
