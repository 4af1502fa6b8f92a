// Predicts binary decisions from all the lanes' contexts, and learns from them.
//
// A lane's slow counter backs off to its parent's, and its fast counter to its slow one. The logits
// of all lanes add up to a first prediction, as in logistic regression. The second is that sum,
// corrected by a weighted sum of what each counter adds to the one that it backs off to. So with
// weights of zero, which is how they start, a useless lane does no harm.
#pragma once

#include "context_mix/buckets.hpp"
#include "context_mix/contexts.hpp"
#include "context_mix/kalman.hpp"

namespace nextbit::mixing {

class Network {
 public:
  static constexpr size_t kMostSteps = 16;  // decisions for one symbol
  static constexpr uint32_t kMatchGrades = 16;

  // The counters must outlive it.
  Network(const Counters& counters, uint32_t alphabet, size_t memory)
      : buckets(counters, alphabet, memory), counters_(&counters) {
    hit_rates_.fill(0.5f);
  }

  Buckets buckets;

  // Makes room for the lanes, and for symbols of so many bits in a tree of so many levels. Whether
  // it is lean cannot change.
  [[gnu::noinline]] void fit(std::span<const Lane> lanes, uint32_t bits, uint32_t levels,
                             bool is_lean = false) {
    const Shape shape{blocks_for(lanes.size()), counters_->size(), counters_->others.empty(),
                      is_lean};
    notes_.grow_to(levels * shape.notes());
    traits_.grow_to(shape.blocks);
    by_pattern_.grow_to(is_lean ? 0 : shape.blocks * kWidth * Slots::kPatterns);
    by_decision_.grow_to(std::min(1u << bits, kDecisionSets), shape.inputs());
    by_match_.grow_to(kMatchGrades, shape.inputs());
    buckets.fit(lanes.size());
    if (!lanes_) kalman_.add_weights(kSummaryPrior);
    for (size_t i = kalman_.size(); i < shape.inputs(); ++i) {
      kalman_.add_weights((i - 1) % shape.planes() - 1 < shape.counters - 1 ? kFastWeightPrior
                                                                            : kWeightPrior);
    }
    for (; lanes_ < lanes.size(); ++lanes_) {
      const Role role = lanes[lanes_].role;
      Traits& traits = traits_[lanes_ / kWidth];
      traits.is_counted[lanes_ % kWidth] = role != Role::kLogit;
      traits.refines[lanes_ % kWidth] = role == Role::kRefine;
      traits.prior[lanes_ % kWidth] = role == Role::kLogit ? kFirstSlopePrior : kFirstPrior;
    }
    shape_ = shape;
    pace_ = 1 / __builtin_sqrtf(float(shape.blocks));
  }

  // Sets a step: its decision, where that lies in the tree, and the rate of 1s to start from. A
  // repeat of some grade above 0 may expect a side.
  void ask(size_t step, uint32_t decision, Node place, float base, uint32_t grade = 0,
           uint32_t expected = 0) {
    Step& asked = steps_[step];
    asked.decision = decision;
    asked.place = place.first + place.half;
    asked.grade = grade;
    asked.expected = float((2 * int(expected) - 1) * (grade > 0));
    chances_[2 * step] = base;
    chances_[2 * step + 1] = hit_rates_[grade];
  }

  // The odds of a 1, by the summed logits and by the mixer.
  TwoDoubles answer(size_t step) const { return TwoDoubles{odds_[2 * step], odds_[2 * step + 1]}; }

  // Answers the steps from `first` to `end`, which lie on one path, and keeps its working for
  // `learn`. Several at once are quicker, since the processor can overlap them.
  [[gnu::noinline]] void predict(const Contexts& contexts, size_t first, size_t end) {
    run([&](Shape shape) NEXTBIT_INLINED {
      for (size_t i = first; i < end; ++i)
        steps_[i].buckets = buckets.locate(contexts.keys(), steps_[i].place);
      for (size_t i = 2 * first; i < 2 * end; i += kWidth)
        store(&logits_[i], stretch(load(&chances_[i])));
      for (size_t i = first; i < end; ++i) back_off(shape, i);
      for (size_t i = first; i < end; ++i) make_inputs(shape, contexts.values(), i);
      for (size_t i = first; i < end; ++i) mix(shape, i);
      for (size_t i = 2 * first; i < 2 * end; i += kWidth)
        store(&odds_[i], odds_of(load(&logits_[i])));
    });
  }

  // The same for one step. Its numbers stay in registers, since a vector that is loaded from floats
  // just stored must wait for them to reach the cache.
  NEXTBIT_INLINE void predict_one(const Contexts& contexts, size_t step) {
    steps_[step].buckets = buckets.locate(contexts.keys(), steps_[step].place);
    run([this, values = contexts.values(), step](Shape shape) NEXTBIT_INLINED {
      store(&logits_[2 * step], stretch(Floats{chances_[2 * step], chances_[2 * step + 1]}));
      back_off(shape, step);
      make_inputs(shape, values, step);
      mix(shape, step);
      const float summed = logits_[2 * step], mixed = logits_[2 * step + 1];
      store(&odds_[2 * step],
            odds_of(shuffled<0, 9, 10, 11, 12, 13, 14, 15>(all(summed), all(mixed))));
    });
  }

  // Learning the first `count` steps takes these three calls, in this order. Their outcomes are the
  // bits of `sides`, lowest first. Only `open` needs the keys that they were predicted with.
  void open(const Contexts& contexts, size_t count) {
    buckets.make_room_for_others(count);
    for (size_t i = 0; i < count; ++i) buckets.open(contexts.keys(), steps_[i].place);
  }

  [[gnu::noinline]] void learn_weights(size_t count, uint32_t sides) {
    run([&](Shape shape) NEXTBIT_INLINED {
      for (size_t i = 0; i < count; ++i) learn_weights(shape, i, sides >> i & 1);
    });
  }

  [[gnu::noinline]] void learn_slots(const Contexts& contexts, size_t count, uint32_t sides) {
    run([&](Shape shape) NEXTBIT_INLINED {
      for (size_t i = 0; i < count; ++i) learn_slots(shape, contexts.values(), i, sides >> i & 1);
    });
  }

  [[gnu::noinline]] void archive(Archive& archive) {
    buckets.archive(archive);
    kalman_.archive(archive);
    archive_floats(archive, by_decision_.cells());
    archive_floats(archive, by_match_.cells());
    archive_floats(archive, by_pattern_);
    for (Traits& traits : traits_) {
      for (float& prior : traits.prior) archive_float(archive, prior, 0, kMostPrior);
    }
    for (float& rate : hit_rates_) archive_float(archive, rate, 0, 1);
    for (float& trials : trials_) archive_float(archive, trials, 0, kMostTrials);
    archive_float(archive, curvature_, 0, 1);
    archive_count(archive, learnt_, Archive::kMostSteps);
  }

 private:
  static constexpr size_t kMostMixedBlocks = 24;  // further lanes count through their logits alone
  static constexpr uint32_t kDecisionSets = 256;

  // What is backed off to counts as so many visits.
  static constexpr float kSlowBackOff = 0.8f;
  static constexpr float kFastBackOff = 0.7f;
  static constexpr float kOtherSpan = 8;  // visits that a counter of unknown speed is taken to span

  // Variances of new weights: of the summary inputs, of logits and slow counters, of fast ones.
  static constexpr float kSummaryPrior = 0.1f;
  static constexpr float kWeightPrior = 0.03f;
  static constexpr float kFastWeightPrior = 0.006f;

  // The variance of a new logit, which each lane adapts, and the share of it that never fades.
  static constexpr float kFirstPrior = 0.01f;
  static constexpr float kFirstSlopePrior = 0.3f;
  static constexpr float kLeastPrior = 0.0005f;
  static constexpr float kMostPrior = 2;
  static constexpr float kPriorRate = 0.025f;
  static constexpr float kLogitDrift = 0.08f;

  // Rates of the corrections to the weights. A smaller error is not worth their time.
  static constexpr float kDecisionRate = 0.003f;
  static constexpr float kMatchRate = 0.001f;
  static constexpr float kTrustRate = 0.003f;
  static constexpr float kBiasRate = 0.003f;
  static constexpr float kNegligible = 0.05f;

  static constexpr float kMostTrials = 255;  // over which a repeat's hit rate is taken
  static constexpr float kCurvatureRate = 1.0f / 256;

  // A step's notes are a vector of summary inputs, then the inputs of each block of lanes (a plane
  // for each counter, and one of logits), and then these for each block.
  enum : size_t { kLow, kHigh, kSlow, kPlaces, kKept };

  struct Shape {
    size_t blocks, counters;
    bool is_packed;
    bool is_lean;  // with no logits and no patterns, which on plain text gain less than 1%

    size_t planes() const { return counters + !is_lean; }
    size_t inputs() const { return 1 + std::min(blocks, kMostMixedBlocks) * planes(); }
    size_t first_kept() const { return 1 + blocks * planes(); }
    size_t notes() const { return first_kept() + blocks * kKept; }
  };

  struct Traits {
    float is_counted[kWidth], refines[kWidth];  // 1 or 0
    float prior[kWidth];
  };

  struct Step {
    uint32_t decision, place, grade;
    float expected;  // 1 or -1 for the side that a repeat expects, or 0
    uint64_t* const* buckets;
  };

  // Text with the usual counters is one block. Code for that alone is nearly twice as fast.
  template <class Work>
  NEXTBIT_INLINE void run(Work work) {
    if (!has_avx2()) return run_plainly([&]() NEXTBIT_INLINED { work(shape_); });
    if (shape_.blocks == 1 && shape_.is_packed && shape_.is_lean) {
      run_with_avx2([&]() NEXTBIT_INLINED { work(Shape{1, 2, true, true}); });
    } else {
      run_with_avx2([&]() NEXTBIT_INLINED { work(shape_); });
    }
  }

  NEXTBIT_INLINE static Slots slots_in(const Floats* kept) {
    return {Words(kept[kLow]), Words(kept[kHigh])};
  }
  Floats* notes_of(Shape shape, size_t step) const { return notes_.data() + step * shape.notes(); }

  // Each slow estimate becomes own + share * its parent's. Along a run of lanes that refine one
  // another, these maps are composed in three doublings.
  NEXTBIT_INLINE void back_off(Shape shape, size_t step) {
    const uint32_t slot = Buckets::slot_of(steps_[step].place);
    uint64_t* const* found = steps_[step].buckets;
    const Traits* traits = traits_.data();
    Floats* kept = notes_of(shape, step) + shape.first_kept();
    Floats before = all(chances_[2 * step]), root{};
    for (size_t b = 0; b < shape.blocks; ++b, ++traits, found += kWidth, kept += kKept) {
      const auto [low, high] = Pairs::gather([&](size_t i) { return found[i][slot]; });
      const Slots slots{low, high};
      const Floats refines = load(traits->refines);
      if (!shape.is_packed) buckets.ask_other(0, found, slot, kept[kSlow]);
      Floats share = kSlowBackOff / (slots.visits() * load(traits->is_counted) + kSlowBackOff);
      Floats own = (shape.is_packed ? slots.slow() : kept[kSlow]) * (1 - share);
      if (b == 0) root = first_lane(own + share * before);
      own += share * (1 - refines) * root;
      share *= refines;
      own += share * shifted<1>(all(0), own), share *= shifted<1>(all(1), share);
      own += share * shifted<2>(all(0), own), share *= shifted<2>(all(1), share);
      own += share * shifted<4>(all(0), own), share *= shifted<4>(all(1), share);
      const Floats slow = own + share * before;
      const Words lanes = Words{0, 1, 2, 3, 4, 5, 6, 7} + uint32_t(b * kWidth);
      kept[kLow] = Floats(low);
      kept[kHigh] = Floats(high);
      kept[kSlow] = slow;
      if (!shape.is_lean) kept[kPlaces] = Floats(lanes * Slots::kPatterns + slots.outcomes());
      before = last_lane(slow);
    }
  }

  // Turns the step's two logits, of the base rate and of the repeat, into those of its answer,
  // but for the weighted inputs.
  NEXTBIT_INLINE void make_inputs(Shape shape, const Floats* values, size_t step) {
    const Step asked = steps_[step];
    const float base = logits_[2 * step], repeat = asked.expected * logits_[2 * step + 1];
    const Floats longest_span = all(shape.is_packed ? counters_->limits[1] : kOtherSpan);
    const TwoFloats* by_pattern = by_pattern_.data();
    const Traits* traits = traits_.data();
    Floats *notes = notes_of(shape, step), *inputs = notes + 1, *kept = notes + shape.first_kept();
    Floats logits{}, corrections{}, before = all(base), root{};
    for (size_t b = 0; b < shape.blocks; ++b, ++traits, inputs += shape.planes(), kept += kKept) {
      const Slots slots = slots_in(kept);
      const Floats slow = kept[kSlow], stretched = stretch(slow);
      if (b == 0) root = first_lane(stretched);
      const Floats added =
          stretched - (load(traits->refines) > 0 ? shifted<1>(before, stretched) : root);
      before = stretched;
      inputs[0] = added;
      const Floats span = at_most(slots.visits() * load(traits->is_counted), longest_span);
      const Floats trust = span / (span + kFastBackOff);
      for (size_t plane = 1; plane < shape.counters; ++plane) {
        if (!shape.is_packed) {
          buckets.ask_other(plane, asked.buckets + b * kWidth, Buckets::slot_of(asked.place),
                            inputs[plane]);
        }
        const Floats fast = shape.is_packed ? slots.fast() : inputs[plane];
        inputs[plane] = stretch(slow + (fast - slow) * trust) - stretched;
      }
      if (shape.is_lean) continue;
      logits += inputs[shape.counters] = slots.logit_units() * Slots::kLogitUnit * values[b];
      const Words places = Words(kept[kPlaces]);
      const Pairs pattern =
          Pairs::gather([&](size_t i) { return uint64_t(by_pattern[places[i]]); });
      corrections += Floats(pattern.low) * added + Floats(pattern.high);
    }
    const float summed = shape.is_lean ? base : base + total(logits);
    notes[0] = Floats{summed, base, asked.expected, repeat,
                      asked.expected * asked.expected * (repeat - summed)};
    logits_[2 * step] = summed;
    logits_[2 * step + 1] = shape.is_lean ? summed : summed + total(corrections);
  }

  NEXTBIT_INLINE void mix(Shape shape, size_t step) {
    const Floats *notes = notes_of(shape, step), *weights = kalman_.weights();
    const Floats* of_match = by_match_.row(steps_[step].grade, shape.inputs());
    const Floats* of_decision =
        by_decision_.row(steps_[step].decision % kDecisionSets, shape.inputs());
    Floats mixed = (weights[0] + of_decision[0] + of_match[0]) * notes[0];
    for (size_t i = 1; i < shape.inputs(); ++i)
      mixed += (weights[i] + of_decision[i] + of_match[i]) * notes[i];
    logits_[2 * step + 1] += total(mixed);
  }

  // The outcome less the probability p of a 1, and p (1 - p).
  struct Miss {
    float error, curvature;

    Miss(float odds, uint32_t side) {
      const float p0 = 1 / (1 + odds);
      error = (float(side) * (1 + odds) - odds) * p0;
      curvature = odds * p0 * p0;
    }
  };

  NEXTBIT_INLINE void learn_weights(Shape shape, size_t step, uint32_t side) {
    const Step asked = steps_[step];
    const Miss miss(odds_[2 * step + 1], side);
    const float hit = std::max(asked.expected * float(2 * int(side) - 1), kLeastChance);
    float& trials = trials_[asked.grade];
    trials = std::min(trials + 1, kMostTrials);
    hit_rates_[asked.grade] += (hit - hit_rates_[asked.grade]) * (1 / (trials + 1));
    const Floats *notes = notes_of(shape, step), *kept = notes + shape.first_kept();
    kalman_.learn(notes, shape.inputs(), miss.error, miss.curvature);

    // Small errors count only now and then, and for as much more.
    ++learnt_;
    float error = miss.error * pace_;
    if (__builtin_fabsf(miss.error) < kNegligible) {
      if (__builtin_fabsf(miss.error) < kNegligible * dither()) return;
      error = __builtin_copysignf(kNegligible, error) * pace_;
    }
    Floats* of_decision = by_decision_.row(asked.decision % kDecisionSets, shape.inputs());
    Floats* of_match = by_match_.row(asked.grade, shape.inputs());
    for (size_t i = 0; i < shape.inputs(); ++i) {
      of_decision[i] += notes[i] * (error * kDecisionRate);
      of_match[i] += notes[i] * (error * kMatchRate);
    }
    if (shape.is_lean) return;
    TwoFloats* by_pattern = by_pattern_.data();
    const Traits* traits = traits_.data();
    for (size_t b = 0; b < shape.blocks; ++b, kept += kKept) {
      const Words places = Words(kept[kPlaces]);
      const Floats trust = notes[1 + b * shape.planes()] * (error * kTrustRate);
      const Floats bias = load(traits[b].is_counted) * (error * kBiasRate);
      Pairs{Words(trust), Words(bias)}.scatter(
          [&](size_t i, uint64_t pair) { by_pattern[places[i]] += TwoFloats(pair); });
    }
  }

  NEXTBIT_INLINE void learn_slots(Shape shape, const Floats* values, size_t step, uint32_t side) {
    const uint32_t slot = Buckets::slot_of(steps_[step].place);
    uint64_t* const* found = steps_[step].buckets;
    if (!shape.is_packed) buckets.teach_others(found, slot, Symbol(side));
    const float gain = shape.is_lean ? 0 : weigh_logits(shape, values, step, side),
                rounding = dither();
    const Floats* kept = notes_of(shape, step) + shape.first_kept();
    for (size_t b = 0; b < shape.blocks; ++b, kept += kKept, found += kWidth) {
      const Slots slots = slots_in(kept);
      Slots next = slots.visited();
      if (!shape.is_lean) slots.note(side, kept[kSlow] * gain, rounding, next);
      if (shape.is_packed) slots.count(side, *counters_, next);
      Pairs{next.low, next.high}.scatter([&](size_t i, uint64_t word) { found[i][slot] = word; });
    }
  }

  // Each logit takes a Kalman step, by its variance times the gain that this returns. The variance
  // is estimated from the slot's visits, and left in the place of the slow estimate.
  NEXTBIT_INLINE float weigh_logits(Shape shape, const Floats* values, size_t step, uint32_t side) {
    const Miss miss(odds_[2 * step], side);
    curvature_ += (miss.curvature - curvature_) * kCurvatureRate;
    const Floats usual_curvature = all(curvature_);
    Traits* traits = traits_.data();
    Floats *notes = notes_of(shape, step), *kept = notes + shape.first_kept(), spread{};
    for (size_t b = 0; b < shape.blocks; ++b) {
      Floats* mine = kept + b * kKept;
      const Floats prior = load(traits[b].prior), slow = mine[kSlow];
      const Floats evidence = slots_in(mine).visits() * at_most(slow * (1 - slow), usual_curvature);
      mine[kSlow] = (prior / (1 + prior * evidence) + prior * kLogitDrift) * values[b];
      spread += mine[kSlow] * values[b];
      // A lane whose logits would do better if they were larger is given a wider prior.
      const Floats growth = 1 + notes[(b + 1) * shape.planes()] * (miss.error * kPriorRate);
      store(traits[b].prior, clamped(prior * growth, kLeastPrior, kMostPrior));
    }
    // The logits serve both predictions, so they learn from both errors.
    const float error = (miss.error + Miss(odds_[2 * step + 1], side).error) / 2;
    return error / Slots::kLogitUnit / (1 + miss.curvature * total(spread));
  }

  // Spread evenly between 0 and 1, and in step with no cycle that data is likely to have.
  float dither() const { return float(int(learnt_ * 0x9e3779b97f4a7c15 >> 55 | 1)) * 0x1p-9f; }

  const Counters* counters_;
  Shape shape_{};
  size_t lanes_ = 0;
  Buffer<Traits> traits_;

  Kalman kalman_;
  // Corrections to its weights, which learn by plain gradient steps: for the decision, for the
  // grade of the repeat, and in each lane a weight and a bias for the pattern of the slot's last
  // outcomes.
  Grid by_decision_, by_match_;
  Buffer<TwoFloats> by_pattern_;
  float pace_ = 1;  // more lanes take smaller steps

  std::array<float, kMatchGrades> hit_rates_, trials_{};
  float curvature_ = 0.25f;
  uint64_t learnt_ = 0;

  // For the symbol at hand, and not saved. The floats are two for each step, and room for a vector.
  std::array<Step, kMostSteps> steps_{};
  std::array<float, 2 * kMostSteps + kWidth> chances_{}, logits_{}, odds_{};
  Buffer<Floats> notes_;
};

}  // namespace nextbit::mixing
