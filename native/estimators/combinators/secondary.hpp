// Secondary statistics: predict what was observed the last times that a first estimator said the
// same, and not what it says (Bloom's SEE, Mahoney's APM).
#pragma once

#include <algorithm>
#include <cstdint>

#include "estimators/state/states.hpp"
#include "estimators/weights.hpp"
#include "numeric/logistic.hpp"

namespace nextbit {

inline void move_towards(Pair& p, Symbol bit, double step) {
  const TwoDoubles gain = load_two(kOneHot[bit].data()) * step + kTrace;
  store_two(p.data(), load_two(p.data()) * (1 - step) + gain);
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

  void pass_over(State& state, Symbol symbol, Detour& detour) const {
    detour.keep(state.history);
    state.history = (state.history << 1 | symbol) & ((1u << order) - 1);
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
    correct(state.table.data(), reading, bit);
    return reading.p[bit];
  }

  bool takes_stretches() const { return true; }

  [[gnu::noinline]] void trace(State& state, Bits bits, Trace& out, Wanted) const {
    state.base.trace(0, bits, out, Wanted::kAll);
    PerStep positions;
    out.write_log_odds(positions, bits.size());
    revise(positions, bits.size(),
           [last = last_knot()](double x, int) { return position_of(x, last); });
    Pair* table = state.table.data();
    for (size_t i = 0; i < bits.size(); ++i) {
      const Reading reading = read(table, out.at(i), positions[i]);
      correct(table, reading, bits[i]);
      out.record(i, reading.p, bits[i]);
    }
  }

  template <class Choose>
  [[gnu::always_inline]] void follow(State& state, size_t count, Choose choose) const {
    for (size_t i = 0; i < count; ++i) {
      const Reading reading = read(state);
      const Symbol bit = choose(reading.p);
      state.base.learn(0, bit);
      correct(state.table.data(), reading, bit);
    }
  }

  void pass_over(State& state, Symbol symbol, Detour& detour) const {
    state.base.pass_over(0, symbol, detour);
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

  double last_knot() const { return double(knots - 1); }

  static double position_of(double log_odds, double last_knot) {
    return (portable::clamped(log_odds, kReach) + kReach) / (2 * kReach) * last_knot;
  }

  [[gnu::noinline]] Reading read(const State& state) const {
    const Pair given = state.base.split(0);
    return read(state.table.data(), given, position_of(portable::log_odds(given), last_knot()));
  }

  Reading read(const Pair* table, Pair given, double position) const {
    const int64_t knot = std::min(int64_t(position), int64_t(knots - 2));
    const Pair nearness = {double(knot + 1) - position, position - double(knot)};
    TwoDoubles p = (1 - weight) * TwoDoubles{given[0], given[1]};
    for (int side : {0, 1}) p += weight * nearness[side] * load_two(table[knot + side].data());
    return {size_t(knot), nearness, {p[0], p[1]}};
  }

  void correct(Pair* table, const Reading& reading, Symbol bit) const {
    const double step = 1 - rate;
    for (size_t side : {0, 1}) {
      move_towards(table[reading.knot + side], bit, step * reading.nearness[side]);
    }
  }
};

}  // namespace nextbit
