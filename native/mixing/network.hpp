// Predicts one binary decision from all the lanes' contexts, and learns from it.
//
// A context has a slot for each decision that it has met: two counters, a logit, and its last few
// outcomes. The slow counter backs off to the parent lane's, and the fast one to the slow one. The
// logits of all lanes add up to a first prediction, as in logistic regression. The second is that
// sum, corrected by a weighted sum of what each counter adds to the one that it backs off to. So
// with weights of zero, which is how they start, a useless lane does no harm.
#pragma once

#include <vector>

#include "mixing/contexts.hpp"
#include "mixing/kalman.hpp"
#include "state/states.hpp"

namespace nextbit::mixing {

// Either two of Counts, which fit in the slot in fixed point, or any estimators, kept beside it.
struct Counters {
  static constexpr size_t kMost = 8;

  std::array<float, 2> biases{}, limits{};
  std::vector<EstimatorPtr> others;

  size_t size() const { return others.empty() ? 2 : others.size(); }
};

// What the network is told about a decision.
struct Decision {
  uint32_t node;   // first + half of the alphabet's node, or 0 for "is the label new?"
  uint32_t match;  // 0, or twice the repeat's grade plus the side that it expects
  float base;      // the rate of 1s at this node
};

// The odds of a 1.
struct Odds {
  float summed, mixed;
};

class Network {
 public:
  static constexpr size_t kMostSteps = 17;  // decisions for one symbol
  static constexpr uint32_t kMatchStates = 32;

  Network(const Counters& counters, uint32_t most_symbols, size_t memory)
      : counters_(&counters),
        table_(bucket_words(most_symbols), most_buckets(counters, most_symbols, memory),
               !counters.others.empty()),
        planes_(counters.size() + 1) {
    others_.reserve(counters.others.size());
    for (const EstimatorPtr& other : counters.others) others_.emplace_back(*other, 0);
    hit_rates_.fill(0.5f);
  }

  static size_t bucket_words(uint32_t symbols) { return std::min(std::bit_ceil(symbols), 8u); }

  void start_counters() {
    for (States& states : others_) states.grow_to(table_.words());
  }

  // Makes room for the lanes, and for an alphabet whose tree has so many levels.
  [[gnu::noinline]] void fit(std::span<const Lane> lanes, uint32_t levels) {
    const size_t blocks = blocks_for(lanes.size()), padded = blocks * kWidth;
    const size_t inputs = 1 + std::min(blocks, kMostMixedBlocks) * planes_;
    node_sets_ = std::min<uint32_t>(1u << levels, kMostNodeSets);
    kalman_.grow_to(inputs);
    by_node_.grow_to(node_sets_, inputs);
    by_match_.grow_to(kMatchStates, inputs);
    by_history_.grow_to(padded * kHistories * 2 / kWidth);
    priors_.grow_to(blocks);
    counted_.grow_to(blocks);
    refines_.grow_to(blocks);
    scratch_.grow_to(levels + 1, 1 + blocks * (planes_ + kKept));
    buckets_.grow_to(kTiers * padded);
    for (size_t i = lanes_; i < lanes.size(); ++i) {
      const bool is_counted = lanes[i].role != Role::kLogit;
      floats_of(refines_)[i] = lanes[i].role == Role::kRefine;
      floats_of(counted_)[i] = is_counted;
      floats_of(priors_)[i] = is_counted ? kFirstPrior : kFirstSlopePrior;
    }
    lanes_ = lanes.size();
    blocks_ = blocks;
  }

  // This moves the slots.
  void make_room() { table_.make_room(); }

  // Forgets which buckets were found, since the keys or the table have changed.
  void begin() { located_.fill(kNowhere); }

  void ask(size_t step, Decision decision) { steps_[step].decision = decision; }
  Odds answer(size_t step) const { return steps_[step].odds; }

  // Answers the steps from `first` to `end`, which lie on one path, and keeps its working for
  // `learn`. Several at once are quicker, since the processor can overlap them.
  [[gnu::noinline]] void predict(const Contexts& contexts, size_t first, size_t end) {
    run_widest([&] [[gnu::always_inline]] () {
      if (end - first > 1) prefetch(contexts, first, end);
      for (size_t step = first; step < end; ++step) locate(contexts, steps_[step].decision.node);
      for (size_t step = first; step < end; ++step) read_slots(step);
      for (size_t step = first; step < end; ++step) back_off(step);
      for (size_t step = first; step < end; ++step) make_inputs(contexts, step);
      for (size_t step = first; step < end; ++step) mix(step);
      for (size_t step = first; step < end; ++step) {
        const Floats odds = odds_of(Floats{steps_[step].odds.summed, steps_[step].odds.mixed});
        steps_[step].odds = {odds[0], odds[1]};
      }
    });
  }

  // Learns the first `count` steps, whose outcomes are the bits of `sides`, lowest first. The
  // weights learn from the first `weighed` alone.
  void learn(const Contexts& contexts, size_t count, size_t weighed, uint32_t sides) {
    for (States& states : others_) {
      states.grow_to((table_.count() + 1 + std::min(count, kTiers) * lanes_) * table_.words());
    }
    run_widest([&] [[gnu::always_inline]] () {
      for (size_t step = 0; step < count; ++step) open(contexts, steps_[step].decision.node);
      for (size_t step = 0; step < weighed; ++step) learn_weights(step, sides >> step & 1);
      for (size_t step = 0; step < count; ++step) learn_slots(step, sides >> step & 1);
    });
  }

  void archive(Archive& archive) {
    table_.archive(archive, [&](uint64_t* bucket) {
      for (States& states : others_) {
        const size_t first = first_state(bucket);
        states.grow_to(first + table_.words());
        for (size_t slot = 1; slot < table_.words(); ++slot) states.archive(archive, first + slot);
      }
    });
    kalman_.archive(archive);
    archive_floats(archive, by_node_.cells());
    archive_floats(archive, by_match_.cells());
    archive_floats(archive, by_history_);
    archive_floats(archive, priors_, 0, kMostPrior);
    for (float& rate : hit_rates_) archive_float(archive, rate, 0, 1);
    archive_float(archive, curvature_, 0, 1);
    archive_count(archive, learnt_, Archive::kMostSteps);
  }

 private:
  // A bucket is a table entry with the slots of three levels of the tree: one cache line.
  static constexpr size_t kTiers = 7;
  static constexpr uint32_t kNowhere = UINT32_MAX;
  static constexpr size_t kMostMixedBlocks = 24;  // further lanes count through their logits alone
  static constexpr uint32_t kMostNodeSets = 256;

  // A slot's low half is slow:22 visits:10, and its high half logit:14 fast:11 outcomes:7.
  // Zeros are a slot that has seen nothing. The outcomes, at most six, lie below a leading 1.
  static constexpr uint32_t kMostVisits = 1023, kSlowOne = (1 << 22) - 1, kFastOne = (1 << 11) - 1;
  static constexpr uint32_t kHistories = 128;
  static constexpr float kLogitUnit = 0x1p-10f, kLogitRange = 8191;

  static constexpr float kSlowBackOff = 1;
  static constexpr float kFastBackOff = 1;
  static constexpr float kOtherSpan = 8;
  static constexpr float kFirstPrior = 0.03f;
  static constexpr float kFirstSlopePrior = 0.1f;
  static constexpr float kLeastPrior = 0.0005f;
  static constexpr float kMostPrior = 2;
  static constexpr float kPriorRate = 0.05f;
  static constexpr float kLogitDrift = 0.05f;
  static constexpr float kCurvatureScale = 1;
  static constexpr float kNodeRate = 0.002f;
  static constexpr float kMatchRate = 0.002f;
  static constexpr float kTrustRate = 0.005f;
  static constexpr float kBiasRate = 0.005f;
  static constexpr float kHitRate = 0.01f;
  static constexpr float kNegligible = 0.0005f;
  static constexpr float kShrink = 0.39f;

  // Beside its inputs, a step keeps these for each block.
  enum : size_t { kLow, kHigh, kSlow, kPlaces, kVariance, kKept };

  struct Step {
    Decision decision;
    Odds odds;
    float base_logit, match_logit, by_history;
    float spread;  // the variance of the summed logits
  };

  static size_t most_buckets(const Counters& counters, uint32_t symbols, size_t memory) {
    double slot = sizeof(uint64_t);
    // An array of states holds the old and the new while it grows by half.
    for (const EstimatorPtr& other : counters.others) slot += 2 * other->footprint;
    return size_t(double(memory / 2) / (slot * double(bucket_words(symbols))));
  }

  static uint32_t tier_of(uint32_t node) { return node ? std::countr_zero(node) / 3 : kTiers - 1; }
  static uint32_t slot_of(uint32_t node) { return node ? node >> 3 * tier_of(node) & 7 : 1; }
  static uint32_t bucket_of(uint32_t node) {
    return node ? (node >> 3 * tier_of(node) >> 3) * 8 + tier_of(node) + 1 : 0;
  }
  static uint64_t salt_of(uint32_t bucket) { return bucket * 0x9e3779b97f4a7c15; }

  uint64_t** buckets_of(uint32_t node) const { return &buckets_[tier_of(node) * blocks_ * kWidth]; }
  Floats* kept(size_t step) const { return scratch_[step] + 1 + blocks_ * planes_; }

  // The first states belong to no bucket and never learn, so they speak for contexts that are new.
  size_t first_state(const uint64_t* bucket) const {
    return bucket == kEmpty ? 0 : (table_.number_of(bucket) + 1) * table_.words();
  }

  NEXTBIT_INLINE void prefetch(const Contexts& contexts, size_t first, size_t end) const {
    const Table::Finder finder = table_.finder();
    uint32_t last = kNowhere;
    for (size_t step = first; step < end; ++step) {
      const uint32_t bucket = bucket_of(steps_[step].decision.node);
      if (std::exchange(last, bucket) == bucket) continue;
      for (size_t i = 0; i < lanes_; ++i) finder.prefetch(contexts.keys()[i] + salt_of(bucket));
    }
  }

  NEXTBIT_INLINE void locate(const Contexts& contexts, uint32_t node) {
    const uint32_t bucket = bucket_of(node);
    if (std::exchange(located_[tier_of(node)], bucket) == bucket) return;
    opened_[tier_of(node)] = false;
    uint64_t** found = buckets_of(node);
    const uint64_t salt = salt_of(bucket), *keys = contexts.keys();
    const size_t lanes = lanes_, padded = blocks_ * kWidth;
    const Table::Finder finder = table_.finder();
    for (size_t i = 0; i < lanes; ++i)
      __builtin_prefetch(found[i] = finder.find(keys[i] + salt, kEmpty));
    for (size_t i = lanes; i < padded; ++i) found[i] = const_cast<uint64_t*>(kEmpty);
  }

  NEXTBIT_INLINE void open(const Contexts& contexts, uint32_t node) {
    if (std::exchange(opened_[tier_of(node)], true)) return;
    uint64_t** found = buckets_of(node);
    const uint64_t salt = salt_of(bucket_of(node));
    const size_t lanes = lanes_, padded = blocks_ * kWidth;
    for (size_t i = 0; i < lanes; ++i) {
      if (found[i] != kEmpty) {
        table_.touch(found[i]);
        continue;
      }
      found[i] = table_.add(contexts.keys()[i] + salt);
      if (!others_.empty()) restart_others(found[i]);
    }
    for (size_t i = lanes; i < padded; ++i) found[i] = sink_;
  }

  [[gnu::noinline]] void restart_others(const uint64_t* bucket) {
    for (States& states : others_) states.restart(first_state(bucket), table_.words());
  }

  // Writes P(1) of one of the other counters for each lane of a block.
  [[gnu::noinline]] void ask_others(size_t counter, uint64_t* const* buckets, uint32_t slot,
                                    float* out) const {
    for (size_t i = 0; i < kWidth; ++i) {
      out[i] = float(others_[counter].split(first_state(buckets[i]) + slot)[1]);
    }
  }

  [[gnu::noinline]] void teach_others(uint64_t* const* buckets, uint32_t slot, uint32_t side) {
    for (States& states : others_) {
      for (size_t i = 0; i < lanes_; ++i)
        states.learn(first_state(buckets[i]) + slot, Symbol(side));
    }
  }

  NEXTBIT_INLINE Floats other_counter(size_t counter, uint64_t* const* buckets,
                                      uint32_t slot) const {
    float chances[kWidth];
    ask_others(counter, buckets, slot, chances);
    Floats block;
    std::memcpy(&block, chances, sizeof block);
    return block;
  }

  NEXTBIT_INLINE static Floats slow_of(Words low) {
    return to_floats(low >> 10) * (1.0f / kSlowOne);
  }
  NEXTBIT_INLINE static Floats fast_of(Words high) {
    return to_floats(high >> 7 & kFastOne) * (1.0f / kFastOne);
  }
  NEXTBIT_INLINE static Floats logit_of(Words high) { return to_floats(Words(Ints(high) >> 18)); }

  // Where each lane's two weights for its slot's outcomes lie. No slot holds a 1 there, which is
  // given to empty slots when the question is whether the label is new.
  NEXTBIT_INLINE static Words history_places(size_t block, Words high, uint32_t node) {
    Words outcomes = high & (kHistories - 1);
    if (!node) outcomes |= (outcomes - 1) >> 31;
    const Words lanes = Words{0, 1, 2, 3, 4, 5, 6, 7} + uint32_t(block * kWidth);
    return lanes * kHistories + outcomes;
  }

  NEXTBIT_INLINE void read_slots(size_t index) {
    const uint32_t node = steps_[index].decision.node, slot = slot_of(node);
    uint64_t* const* buckets = buckets_of(node);
    Floats* keep = kept(index);
    for (size_t b = 0, blocks = blocks_; b < blocks; ++b, buckets += kWidth, keep += kKept) {
      const auto [low, high] = Pairs::gather([&](size_t i) { return buckets[i][slot]; });
      keep[kLow] = Floats(low);
      keep[kHigh] = Floats(high);
      keep[kSlow] = others_.empty() ? slow_of(low) : other_counter(0, buckets, slot);
      keep[kPlaces] = Floats(history_places(b, high, node));
    }
  }

  // Each slow estimate becomes own + share * its parent's. Along a run of lanes that refine one
  // another these maps are composed in three doublings.
  NEXTBIT_INLINE void back_off(size_t index) {
    Floats* keep = kept(index);
    Floats before = all(steps_[index].decision.base), root{};
    for (size_t b = 0, blocks = blocks_; b < blocks; ++b, keep += kKept) {
      const Floats visits = to_floats(Words(keep[kLow]) & kMostVisits) * counted_[b];
      Floats share = kSlowBackOff / (visits + kSlowBackOff), own = keep[kSlow] * (1 - share);
      if (b == 0) root = all((own + share * before)[0]);
      own += share * (1 - refines_[b]) * root;
      share *= refines_[b];
      own += share * shifted<1>(all(0), own), share *= shifted<1>(all(1), share);
      own += share * shifted<2>(all(0), own), share *= shifted<2>(all(1), share);
      own += share * shifted<4>(all(0), own), share *= shifted<4>(all(1), share);
      keep[kSlow] = own + share * before;
      before = all(keep[kSlow][kWidth - 1]);
    }
  }

  NEXTBIT_INLINE void make_inputs(const Contexts& contexts, size_t index) {
    Step& step = steps_[index];
    const Decision decision = step.decision;
    const size_t blocks = blocks_, planes = planes_;
    const bool is_packed = others_.empty();
    const Floats longest_span = all(is_packed ? counters_->limits[1] : kOtherSpan);
    const Floats usual_curvature = all(curvature_ * kCurvatureScale);
    const uint64_t* by_history = reinterpret_cast<const uint64_t*>(by_history_.data());
    const Floats firsts = stretch(Floats{decision.base, hit_rates_[decision.match / 2]});
    Floats *inputs = scratch_[index] + 1, *keep = kept(index);
    Floats logits{}, spreads{}, corrections{}, before = all(firsts[0]), root{};
    for (size_t b = 0; b < blocks; ++b, inputs += planes, keep += kKept) {
      const Words low = Words(keep[kLow]), high = Words(keep[kHigh]);
      const Floats visits = to_floats(low & kMostVisits), values = contexts.values()[b];
      const Floats slow = keep[kSlow], stretched = stretch(slow);
      if (b == 0) root = all(stretched[0]);
      const Floats added = stretched - (refines_[b] > 0 ? shifted<1>(before, stretched) : root);
      const Floats logit = logit_of(high) * kLogitUnit * values;
      before = stretched;
      inputs[0] = logit;
      inputs[1] = added;
      const Floats span = at_most(visits * counted_[b], longest_span),
                   trust = span / (span + kFastBackOff);
      for (size_t counter = 1; counter + 1 < planes; ++counter) {
        const Floats fast = is_packed
                                ? fast_of(high)
                                : other_counter(counter, buckets_of(decision.node) + b * kWidth,
                                                slot_of(decision.node));
        inputs[counter + 1] = stretch(slow + (fast - slow) * trust) - stretched;
      }

      const Floats prior = priors_[b], curvature = at_most(slow * (1 - slow), usual_curvature);
      const Floats variance =
          (prior / (1 + prior * visits * curvature) + prior * kLogitDrift) * values;
      keep[kVariance] = variance;
      logits += logit;
      spreads += variance * values;

      const uint32_t* places = reinterpret_cast<const uint32_t*>(keep + kPlaces);
      const Pairs weights = Pairs::gather([&](size_t i) { return by_history[places[i]]; });
      corrections += Floats(weights.low) * added + Floats(weights.high);
    }
    step.spread = total(spreads);
    step.odds = {total(logits), total(corrections)};
    step.base_logit = firsts[0];
    step.match_logit = firsts[1];
  }

  // Leaves the two logits in place of their odds.
  NEXTBIT_INLINE void mix(size_t index) {
    static constexpr float kSigns[3] = {0, -1, 1};
    Step& step = steps_[index];
    const Decision decision = step.decision;
    const float summed =
        step.base_logit + step.odds.summed / __builtin_sqrtf(1 + kShrink * step.spread);
    const float expected = kSigns[(decision.match != 0) + (decision.match & 1)];
    const float repeat = expected * step.match_logit;
    Floats* inputs = scratch_[index];
    inputs[0] =
        Floats{summed, step.base_logit, expected, repeat, expected * expected * (repeat - summed)};

    const Floats *weights = kalman_.weights(), *of_match = by_match_[decision.match & ~1u];
    const Floats* of_node = by_node_[decision.node & (node_sets_ - 1)];
    Floats mixed{};
    for (size_t i = kalman_.size(); i-- > 0;)
      mixed += (weights[i] + of_node[i] + of_match[i]) * inputs[i];
    step.odds = {summed, summed + step.odds.mixed + total(mixed)};
  }

  NEXTBIT_INLINE void learn_weights(size_t index, uint32_t side) {
    const Step& step = steps_[index];
    const Decision decision = step.decision;
    const float p0 = 1 / (1 + step.odds.mixed), p1 = step.odds.mixed * p0, error = side ? p0 : -p1;
    if (decision.match) {
      float& rate = hit_rates_[decision.match / 2];
      rate += ((side == (decision.match & 1) ? 1 : kLeastChance) - rate) * kHitRate;
    }
    const Floats *inputs = scratch_[index], *keep = kept(index);
    kalman_.learn(inputs, error, p0 * p1);
    if (error * error < kNegligible * kNegligible) return;
    Floats *of_node = by_node_[decision.node & (node_sets_ - 1)],
           *of_match = by_match_[decision.match & ~1u];
    for (size_t i = 0, size = kalman_.size(); i < size; ++i) {
      of_node[i] += inputs[i] * (error * kNodeRate);
      of_match[i] += inputs[i] * (error * kMatchRate);
    }
    using Two = float __attribute__((vector_size(8)));
    Two* by_history = reinterpret_cast<Two*>(by_history_.data());
    for (size_t b = 0, blocks = blocks_; b < blocks; ++b) {
      const uint32_t* places = reinterpret_cast<const uint32_t*>(keep + b * kKept + kPlaces);
      const Floats trust = inputs[2 + b * planes_] * (error * kTrustRate);
      const Floats bias = counted_[b] * (error * kBiasRate);
      Pairs{Words(trust), Words(bias)}.scatter(
          [&](size_t i, uint64_t pair) { by_history[places[i]] += Two(pair); });
    }
  }

  // Moves `chance` towards `outcome` as Counts does, which starts at a half.
  NEXTBIT_INLINE Floats counted(size_t counter, Floats chance, Floats visits, float outcome) const {
    const Floats divisor = visits + (1 + 2 * counters_->biases[counter]);
    chance += (1 - at_most(visits, all(1))) * 0.5f;
    return clamped(chance + (outcome - chance) / at_most(divisor, all(counters_->limits[counter])),
                   0, 1);
  }

  NEXTBIT_INLINE void learn_slots(size_t index, uint32_t side) {
    const Step& step = steps_[index];
    const uint32_t node = step.decision.node, slot = slot_of(node);
    uint64_t* const* buckets = buckets_of(node);
    if (!others_.empty()) teach_others(buckets, slot, side);

    const float p0 = 1 / (1 + step.odds.summed), p1 = step.odds.summed * p0,
                error = side ? p0 : -p1;
    const float gain = error / (1 + p0 * p1 * step.spread) / kLogitUnit;
    curvature_ += (p0 * p1 - curvature_) * (1.0f / 256);
    // Rounding up and down in turn lets steps smaller than the unit add up.
    const float dither = float(++learnt_ * 0x9e3779b97f4a7c15 >> 56) * 0x1p-8f + 0x1p-9f;
    const Floats *inputs = scratch_[index], *keep = kept(index);
    for (size_t b = 0; b < blocks_; ++b) {
      const Words low = Words(keep[b * kKept + kLow]), high = Words(keep[b * kKept + kHigh]);
      const Floats visits = to_floats(low & kMostVisits);
      Words new_low = truncated(at_most(visits + 1, all(kMostVisits))), new_high{};
      if (others_.empty()) {
        new_low |= truncated(counted(0, slow_of(low), visits, float(side)) * kSlowOne + 0.5f) << 10;
        new_high = truncated(counted(1, fast_of(high), visits, float(side)) * kFastOne + 0.5f) << 7;
      }
      const Floats logit = clamped(logit_of(high) + keep[b * kKept + kVariance] * gain,
                                   -kLogitRange, kLogitRange - 1);
      new_high |= (truncated(logit + (kLogitRange + dither)) - uint32_t(kLogitRange)) << 18;
      Words outcomes = high & (kHistories - 1);
      outcomes = (outcomes | (outcomes - 1) >> 31) * 2 + side;
      new_high |= (outcomes & (kHistories - 1)) | (outcomes >> 1 & kHistories / 2);
      Pairs{new_low, new_high}.scatter(
          [&](size_t i, uint64_t word) { buckets[b * kWidth + i][slot] = word; });
      // A lane whose logits would do better if they were larger is given a wider prior.
      const Floats growth = clamped(inputs[1 + b * planes_] * (error * kPriorRate), -0.5f, 0.5f);
      priors_[b] = clamped(priors_[b] * (1 + growth), kLeastPrior, kMostPrior);
    }
  }

  static constexpr uint64_t kEmpty[8] = {};

  const Counters* counters_;
  Table table_;
  Vector<States> others_;
  size_t planes_;  // inputs for each lane: its logit, and one for each counter
  size_t lanes_ = 0, blocks_ = 0;
  Buffer<Floats> counted_, refines_;  // 1 for the lanes that are, and that do

  Kalman kalman_;
  // Corrections to its weights, which learn by plain gradient steps.
  Grid by_node_, by_match_;
  uint32_t node_sets_ = 1;
  Buffer<Floats> by_history_;
  Buffer<Floats> priors_;  // the variance of a new logit, for each lane
  std::array<float, kMatchStates / 2> hit_rates_;
  float curvature_ = 0.25f;
  uint64_t learnt_ = 0;

  // What is known of the symbol at hand. None of it is saved.
  std::array<Step, kMostSteps> steps_{};
  Grid scratch_;
  Buffer<uint64_t*> buckets_;
  std::array<uint32_t, kTiers> located_{};
  std::array<bool, kTiers> opened_{};
  uint64_t sink_[8] = {};
};

}  // namespace nextbit::mixing
