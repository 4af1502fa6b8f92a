// What a model is built from. Python chooses it all (compressor/recipe.py) and passes it as a flat
// list of words, which the constructors here read in the order of their members.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <stdexcept>
#include <vector>

#include "engine/bits.hpp"
#include "numeric/lanes.hpp"

namespace nextbit::engine {

inline constexpr int kMaxCounters = 32;
inline constexpr int kMaxSelectors = 8;
inline constexpr int kMaxBiases = 16;
inline constexpr int kMaxFeatures = 32;

// What a model knows about the data so far, as words of packed fields.
using Features = std::array<uint64_t, kMaxFeatures>;

class Words {
 public:
  explicit Words(ByteView bytes) : bytes_(bytes) {}

  int64_t next() {
    if (bytes_.size() < 8) throw std::invalid_argument("the engine's settings are cut short");
    const auto word = load<int64_t>(bytes_.data());
    bytes_ = bytes_.subspan(8);
    return word;
  }

  int next(int least, int most) {
    const int64_t word = next();
    if (word < least || word > most)
      throw std::invalid_argument("an engine setting is out of range");
    return static_cast<int>(word);
  }

  template <class T>
  std::vector<T> list(int most) {
    std::vector<T> items;
    for (int left = next(0, most); left > 0; --left) items.emplace_back(*this);
    return items;
  }

 private:
  ByteView bytes_;
};

// Some bits of up to three features.
struct Context {
  static constexpr int kTerms = 3;
  int feature[kTerms]{};
  uint64_t mask[kTerms]{};
  uint64_t salt = 0;
  uint64_t per_node = 0;  // all ones, or zero when the nodes of a symbol tree share an entry

  Context() = default;
  explicit Context(Words& words) {
    for (int i = 0; i < kTerms; ++i) {
      feature[i] = words.next(0, kMaxFeatures - 1);
      mask[i] = static_cast<uint64_t>(words.next());
      salt = combine(combine(salt + 1, mask[i]), static_cast<uint64_t>(feature[i]));
    }
    per_node = words.next(0, 1) ? ~uint64_t{0} : 0;
  }

  NEXTBIT_INLINE uint64_t hash(const Features& features) const {
    const uint64_t first = combine(salt, features[feature[0]] & mask[0]);
    if (mask[1] == 0) return first;
    return combine(first, features[feature[1]] & mask[1]) + (features[feature[2]] & mask[2]);
  }
};

// Logits that a context picks. With a guess, which is a byte of some feature, they count only along
// that byte's path, so one entry learns how far to trust the guess whatever its value.
struct Bias : Context {
  bool has_guess = false;
  int guess_feature = 0, guess_shift = 0;

  Bias() = default;
  explicit Bias(Words& words)
      : Context(words),
        has_guess(words.next(0, 1)),
        guess_feature(words.next(0, kMaxFeatures - 1)),
        guess_shift(words.next(0, 56)) {}

  uint8_t guess(const Features& features) const {
    return static_cast<uint8_t>(features[guess_feature] >> guess_shift);
  }
};

// How fast the mixer learns. Rates are in units of 2^-18.
struct Learning {
  int weight_rate, run_rate, bias_rate;
  int boost;     // rates start at 1 + boost / 16 times their final value
  int patience;  // steps until half of the boost is gone
  int ignored;   // errors up to this, in Q15, teach nothing

  explicit Learning(Words& words)
      : weight_rate(words.next(0, 32767)),
        run_rate(words.next(0, 32767)),
        bias_rate(words.next(0, 32767)),
        boost(words.next(0, 1024)),
        patience(words.next(1, 1 << 24)),
        ignored(words.next(0, 32767)) {}
};

struct Recipe {
  std::vector<Context> counters;   // each has a slot of counters, which is one input of the mixer
  std::vector<Context> selectors;  // each picks a set of weights
  std::vector<Bias> biases;
  int gate;  // the histories of this many slots pick one more set of weights
  int ways;  // places a slot may take in the table
  Learning learning;
  int slot_bits, selector_bits, bias_bits;  // log2 of the entries in each table
  std::array<uint16_t, kLanes> rates;       // a counter's step in Q15, by its count

  explicit Recipe(Words& words)
      : counters(words.list<Context>(kMaxCounters)),
        selectors(words.list<Context>(kMaxSelectors - 1)),
        biases(words.list<Bias>(kMaxBiases)),
        gate(words.next(0, std::min<int>(5, static_cast<int>(counters.size())))),
        ways(words.next(1, 2)),
        learning(words),
        slot_bits(words.next(1, 24)),
        selector_bits(words.next(1, 16)),
        bias_bits(words.next(1, 20)) {
    for (uint16_t& rate : rates) rate = static_cast<uint16_t>(words.next(0, 32767));
  }

  int weight_sets() const { return static_cast<int>(selectors.size()) + (gate > 0); }

  // Bit f is set when some context reads feature f.
  uint32_t features_used() const {
    uint32_t used = 0;
    const auto note = [&](const Context& context) {
      for (int feature : context.feature) used |= 1u << feature;
    };
    for (const Context& context : counters) note(context);
    for (const Context& context : selectors) note(context);
    for (const Bias& bias : biases) note(bias), used |= 1u << bias.guess_feature;
    return used;
  }
};

}  // namespace nextbit::engine
