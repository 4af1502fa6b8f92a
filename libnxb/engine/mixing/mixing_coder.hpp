// Codes 16-ary symbols: look up, mix, code, update. Both the byte and the number model run on it.
#pragma once

#include <algorithm>
#include <array>

#include "engine/mixing/calibration.hpp"
#include "engine/mixing/mixer.hpp"

namespace nextbit::engine {

// The contexts of the symbols to come, and where the rows of the next one lie.
struct MixingKeys {
  uint64_t counters[kMaxCounters], selectors[kMaxSelectors], biases[kMaxBiases];
  uint8_t guesses[kMaxBiases];
  uint64_t slots[kMaxCounters];
  Row* bias_rows[kMaxBiases];
};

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
    std::ranges::copy(recipe.counters, counters_);
    std::ranges::copy(recipe.selectors, selectors_);
    std::ranges::copy(recipe.biases, biases_);
  }

  NEXTBIT_INLINE void observe_counters(const Features& features, MixingKeys& keys) const {
    for (int i = 0; i < sizes_.counters(); ++i) keys.counters[i] = counters_[i].hash(features);
  }
  NEXTBIT_INLINE void observe_others(const Features& features, MixingKeys& keys) const {
    for (int k = 0; k < selectors_used_; ++k) keys.selectors[k] = selectors_[k].hash(features);
    for (int k = 0; k < biases_used_; ++k) {
      keys.biases[k] = biases_[k].hash(features);
      keys.guesses[k] = biases_[k].guess(features);
    }
  }

  NEXTBIT_INLINE void prefetch_slots(const MixingKeys& keys, uint64_t node) const {
    for (int i = 0; i < sizes_.counters(); ++i)
      table_.prefetch(table_.hash_of(keys.counters[i], node));
  }

  // Finds the rows of the next symbol, and starts to fetch them.
  NEXTBIT_INLINE void aim(MixingKeys& keys, uint64_t node, int stage) {
    for (int i = 0; i < sizes_.counters(); ++i) {
      keys.slots[i] = table_.hash_of(keys.counters[i], node);
      table_.prefetch(keys.slots[i]);
    }
    for (int k = 0; k < biases_used_; ++k) {
      keys.bias_rows[k] = mixer_.find_bias(k, biases_[k].key(keys.biases[k], node, stage));
      __builtin_prefetch(keys.bias_rows[k]);
    }
  }

  // These two are for a model that codes one value at a time.
  NEXTBIT_INLINE void observe(const Features& features) {
    observe_counters(features, keys_);
    observe_others(features, keys_);
  }
  NEXTBIT_INLINE int code(RangeCoder& coder, const SymbolHints& hints, const V* extras,
                          int symbol) {
    aim(keys_, hints.node, hints.stage);
    return code(coder, keys_, hints, extras, symbol);
  }

  NEXTBIT_INLINE int code(RangeCoder& coder, const MixingKeys& keys, const SymbolHints& hints,
                          const V* extras, int symbol) {
    learn();  // from the symbol before, while this one's slots come from memory

    for (int i = 0; i < sizes_.counters(); ++i) table_.find(keys.slots[i], *hints.prior, slots_[i]);
    for (int k = 0; k < biases_used_; ++k) {
      const bool guessing = biases_[k].has_guess && hints.spelling;
      mixer_.select_bias(k, keys.bias_rows[k],
                         kBiasShares[guessing ? hints.spelling[keys.guesses[k]] : kEverySymbol]);
    }
    for (int k = 0; k < sizes_.sets(); ++k) {
      mixer_.select_set(k, k < selectors_used_
                               ? selectors_[k].key(keys.selectors[k], hints.node, hints.stage)
                               : gate_key(hints));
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
  Context counters_[kMaxCounters], selectors_[kMaxSelectors];
  Bias biases_[kMaxBiases];
  MixingKeys keys_;
  SlotTable<V> table_;
  Mixer<V, Sizes> mixer_;
  Calibration<V> calibration_;

  Slot<V> slots_[kMaxCounters];
  Row left_;
  int symbol_ = kNoSymbol;
};

}  // namespace nextbit::engine
