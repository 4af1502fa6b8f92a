// Partition tree weighting over binary add-B counts, such as KT, with the heights in vector lanes.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

#include "estimators/combinators/partition_tree.hpp"
#include "estimators/trace.hpp"
#include "numeric/four_doubles.hpp"
#include "numeric/tabulate.hpp"

namespace nextbit {

struct CountingPartitionTree {
  // Weights are normalised only this often. In between they shrink too little to underflow.
  static constexpr uint64_t kBlock = 8;

  double bias;
  Partitions partitions;

  // Padded to a multiple of four with lanes that have no weight. The counts include the bias.
  struct State {
    Vector<double> weights, counts[2];
    uint64_t seen = 0;
  };

  double footprint() const { return double(3 * padded(partitions.heights(0)) * sizeof(double)); }

  State start() const {
    State state;
    make_room(state, partitions.heights(0));
    state.weights[0] = 1;
    Partitions::deal(state.weights.data(), partitions.heights(0) - 1);
    return state;
  }

  Pair predict(const State& state) const {
    const auto [p0, p1] = masses_of(state);
    return {p0 / (p0 + p1), p1 / (p0 + p1)};
  }

  double learn(State& state, Symbol bit) const {
    const size_t heights = partitions.heights(state.seen);
    const bool grows = partitions.grows_after(state.seen);
    if (grows) make_room(state, heights + 1);
    double *weights = state.weights.data(), *same = state.counts[bit].data(),
           *other = state.counts[bit ^ 1].data();
    TwoDoubles before = {}, after = {};
    for (size_t h = 0; h < heights; h += 2) {
      const TwoDoubles weight = load_two(weights + h), count = load_two(same + h);
      const TwoDoubles posterior = weight * (count / (count + load_two(other + h)));
      store_two(weights + h, posterior);
      store_two(same + h, count + 1);
      before += weight;
      after += posterior;
    }
    const double probability = sum(after) / sum(before);
    if (grows) {
      for (auto& counts : state.counts) counts[heights] = counts[heights - 1];
      Partitions::weigh_new_height({weights, heights + 1});
    }
    if (++state.seen % kBlock == 0) normalise({weights, heights + grows});
    const size_t top = size_t(std::countr_zero(state.seen));
    Partitions::deal(weights, top);
    for (size_t h = 0; h <= top; ++h) same[h] = other[h] = bias;
    return probability;
  }

  bool takes_stretches() const { return has_four_lanes() && partitions.depth.value_or(3) >= 3; }

  // Each step leaves its last divisions, which are then done side by side.
  [[gnu::noinline]] void trace(State& state, Bits bits, Trace& out, Wanted wanted) const {
    PerStep divisors;
    for (size_t i = 0; i < bits.size();) {
      if (state.seen % kBlock == 0 && i + kBlock <= bits.size() &&
          !partitions.grows_after(state.seen + kBlock - 1)) {
        wanted == Wanted::kAll ? trace_block<true>(state, bits, i, out, divisors)
                               : trace_block<false>(state, bits, i, out, divisors);
        i += kBlock;
      } else {
        if (wanted == Wanted::kAll) out.set(i, masses_of(state));
        out.scores[i] = learn(state, bits[i]);
        divisors[i++] = 1;
      }
    }
    const auto divided = [by = +divisors](double mass, int i) { return floored(mass / by[i]); };
    revise(out.scores, bits.size(), divided);
    if (wanted == Wanted::kScores) return;
    tabulate(divisors, bits.size(),
             [p0 = out.p[0], p1 = out.p[1]](int i) { return p0[i] + p1[i]; });
    for (double* masses : out.p) revise(masses, bits.size(), divided);
  }

  void archive(Archive& archive, State& state) const {
    partitions.archive(archive, state.seen);
    const size_t heights = partitions.heights(state.seen);
    if (archive.loading()) make_room(state, heights);
    archive_weights(archive, {state.weights.data(), heights}, 0x1p-480);
    for (auto& counts : state.counts) {
      for (size_t h = 0; h < heights; ++h) archive.number(counts[h], bias, Archive::kMostSteps);
    }
  }

 private:
  static size_t padded(size_t heights) { return (heights + 3) / 4 * 4; }

  Pair masses_of(const State& state) const {
    TwoDoubles masses[2] = {};
    for (size_t h = 0, heights = partitions.heights(state.seen); h < heights; h += 2) {
      const TwoDoubles zeros = load_two(&state.counts[0][h]), ones = load_two(&state.counts[1][h]);
      const TwoDoubles unit = load_two(&state.weights[h]) / (zeros + ones);
      masses[0] += unit * zeros;
      masses[1] += unit * ones;
    }
    return {sum(masses[0]), sum(masses[1])};
  }

  static constexpr size_t kCountedEarly = 16;  // heights, whose divisions last as long as the wait

  // What four heights see at one step of a block.
  struct Seen {
    FourDoubles likelihoods, zeros, ones;
  };

  // A bit in each lane, to select and count by without a branch.
  struct Outcome {
    FourDoubles zeros, ones;
  };
  static constexpr Outcome kOutcomes[2] = {{{1, 1, 1, 1}, {}}, {{}, {1, 1, 1, 1}}};

  // Counts a block's bits for the heights from `h` on. The block ends the segments up to `top`.
  template <bool kPredicts, bool kLowest>
  [[NEXTBIT_FOUR_LANES]] void count_block(State& state, size_t h, const Outcome* const* bits,
                                          int top, Seen* out) const {
    Four &kept_zeros = four_at(&state.counts[0][h]), &kept_ones = four_at(&state.counts[1][h]);
    FourDoubles zeros = kept_zeros.lanes, ones = kept_ones.lanes;
#pragma GCC unroll 8
    for (size_t step = 0; step < kBlock; ++step) {
      const Outcome& bit = *bits[step];
      out[step].likelihoods = (bit.ones > 0 ? ones : zeros) / (zeros + ones);
      if (kPredicts) out[step].zeros = zeros, out[step].ones = ones;
      zeros += bit.zeros;
      ones += bit.ones;
      if (!kLowest && step + 1 < kBlock) continue;
      const int highest = step + 1 < kBlock ? std::countr_zero(step + 1) : top - int(h);
      const auto ends = FourIntegers{0, 1, 2, 3} <= highest;
      zeros = ends ? bias : zeros;
      ones = ends ? bias : ones;
    }
    kept_zeros.lanes = zeros;
    kept_ones.lanes = ones;
  }

  // Takes four weights through a block. Each step has two pairs of sums over the even and the odd
  // heights: the `totals` before and after it, and the `masses` of 0 and 1.
  template <bool kPredicts, bool kLowest>
  [[NEXTBIT_FOUR_LANES]] static void weigh_block(double* four, const Seen* seen,
                                                 FourDoubles* totals, FourDoubles* masses) {
    const auto add = [](FourDoubles& sums, const FourDoubles& a, const FourDoubles& b) {
      const FourDoubles lower = {a[0], a[1], b[0], b[1]}, upper = {a[2], a[3], b[2], b[3]};
      sums = (kLowest ? lower : sums + lower) + upper;
    };
    FourDoubles weights = four_at(four).lanes;
#pragma GCC unroll 8
    for (size_t step = 0; step < kBlock; ++step) {
      const auto& [likelihoods, zeros, ones] = seen[step];
      if constexpr (kPredicts) {
        const FourDoubles unit = weights / (zeros + ones);
        add(masses[step], unit * zeros, unit * ones);
      }
      const FourDoubles before = weights;
      add(totals[step], before, weights *= likelihoods);
      // As in Partitions::deal, after the second, fourth and sixth step.
      if (!kLowest || step % 2 == 0 || step + 1 == kBlock) continue;
      const FourDoubles twos =
          weights + FourDoubles{weights[1], weights[0], weights[3], weights[2]};
      if (step == 3) {
        const double three = twos[0] + weights[2];
        weights = FourDoubles{three / 2 / 2, three / 2 / 2, three / 2, weights[3]};
      } else {
        weights = FourIntegers{0, 1, 2, 3} < 2 ? twos / 2 : weights;
      }
    }
    four_at(four).lanes = weights;
  }

  // `predict` and `learn` for a block of steps, but for their last divisions. Counting needs no
  // weights, so it fills the waits: for the block before, and for the lowest heights' deals.
  template <bool kPredicts>
  [[NEXTBIT_FOUR_LANES, gnu::flatten]] void trace_block(State& state, Bits bits, size_t at,
                                                        Trace& out, double* divisors) const {
    const size_t heights = partitions.heights(state.seen);
    const int top = std::countr_zero(state.seen += kBlock);
    double* const weights = state.weights.data();
    const Outcome* outcomes[kBlock];
    for (size_t step = 0; step < kBlock; ++step) outcomes[step] = &kOutcomes[bits[at + step]];
    Seen seen[Partitions::kMostHeights / 4 + 1][kBlock];
    FourDoubles totals[kBlock], masses[kBlock];
    count_block<kPredicts, true>(state, 0, outcomes, top, seen[0]);
    size_t h = 4;
    for (; h < std::min(heights, kCountedEarly); h += 4)
      count_block<kPredicts, false>(state, h, outcomes, top, seen[h / 4]);
    weigh_block<kPredicts, true>(weights, seen[0], totals, masses);
    for (size_t g = 4; g < heights; g += 4, h += 4) {
      if (h < heights) count_block<kPredicts, false>(state, h, outcomes, top, seen[h / 4]);
      weigh_block<kPredicts, false>(weights + g, seen[g / 4], totals, masses);
    }
    for (size_t step = 0; step < kBlock; ++step) {
      const FourDoubles &total = totals[step], &mass = masses[step];
      divisors[at + step] = total[0] + total[1];
      out.scores[at + step] = total[2] + total[3];
      if constexpr (kPredicts) out.set(at + step, {mass[0] + mass[1], mass[2] + mass[3]});
    }
    const double unit = 1 / total_of({weights, heights});  // as normalise, but for the padding
    for (h = 0; h < heights; h += 4) {
      const FourDoubles shares = four_at(weights + h).lanes * unit;
      const auto is_real = FourIntegers{0, 1, 2, 3} < int64_t(heights - h);
      four_at(weights + h).lanes = (is_real & (shares < kLeastWeight)) ? kLeastWeight : shares;
    }
    Partitions::deal(weights, size_t(top));
  }

  // The weights come last, so the counts are never the shorter.
  [[gnu::cold, gnu::noinline]] void make_room(State& state, size_t heights) const {
    for (auto& counts : state.counts) counts.resize(padded(heights), bias);
    state.weights.resize(padded(heights));
  }
};

}  // namespace nextbit
