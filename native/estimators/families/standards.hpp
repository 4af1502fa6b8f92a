// The probability estimators of two video standards. That of H.264 and HEVC is a TableMachine.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <vector>

#include "coding/range_coder.hpp"
#include "estimators/alphabet.hpp"
#include "estimators/state/archive.hpp"

namespace nextbit {

// ITU-T H.266: two estimates of P(1), a fast one of 10 bits and a slow one of 14.
struct Vvc {
  static constexpr uint32_t kFastTop = 1023, kSlowTop = 16383;
  static constexpr int kBits = 15;
  static constexpr uint32_t kOne = 1 << kBits;

  uint32_t first;  // P(1) at the start, in 128ths
  int fast_shift, slow_shift;

  using State = std::array<uint32_t, 2>;

  static uint32_t units_of_one(const State& state) { return 16 * state[0] + state[1]; }

  State start() const { return {8 * first, 128 * first}; }
  Chance chance(const State& state) const { return {units_of_one(state), kBits}; }

  Pair predict(const State& state) const {
    const uint32_t p1 = units_of_one(state);
    return {double(kOne - p1) / kOne, double(p1) / kOne};
  }

  double learn(State& state, Symbol bit) const {
    const uint32_t if_one = -uint32_t{bit}, p1 = units_of_one(state);
    state[0] += ((if_one & kFastTop) >> fast_shift) - (state[0] >> fast_shift);
    state[1] += ((if_one & kSlowTop) >> slow_shift) - (state[1] >> slow_shift);
    return double(choose(bit, p1, kOne - p1)) / kOne;
  }

  void archive(Archive& archive, State& state) const {
    archive.integer(state[0], 1, kFastTop);
    archive.integer(state[1], 1, kSlowTop);
  }
};

// AV1 keeps a cumulative distribution in 15 bits, in which a symbol's mass can reach zero. Its
// coder adds four units of range to every symbol, and so do these predictions.
struct Av1Rules {
  static constexpr uint32_t kOne = 32768, kAdded = 4, kMostSeen = 32;
  static constexpr int kCodedBits = 31;

  static constexpr uint32_t total(uint32_t alphabet) { return kOne + kAdded * alphabet; }
  // Scales the total to just under 2^kCodedBits, so that coding needs neither floats nor division.
  static constexpr uint32_t scale(uint32_t alphabet) {
    return (1u << kCodedBits) / total(alphabet);
  }
  static uint32_t shift(uint32_t alphabet, uint32_t seen) { return 4 + (alphabet > 3) + seen / 16; }
};

struct BinaryAv1 {
  uint32_t first;  // the mass of 0 at the start

  using State = std::array<uint32_t, 2>;  // the mass of 0, and how many symbols have been seen

  static uint32_t units(const State& state, Symbol bit) {
    return uint32_t(choose(bit, Av1Rules::kOne - state[0], state[0])) + Av1Rules::kAdded;
  }
  static double probability(const State& state, Symbol bit) {
    return double(units(state, bit)) / Av1Rules::total(2);
  }

  State start() const { return {first, 0}; }
  Pair predict(const State& state) const { return {probability(state, 0), probability(state, 1)}; }
  Chance chance(const State& state) const {
    return {units(state, 1) * Av1Rules::scale(2), Av1Rules::kCodedBits};
  }

  double learn(State& state, Symbol bit) const {
    const double before = probability(state, bit);
    auto& [edge, seen] = state;
    const uint32_t shift = Av1Rules::shift(2, seen);
    edge += uint32_t(choose(bit, -(edge >> shift), (Av1Rules::kOne - edge) >> shift));
    seen += seen < Av1Rules::kMostSeen;
    return before;
  }

  void archive(Archive& archive, State& state) const {
    archive.integer(state[0], 0, Av1Rules::kOne);
    archive.integer(state[1], 0, Av1Rules::kMostSeen);
  }
};

class WideAv1 {
 public:
  struct State {
    std::array<uint16_t, Digit::kValues + 1> below;  // the mass below each symbol
    uint16_t seen = 0;
  };

  uint32_t alphabet;

  // `edges` has the mass below each symbol.
  explicit WideAv1(const std::vector<uint16_t>& edges)
      : alphabet(uint32_t(edges.size())), scale_(Av1Rules::scale(alphabet)) {
    first_.below.fill(Av1Rules::kOne);
    std::ranges::copy(edges, first_.below.begin());
  }

  State start() const { return first_; }

  Pair split(const State& state, Node node) const {
    const uint32_t middle = node.first + node.half;
    return {mass(state, node.first, middle), mass(state, middle, middle + node.half)};
  }

  DigitUnits odds(const State& state, Digit) const {
    DigitUnits units;
    units.bits = Av1Rules::kCodedBits;
    for (uint32_t i = 0; i < Digit::kValues; ++i) {
      units.fours[i / 4][i % 4] = i < alphabet ? units_below(state, i) * scale_ : 1u << units.bits;
    }
    return units;
  }

  double learn(State& state, Symbol symbol) const {
    using Eight = uint16_t __attribute__((vector_size(16)));
    const double before = mass(state, symbol, symbol + 1);
    const auto shift = uint16_t(Av1Rules::shift(alphabet, state.seen));
    for (uint16_t first = 0; first < Digit::kValues; first += 8) {
      Eight edges;
      std::memcpy(&edges, &state.below[first], sizeof edges);
      const Eight risen = edges + ((uint16_t{Av1Rules::kOne} - edges) >> shift);
      edges = first + Eight{0, 1, 2, 3, 4, 5, 6, 7} > symbol ? risen : edges - (edges >> shift);
      std::memcpy(&state.below[first], &edges, sizeof edges);
    }
    state.seen += state.seen < Av1Rules::kMostSeen;
    return before;
  }

  void archive(Archive& archive, State& state) const {
    for (uint32_t i = 1; i < alphabet; ++i) {
      archive.integer(state.below[i], state.below[i - 1], Av1Rules::kOne);
    }
    archive.integer(state.seen, 0, Av1Rules::kMostSeen);
  }

 private:
  uint32_t units_below(const State& state, uint32_t symbol) const {
    return state.below[symbol] + Av1Rules::kAdded * std::min(symbol, alphabet);
  }
  double mass(const State& state, uint32_t first, uint32_t end) const {
    return double(units_below(state, end) - units_below(state, first)) / Av1Rules::total(alphabet);
  }

  uint32_t scale_;
  State first_;
};

}  // namespace nextbit
