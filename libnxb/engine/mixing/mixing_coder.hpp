// Codes 16-ary symbols: look up, mix, code, update. Both the byte and the number model run on it.
#pragma once

#include <algorithm>
#include <array>

#include "engine/mixing/calibration.hpp"
#include "engine/mixing/mixer.hpp"

namespace nextbit::engine {

template <class V, class Sizes>
class MixingCoder {
 public:
  MixingCoder(const Recipe& recipe, int extras)
      : sizes_(recipe, extras),
        selectors_used_(static_cast<int>(recipe.selectors.size())),
        biases_used_(static_cast<int>(recipe.biases.size())),
        gate_(recipe.gate),
        rates_(recipe.rates),
        calibrated_(recipe.calibrated),
        table_(recipe),
        mixer_(recipe, sizes_) {
    std::ranges::copy(recipe.counters, counters_.contexts);
    std::ranges::copy(recipe.selectors, selectors_.contexts);
    std::ranges::copy(recipe.biases, biases_.contexts);
  }

  // Sets the contexts of the symbols to come.
  NEXTBIT_INLINE void observe(const Features& features) {
    observe_counters(features);
    observe_others(features);
  }
  NEXTBIT_INLINE void observe_counters(const Features& features) {
    counters_.observe(features, sizes_.counters());
  }
  NEXTBIT_INLINE void observe_others(const Features& features) {
    selectors_.observe(features, selectors_used_);
    biases_.observe(features, biases_used_);
    for (int k = 0; k < biases_used_; ++k) guesses_[k] = biases_.contexts[k].guess(features);
  }

  NEXTBIT_INLINE void prefetch_slots(uint64_t node) const {
    for (int i = 0; i < sizes_.counters(); ++i)
      table_.prefetch(table_.hash_of(counters_.hashes[i], node));
  }

  NEXTBIT_INLINE int code(RangeCoder& coder, const SymbolHints& hints, const V* extras,
                          int symbol) {
    uint64_t hashes[kMaxCounters];
    for (int i = 0; i < sizes_.counters(); ++i) {
      hashes[i] = table_.hash_of(counters_.hashes[i], hints.node);
      table_.prefetch(hashes[i]);
    }
    Row* biases[kMaxBiases];
    for (int k = 0; k < biases_used_; ++k) {
      biases[k] = mixer_.find_bias(k, biases_.key(k, hints));
      __builtin_prefetch(biases[k]);
    }

    learn();  // from the symbol before, while this one's slots come from memory

    for (int i = 0; i < sizes_.counters(); ++i) table_.find(hashes[i], *hints.prior, slots_[i]);
    for (int k = 0; k < biases_used_; ++k) {
      const bool guessing = biases_.contexts[k].has_guess && hints.spelling;
      mixer_.select_bias(k, biases[k],
                         kBiasShares[guessing ? hints.spelling[guesses_[k]] : kEverySymbol]);
    }
    for (int k = 0; k < sizes_.sets(); ++k) {
      mixer_.select_set(k, k < selectors_used_ ? selectors_.key(k, hints) : gate_key(hints));
    }

    V logit = mixer_.mix(hints, slots_, extras);
    if (calibrated_) logit = calibration_.apply(hints.node, logit);
    V left = squash(logit);
    if (hints.zero_bits) left = left | V::load(kLowestNodes[hints.zero_bits]);
    left.store(left_);
    if (restorable_) [[unlikely]]
      note_changes();
    return symbol_ = Distribution<V>(left).code(coder, symbol);
  }

  // Learns from the last symbol coded, if that is still to do.
  NEXTBIT_INLINE void learn() {
    const int symbol = symbol_;
    if (symbol == kNoSymbol) return;
    const V error = error_along(symbol, V::load(left_));
    mixer_.learn(error, slots_);
    if (calibrated_) calibration_.learn(error);
    for (int i = 0; i < sizes_.counters(); ++i) slots_[i].update(symbol, rates_);
  }

  // Drops the update that is still to do, so that all state lies in the tables.
  void settle() { symbol_ = kNoSymbol; }

  // Takes the state of a settled coder of the same recipe, always the same one.
  void restore(const MixingCoder& original) {
    table_.restore(original.table_);
    mixer_.restore(original.mixer_);
    calibration_ = original.calibration_;
    restorable_ = true;
    settle();
  }

  std::vector<double> weights() const { return mixer_.weights(); }

 private:
  template <class Each, int kMost>
  struct Contexts {
    Each contexts[kMost];
    uint64_t hashes[kMost]{};

    NEXTBIT_INLINE void observe(const Features& features, int count) {
      for (int i = 0; i < count; ++i) hashes[i] = contexts[i].hash(features);
    }
    NEXTBIT_INLINE uint64_t key(int i, const SymbolHints& hints) const {
      return hashes[i] + (hints.node & contexts[i].per_node) + hints.stage;
    }
  };

  [[gnu::noinline]] void note_changes() {
    for (int i = 0; i < sizes_.counters(); ++i) table_.note_change(slots_[i]);
    mixer_.note_changes();
  }

  NEXTBIT_INLINE uint64_t gate_key(const SymbolHints& hints) const {
    uint64_t key = hints.stage;
    for (int i = 0; i < gate_; ++i) key = key * 4 + slots_[i].steadiness();
    return key;
  }

  Sizes sizes_;
  int selectors_used_, biases_used_, gate_;
  LaneTable rates_;
  bool calibrated_, restorable_ = false;
  Contexts<Context, kMaxCounters> counters_;
  Contexts<Context, kMaxSelectors> selectors_;
  Contexts<Bias, kMaxBiases> biases_;
  uint8_t guesses_[kMaxBiases]{};
  SlotTable<V> table_;
  Mixer<V, Sizes> mixer_;
  Calibration<V> calibration_;

  Slot<V> slots_[kMaxCounters];
  Row left_;
  int symbol_ = kNoSymbol;
};

}  // namespace nextbit::engine
