// Logistic mixing of all 15 nodes at once; each lane has weights of its own.
//
//   logit = sum over inputs of x * (own weight + the selected sets' weights)
//         + sum over slots of a run term, along the path of the slot's last symbol
//         + a hint term, along the path of the symbol that the model expects
//         + the selected biases
//
// Selected sets are added rather than mixed by a second layer, so there is one dot product and one
// error. Inputs are Q11, weights Q14, run and hint terms Q13, biases Q12 and the logit Q10.
#pragma once

#include <algorithm>
#include <vector>

#include "engine/mixing/logistic.hpp"
#include "engine/mixing/loop_sizes.hpp"
#include "engine/mixing/slots.hpp"

namespace nextbit::engine {

template <class V, class Sizes>
class Mixer {
 public:
  Mixer(const Recipe& recipe, Sizes sizes)
      : sizes_(sizes),
        learning_(recipe.learning),
        biases_used_(static_cast<int>(recipe.biases.size())),
        set_bits_(recipe.selector_bits),
        bias_bits_(recipe.bias_bits),
        trained_(kStages * stage_rows()),
        sets_(static_cast<size_t>(sizes.sets() * sizes.inputs()) << set_bits_),
        biases_(static_cast<size_t>(biases_used_) << bias_bits_) {
    const Bytes& start = recipe.start_weights;
    if (start.size() != trained_.size()) throw std::invalid_argument("wrong number of weights");
    for (size_t i = 0; i < start.size(); ++i) {
      V::splat(static_cast<int8_t>(start[i]) * kStartUnit).store(trained_[i]);
    }
    for (int age = 0; age < kLanes; ++age) {
      const int64_t updates = (1 << age) * 3 / 4;
      set_rate(bias_rates_[age], learning_.bias_rate * (updates + 192) / (updates + 16) >> 6);
    }
  }

  NEXTBIT_INLINE void select_set(int k, uint64_t key) {
    const size_t index = (static_cast<size_t>(k) << set_bits_) + hash_to(set_bits_, key);
    set_[k] = &sets_[index * sizes_.inputs()];
  }

  NEXTBIT_INLINE Row* find_bias(int k, uint64_t key) {
    return &biases_[(static_cast<size_t>(k) << bias_bits_) + hash_to(bias_bits_, key)];
  }
  NEXTBIT_INLINE void select_bias(int k, Row* bias, const Row& share) {
    bias_[k] = bias;
    share_[k] = &share;
  }

  NEXTBIT_INLINE V mix(const SymbolHints& hints, const Slot<V>* slots, const V* extras) {
    Row* const stage = &trained_[hints.stage * stage_rows()];
    hint_ = stage + hints.confidence;
    expected_ = hints.expected;
    V logit = V::load(*hint_).scaled(V::load(kVotes[expected_]));
    for (int k = 0; k < biases_used_; ++k) {
      logit = logit.plus(V::load(*bias_[k]).scaled(V::load(*share_[k])));
    }
    Row* rows = stage + kConfidences;
    for (int i = 0; i < sizes_.counters(); ++i, rows += 2 * kHistories) {
      own_[i] = rows + 2 * slots[i].history();
      const V run = V::load(own_[i][1]).scaled(last_vote(slots[i]));
      logit = logit.plus(weigh(i, stretch(V::load(slots[i].counters))).plus(run));
    }
    for (int i = sizes_.counters(); i < sizes_.inputs(); ++i) {
      own_[i] = rows++;
      logit = logit.plus(weigh(i, *extras++));
    }
    return logit;
  }

  // One step down the gradient of the code length. `error` is bit - p in Q15.
  NEXTBIT_INLINE void learn(V error, const Slot<V>* slots) {
    if (steps_++ % kStepsPerRate == 0) set_rates();
    if (learning_.ignored && error.abs().count_at_most(V::splat(learning_.ignored)) == kLanes)
      return;
    const V for_weights = error.scaled(V::load(weight_rate_));
    const V for_runs = error.scaled(V::load(run_rate_));
    for (int i = 0; i < sizes_.inputs(); ++i) {
      const V change = V::load(input_[i]).scaled(for_weights);
      add(own_[i][0], change);
      for (int k = 0; k < sizes_.sets(); ++k) add(set_[k][i], change);
      if (i < sizes_.counters()) add(own_[i][1], for_runs.scaled(last_vote(slots[i])));
    }
    add(*hint_, for_runs.scaled(V::load(kVotes[expected_])));
    for (int k = 0; k < biases_used_; ++k) {
      // Lane 0 counts the updates: an entry learns fastest when it is new.
      const Row& rate = bias_rates_[bit_length(static_cast<uint16_t>(bias_[k]->lane[0]))];
      const V change = error.scaled(V::load(rate)).times_sign_of(V::load(*share_[k]));
      add(*bias_[k], change + V::first_lane(1));
    }
  }

  // Call after `mix` in a mixer that has been restored.
  void note_changes() {
    for (int k = 0; k < sizes_.sets(); ++k)
      set_changes_.note((set_[k] - sets_.data()) / sizes_.inputs());
    for (int k = 0; k < biases_used_; ++k) bias_changes_.note(bias_[k] - biases_.data());
  }

  void restore(const Mixer& original) {
    trained_ = original.trained_;
    set_changes_.restore(sets_, original.sets_);
    bias_changes_.restore(biases_, original.biases_);
    steps_ = original.steps_;
    weight_rate_ = original.weight_rate_;
    run_rate_ = original.run_rate_;
  }

  // What each start weight has become, as the mean over the four levels of nodes.
  std::vector<double> weights() const {
    std::vector<double> means(trained_.size());
    for (size_t row = 0; row < means.size(); ++row) {
      for (int i = 1; i < kLanes; ++i) {
        means[row] += trained_[row].lane[i] * (i & -i) / (32.0 * kStartUnit);
      }
    }
    return means;
  }

 private:
  static constexpr int kStartUnit = 128;  // start weights are stored as signed bytes
  static constexpr int kStepsPerRate = 256;

  // Hint terms, then an own weight and a run term per slot and history, then the extras' weights.
  size_t stage_rows() const {
    return kConfidences + sizes_.counters() * 2 * kHistories + sizes_.extras();
  }

  // An empty slot votes for symbol 0, which serves as a bias for contexts that are new.
  NEXTBIT_INLINE static V last_vote(const Slot<V>& slot) {
    return V::load(kVotes[slot.last_symbol()]);
  }

  NEXTBIT_INLINE static void add(Row& row, V change) { V::load(row).plus(change).store(row); }

  NEXTBIT_INLINE V weigh(int i, V input) {
    input.store(input_[i]);
    V weight = V::load(own_[i][0]);
    for (int k = 0; k < sizes_.sets(); ++k) weight = weight.plus(V::load(set_[k][i]));
    return input.scaled(weight);
  }

  [[gnu::noinline]] void set_rates() {
    const int64_t patience = learning_.patience;
    const int64_t gain = 256 + 16 * learning_.boost * patience / (patience + steps_);
    set_rate(weight_rate_, learning_.weight_rate * gain >> 8);
    set_rate(run_rate_, learning_.run_rate * gain >> 10);
  }

  static void set_rate(Row& row, int64_t rate) {
    V::splat(static_cast<int>(std::min<int64_t>(rate, 32767))).store(row);
  }

  Sizes sizes_;
  Learning learning_;
  int biases_used_, set_bits_, bias_bits_;
  std::vector<Row> trained_;
  Table<Row> sets_, biases_;
  ChangedRows set_changes_{static_cast<size_t>(sizes_.inputs())}, bias_changes_{1};
  int64_t steps_ = 0;
  Row weight_rate_{}, run_rate_{}, bias_rates_[kLanes];

  // What the last call of `mix` read.
  Row input_[kMaxCounters + kMaxExtras];
  Row* own_[kMaxCounters + kMaxExtras];
  Row* set_[kMaxSelectors];
  Row* bias_[kMaxBiases];
  const Row* share_[kMaxBiases];
  Row* hint_;
  int expected_;
};

}  // namespace nextbit::engine
