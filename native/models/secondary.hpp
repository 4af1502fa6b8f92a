// Secondary statistics: predict what was observed the last times that a first estimator said the
// same, and not what it says (Bloom's SEE, Mahoney's APM).
#pragma once

#include <algorithm>
#include <cstdint>

#include "models/weights.hpp"
#include "numeric/logistic.hpp"
#include "state/states.hpp"

namespace nextbit {

inline void move_towards(Pair& p, Symbol bit, double step) {
  for (int x : {0, 1}) p[x] = p[x] * (1 - step) + (kOneHot[bit][x] * step + kTrace);
}

// By the state of a machine. Each history of the last few bits runs a machine of its own, and they
// all share the one table.
template <class Machine>
struct Secondary {
  static constexpr uint32_t kTrust = 4;  // the machine's own prediction is worth so many symbols
  static constexpr uint32_t kMostVisits = 1 << 30;

  Machine machine;
  int order;
  double rate;

  struct Entry {
    Pair p;
    uint32_t visits = 0;
  };

  struct State {
    Vector<Entry> table;
    Vector<typename Machine::State> machines;
    uint32_t history = 0;
  };

  double footprint() const {
    return double(machine.size() * sizeof(Entry) + (sizeof(typename Machine::State) << order));
  }

  State start() const {
    State state{Vector<Entry>(machine.size()), {}};
    for (size_t i = 0; i < machine.size(); ++i) state.table[i].p = machine.prediction_at(i);
    state.machines.assign(size_t{1} << order, machine.start());
    return state;
  }

  Pair predict(const State& state) const {
    return state.table[machine.index(state.machines[state.history])].p;
  }

  void update(State& state, Symbol bit) const {
    Entry& entry = state.table[machine.index(state.machines[state.history])];
    entry.visits += entry.visits < kMostVisits;
    move_towards(entry.p, bit, std::max(1 - rate, 1.0 / (entry.visits + kTrust)));
    machine.update(state.machines[state.history], bit);
    state.history = (state.history << 1 | bit) & ((1u << order) - 1);
  }

  void archive(Archive& archive, State& state) const {
    for (Entry& entry : state.table) {
      archive.integer(entry.visits, 0, kMostVisits);
      if (entry.visits) archive.probabilities(entry.p);
    }
    for (auto& each : state.machines) machine.archive(archive, each);
    archive.integer(state.history, 0, (1u << order) - 1);
  }
};

// By the probability itself: a table over its log-odds, read by linear interpolation.
struct ProbabilityMap {
  static constexpr double kReach = 8;  // the end knots lie at log-odds of plus and minus this

  EstimatorPtr base;
  size_t knots;
  double rate;
  double weight;

  struct State {
    States base;
    Vector<Pair> table;
  };

  double footprint() const { return base->footprint + double(knots * sizeof(Pair)); }

  State start() const {
    State state{States(*base, 1), Vector<Pair>(knots)};
    for (size_t k = 0; k < knots; ++k) {
      state.table[k] = portable::from_log_odds(kReach * (double(2 * k) / double(knots - 1) - 1));
    }
    return state;
  }

  Pair predict(const State& state) const { return read(state).p; }

  double learn(State& state, Symbol bit) const {
    const Reading reading = read(state);
    state.base.learn(0, bit);
    for (size_t side : {0, 1}) {
      move_towards(state.table[reading.knot + side], bit, (1 - rate) * reading.nearness[side]);
    }
    return reading.p[bit];
  }

  void archive(Archive& archive, State& state) const {
    state.base.archive(archive, 0);
    for (Pair& p : state.table) archive.probabilities(p);
  }

 private:
  struct Reading {
    size_t knot;    // the lower of the two that are read
    Pair nearness;  // to each
    Pair p;
  };

  Reading read(const State& state) const {
    const Pair given = state.base.split(0);
    const double x = std::clamp(portable::log_odds(given), -kReach, kReach);
    const double position = (x + kReach) / (2 * kReach) * double(knots - 1);
    const size_t knot = std::min(size_t(position), knots - 2);
    Reading reading{knot, {double(knot + 1) - position, position - double(knot)}, {}};
    add_weighted(reading.p, 1 - weight, given);
    for (size_t side : {0, 1}) {
      add_weighted(reading.p, weight * reading.nearness[side], state.table[knot + side]);
    }
    return reading;
  }
};

}  // namespace nextbit
