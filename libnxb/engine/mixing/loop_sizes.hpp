// What a model tells its mixing coder: the sizes of its loops once, and hints for each symbol.
#pragma once

#include <cstdint>

#include "engine/mixing/paths.hpp"
#include "engine/mixing/recipe.hpp"

namespace nextbit::engine {

inline constexpr int kStages = 2;  // a value's first symbol, and its later ones
inline constexpr int kConfidences = 128;
inline constexpr int kMaxExtras = 4;
inline constexpr int kMaxStrands = 4;  // symbols that may wait for their rows at once

// Sizes known at compile time let the fast levels' loops unroll. kAny leaves them to the recipe.
inline constexpr int kAny = -1;
template <int kCounters, int kSets, int kExtras = 1>
class LoopSizes {
 public:
  LoopSizes(const Recipe& recipe, int extras)
      : counters_(static_cast<int>(recipe.counters.size())),
        sets_(recipe.weight_sets()),
        extras_(extras) {}

  static bool fits(const Recipe& recipe) {
    return (kCounters == kAny || kCounters == std::ssize(recipe.counters)) &&
           (kSets == kAny || kSets == recipe.weight_sets());
  }

  int counters() const { return kCounters == kAny ? counters_ : kCounters; }
  int sets() const { return kSets == kAny ? sets_ : kSets; }
  int extras() const { return kExtras == kAny ? extras_ : kExtras; }  // inputs that are no slot
  int inputs() const { return counters() + extras(); }

 private:
  int counters_, sets_, extras_;
};

// What a model says about the symbol to be coded.
struct SymbolHints {
  uint64_t node;  // tells it from the other symbols coded under the same features
  int stage;
  int expected = kNoSymbol;
  int confidence = 0;                 // in `expected`
  int zero_bits = 0;                  // at the bottom of the symbol, known beforehand
  const uint8_t* spelling = nullptr;  // each byte's symbol at this node, if bytes are being coded
  const Row* prior = &kEvenOdds;      // the counters of a context that is new
};

}  // namespace nextbit::engine
