// How symbols are predicted from features. The files in profiles/recipes choose it all.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "engine/bits.hpp"
#include "engine/mixing/fields.hpp"
#include "numeric/lanes.hpp"

namespace nextbit::engine {

inline constexpr int kMaxCounters = 32;
inline constexpr int kMaxSelectors = 8;
inline constexpr int kMaxBiases = 16;
inline constexpr int kMaxScores = 16, kMaxHitScores = 8;
inline constexpr int kMaxGate = 5;

// Some bits of up to three features.
struct Context {
  static constexpr int kTerms = 3;
  int feature[kTerms]{};
  uint64_t mask[kTerms]{};
  uint64_t salt = 0;
  uint64_t per_node = 0;  // all ones, or zero when the nodes of a symbol tree share an entry

  // Call for every term, in order.
  void set_term(int term, int of_feature, uint64_t bits) {
    feature[term] = of_feature;
    mask[term] = bits;
    salt = combine(combine(salt + 1, bits), static_cast<uint64_t>(of_feature));
  }

  NEXTBIT_INLINE uint64_t hash(const Features& features) const {
    const uint64_t first = combine(salt, features[feature[0]] & mask[0]);
    if (mask[1] == 0) return first;
    return combine(first, features[feature[1]] & mask[1]) + (features[feature[2]] & mask[2]);
  }

  // Of its entry for one symbol.
  NEXTBIT_INLINE uint64_t key(uint64_t hash, uint64_t node, int stage) const {
    return hash + (node & per_node) + stage;
  }

  // A quicker hash, whose top half is good, for a context that has a table to itself.
  NEXTBIT_INLINE uint64_t product(const Features& features) const {
    uint64_t key = features[feature[0]] & mask[0];
    if (mask[1]) {
      key = combine(key, 0) + (features[feature[1]] & mask[1]);
      if (mask[2]) key = combine(key, 0) + (features[feature[2]] & mask[2]);
    }
    return key * kGolden;
  }
  NEXTBIT_INLINE uint64_t first_product(uint64_t only) const { return (only & mask[0]) * kGolden; }
};

// Logits that a context picks. With a guess, which is a byte of some feature, they count only along
// that byte's path, so one entry learns how far to trust the guess whatever its value.
struct Bias : Context {
  bool has_guess = false;
  int guess_feature = 0, guess_shift = 0;

  uint8_t guess(const Features& features) const {
    return static_cast<uint8_t>(features[guess_feature] >> guess_shift);
  }
};

template <class Contexts>
FeatureSet features_read(const Contexts& contexts) {
  FeatureSet read = 0;
  for (const Context& context : contexts) {
    for (int feature : context.feature) read |= feature_set(feature);
  }
  return read;
}

// How fast the mixer learns. Rates are in units of 2^-18.
struct Learning {
  int weight_rate, run_rate, bias_rate;
  int boost;     // rates start at 1 + boost / 16 times their final value
  int patience;  // steps until half of the boost is gone
  int ignored;   // errors up to this, in Q15, teach nothing
};

// A score's step, in Q11, is its counter's rate times the gain, plus the least step.
struct Scoring {
  int gain, least_step;
};

struct Recipe {
  std::vector<Context> counters;   // each has a slot of counters, which is one input of the mixer
  std::vector<Context> selectors;  // each picks a set of weights
  std::vector<Bias> biases;
  std::vector<Context> scores;
  std::vector<Context> hits;  // each picks a score for the match's prediction
  int gate;                   // the histories of this many slots pick one more set of weights
  int ways;                   // places a slot may take in the table
  bool close_nodes;           // whether the slots of one context lie side by side
  Learning learning;
  Scoring scoring;
  bool calibrated;                          // whether the mixer has a last stage
  int slot_bits, selector_bits, bias_bits;  // log2 of the entries in each table
  std::array<uint16_t, kLanes> rates;       // a counter's step in Q15, by its count
  Bytes start_weights;

  // Whether it pays to fetch slots early. Frozen, since it decides when values are guessed.
  bool outgrows_cache() const { return slot_bits >= 18 || (scores.size() << bias_bits) >= 1 << 16; }

  int weight_sets() const { return static_cast<int>(selectors.size()) + (gate > 0); }

  FeatureSet features_used() const {
    FeatureSet used = features_read(counters) | features_read(selectors) | features_read(biases);
    used |= features_read(scores) | features_read(hits);
    for (const Bias& bias : biases) used |= feature_set(bias.guess_feature);
    return used;
  }
};

}  // namespace nextbit::engine
