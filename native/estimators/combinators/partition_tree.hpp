// Partition tree weighting (Veness, White, Bowling and György). At any moment the segment in
// progress has one of a few heights h: it began at the last multiple of 2^h. So the mixture over
// all partitions is a mixture over heights, each with a posterior weight and a state of the base.
#pragma once

#include <bit>
#include <cstdint>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>

#include "estimators/state/states.hpp"
#include "estimators/weights.hpp"

namespace nextbit {

// The prior over partitions. Without a depth, the tree gains a height whenever it is full.
struct Partitions {
  static constexpr size_t kMostHeights = 65;

  std::optional<int> depth;

  size_t heights(uint64_t seen) const { return size_t(depth ? *depth : std::bit_width(seen)) + 1; }

  // Whether the next symbol fills a tree that may grow. Throws if there is no room for it.
  bool grows_after(uint64_t seen) const {
    if (!depth) return (seen & (seen + 1)) == 0;
    if (seen >> *depth) [[unlikely]] {
      refuse();
    }
    return false;
  }

  // Ends the segments of heights 0 to `top`, and deals their weight out again by the prior.
  static void deal(double* weights, size_t top) {
    double left = total_of({weights, top + 1});
    for (size_t height = top; height > 0; --height) weights[height] = left /= 2;
    weights[0] = left;
  }

  // The last weight is new. Its odds are those of one segment against the old tree.
  [[gnu::cold, gnu::noinline]] static void weigh_new_height(std::span<double> weights) {
    weights.back() = weights.size() == 2 ? weights[0] : 2 * weights[weights.size() - 2];
    normalise(weights);
  }

  void archive(Archive& archive, uint64_t& seen) const {
    archive.integer(seen, 0, depth ? uint64_t{1} << *depth : Archive::kMostSteps);
  }

 private:
  [[noreturn, gnu::noinline]] void refuse() const {
    throw std::invalid_argument("PTW with depth=" + std::to_string(*depth) + " has a horizon of " +
                                std::to_string(uint64_t{1} << *depth) +
                                " symbols; raise the depth, or leave it out for no horizon");
  }
};

struct PartitionTree {
  EstimatorPtr base;
  Partitions partitions;
  uint32_t alphabet = base->alphabet;

  // If memory runs out while the tree grows, these are left one longer than the heights in use.
  struct State {
    States segments;
    Vector<double> weights;
    uint64_t seen = 0;
  };

  double footprint() const {
    return double(partitions.heights(0)) * (base->footprint + sizeof(double));
  }

  State start() const {
    const size_t heights = partitions.heights(0);
    State state{States(*base, heights), Vector<double>(heights)};
    state.weights[0] = 1;
    Partitions::deal(state.weights.data(), heights - 1);
    return state;
  }

  Pair split(const State& state, Node node) const {
    Pair parts[Partitions::kMostHeights], mixture{};
    state.segments.split_each(node, parts);
    const size_t heights = partitions.heights(state.seen);
    for (size_t h = 0; h < heights; ++h) add_weighted(mixture, state.weights[h], parts[h]);
    return mixture;
  }

  double learn(State& state, Symbol symbol) const {
    const size_t heights = partitions.heights(state.seen);
    const bool grows = partitions.grows_after(state.seen);
    if (grows) {
      make_room(state, heights + 1);
      state.segments.assign(heights, heights - 1);
    }
    double likelihoods[Partitions::kMostHeights];
    state.segments.learn_each(symbol, likelihoods);
    const double probability = reweigh({state.weights.data(), heights}, likelihoods);
    if (grows) Partitions::weigh_new_height(state.weights);
    const size_t top = size_t(std::countr_zero(++state.seen));
    Partitions::deal(state.weights.data(), top);
    state.segments.restart(0, top + 1);
    return probability;
  }

  void pass_over(State& state, Symbol symbol, Detour& detour) const {
    for (size_t h = 0; h < state.segments.size(); ++h) state.segments.pass_over(h, symbol, detour);
  }

  void archive(Archive& archive, State& state) const {
    partitions.archive(archive, state.seen);
    const size_t heights = partitions.heights(state.seen);
    if (archive.loading()) make_room(state, heights);
    archive_weights(archive, {state.weights.data(), heights});
    for (size_t h = 0; h < heights; ++h) state.segments.archive(archive, h);
  }

 private:
  [[gnu::cold, gnu::noinline]] static void make_room(State& state, size_t heights) {
    state.weights.resize(heights);
    state.segments.grow_to(heights);
  }
};

}  // namespace nextbit
