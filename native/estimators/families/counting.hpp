// Add-B estimators: P(x) = (count(x) + B) / (total + N B). They differ in how they forget, so
// each is a rule that counts one symbol into a tally, with a Memory of its own where it needs one.
// With a prior, the N B of the denominator is shared out as the prior says, and not evenly.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <optional>

#include "estimators/state/tally.hpp"

namespace nextbit {

template <class Rule, class Tally>
struct Counting {
  Rule rule;
  double bias;
  uint32_t alphabet;

  struct State {
    Tally counts;
    [[no_unique_address]] typename Rule::Memory memory{};
  };

  State start() const { return {Tally(alphabet)}; }
  void update(State& state, Symbol symbol) const { rule.count(state.counts, state.memory, symbol); }

  void archive(Archive& archive, State& state) const {
    rule.archive(archive, state.counts, state.memory, alphabet);
  }
};

template <class Rule>
struct BinaryCounting : Counting<Rule, PairTally> {
  Pair biases;

  Pair predict(const typename BinaryCounting::State& state) const {
    const Pair counts = state.counts.split({});
    const double unit = 1 / (state.counts.total() + 2 * this->bias);
    return {(counts[0] + biases[0]) * unit, (counts[1] + biases[1]) * unit};
  }
};

template <class Rule>
struct WideCounting : Counting<Rule, TreeTally> {
  using State = typename Counting<Rule, TreeTally>::State;

  std::optional<TreeTally> shares;  // N times the prior

  double footprint() const { return TreeTally::kFootprint; }

  Pair split(const State& state, Node node) const {
    const Pair counts = state.counts.split(node), widths = node.widths(this->alphabet);
    const Pair share = shares ? shares->split(node) : widths;
    const double unit = 1 / (state.counts.total() + this->alphabet * this->bias);
    return floored(
        {(counts[0] + share[0] * this->bias) * unit, (counts[1] + share[1] * this->bias) * unit},
        widths);
  }

  [[gnu::always_inline]] DigitMasses odds(const State& state, Digit digit) const {
    const double whole = state.counts.total() + this->alphabet * this->bias;
    DigitMasses own = state.counts.split(digit);
    if (shares) [[unlikely]] {
      const DigitMasses share = shares->split(digit);
      for (uint32_t i = 0; i < Digit::kValues; i += 2) {
        own.set_two(i, own.two(i) + share.two(i) * this->bias);
      }
    }
    return digit.masses(own, shares ? 0 : this->bias, kFloor * whole, this->alphabet);
  }

  [[gnu::noinline]] double learn(State& state, Symbol symbol) const {
    const double probability = split(state, Node::parent_of(symbol))[symbol & 1];
    this->update(state, symbol);
    return probability;
  }
};

// A rule that needs nothing but the tally.
struct Untimed {
  struct Memory {};
  void archive(Archive& archive, auto& counts, Memory&, uint32_t) const { counts.archive(archive); }
};

// A rule that needs to know how many symbols have passed.
struct Timed {
  using Memory = uint64_t;
  void archive(Archive& archive, auto& counts, Memory& seen, uint32_t) const {
    counts.archive(archive);
    archive.steps(seen);
  }
};

struct KeepAll : Untimed {
  void count(auto& counts, Memory&, Symbol symbol) const { counts.add(symbol, 1); }
};

struct Rescale : Untimed {
  double limit;

  void count(auto& counts, Memory&, Symbol symbol) const {
    counts.add(symbol, 1);
    if (counts.total() >= limit) counts.halve_rounding_down();
  }
};

struct Discount : Untimed {
  double rate;

  void count(auto& counts, Memory&, Symbol symbol) const {
    counts.scale(rate);
    counts.add(symbol, 1);
  }
};

struct Halve : Timed {
  uint64_t every;

  void count(auto& counts, Memory& since_halving, Symbol symbol) const {
    counts.add(symbol, 1);
    if (++since_halving < every) return;
    counts.scale(0.5);
    since_halving = 0;
  }
};

struct Restart : Timed {
  void count(auto& counts, Memory& seen, Symbol symbol) const {
    counts.add(symbol, 1);
    ++seen;
    if ((seen & (seen + 1)) == 0) counts.clear();  // after symbols 1, 3, 7, 15, ...
  }
};

struct Slide {
  size_t size;

  struct Memory {
    Vector<Symbol> ring;
    size_t oldest = 0;
  };

  void count(auto& counts, Memory& window, Symbol symbol) const {
    counts.add(symbol, 1);  // first: if memory runs out, no symbol may leave that was not counted
    if (window.ring.size() < size) {
      lengthen(window, symbol);
    } else {
      counts.add(std::exchange(window.ring[window.oldest], symbol), -1);
      if (++window.oldest == size) window.oldest = 0;
    }
  }

  [[gnu::noinline]] static void lengthen(Memory& window, Symbol symbol) {
    window.ring.push_back(symbol);
  }

  // The symbols alone, oldest first: the counts follow from them.
  void archive(Archive& archive, auto& counts, Memory& window, uint32_t alphabet) const {
    const size_t length = archive.length(window.ring.size(), size);
    for (size_t i = 0; i < length; ++i) {
      Symbol symbol = archive.loading() ? 0 : window.ring[(window.oldest + i) % length];
      archive.integer(symbol, 0, Symbol(alphabet - 1));
      if (archive.loading()) count(counts, window, symbol);
    }
  }
};

}  // namespace nextbit
