// Context tree weighting (Willems, Shtarkov and Tjalkens). Each node on the path of the recent
// past mixes its own state of the base with the mixture below it, by their posterior weights.
// The past before the first symbol is zeros.
#pragma once

#include <algorithm>
#include <cstdint>

#include "estimators/state/sparse_tree.hpp"
#include "estimators/state/states.hpp"
#include "estimators/weights.hpp"

namespace nextbit {

struct ContextTree {
  static constexpr size_t kDeepest = 64;

  EstimatorPtr base;
  size_t depth;
  uint32_t alphabet = base->alphabet;

  // The path of the next symbol is always open, so predicting allocates nothing.
  struct State {
    SparseTree tree;
    States nodes;
    Vector<Pair> weights;   // of each node: for itself, and for the nodes below
    Vector<Symbol> past;    // most recent first
    Vector<uint32_t> path;  // from the root; on a detour, 0 below the nodes that are open
  };

  double footprint() const {
    constexpr size_t kBeside = SparseTree::kNodeSize + sizeof(Pair) + sizeof(uint32_t);
    return double(depth + 1) * (base->footprint + kBeside) + double(depth * sizeof(Symbol));
  }

  State start() const {
    State state{SparseTree(depth + 1), States(*base, depth + 1), Vector<Pair>(depth + 1, kEven),
                Vector<Symbol>(depth), Vector<uint32_t>(depth + 1)};
    open_path(state, state.past.data(), state.path.data());
    return state;
  }

  Pair split(const State& state, Node node) const {
    size_t open = depth;
    while (open && !state.path[open]) --open;
    Pair below =
        open == depth ? state.nodes.split(state.path[depth], node) : first_split(*base, node);
    for (size_t level = std::min(open + 1, depth); level--;) {
      const Pair& weights = state.weights[state.path[level]];
      below = {weights[1] * below[0], weights[1] * below[1]};
      add_weighted(below, weights[0], state.nodes.split(state.path[level], node));
    }
    return below;
  }

  double learn(State& state, Symbol symbol) const {
    Symbol past[kDeepest + 1] = {symbol};
    uint32_t path[kDeepest + 1];
    std::ranges::copy(state.past, past + 1);
    open_path(state, past, path);

    double below = state.nodes.learn(state.path[depth], symbol);
    for (size_t level = depth; level--;) {
      const double likelihoods[2] = {state.nodes.learn(state.path[level], symbol), below};
      below = reweigh(state.weights[state.path[level]], likelihoods);
    }
    std::copy_n(past, depth, state.past.begin());
    std::copy_n(path, depth + 1, state.path.begin());
    return below;
  }

  void pass_over(State& state, Symbol symbol, Detour& detour) const {
    for (size_t level = 0; level <= depth && (!level || state.path[level]); ++level) {
      state.nodes.pass_over(state.path[level], symbol, detour);
    }
    if (!depth) return;
    detour.keep(state.past);
    detour.keep(state.path);
    std::copy_backward(state.past.begin(), state.past.end() - 1, state.past.end());
    state.past[0] = symbol;
    for (size_t level = 0; level < depth; ++level) {
      const bool is_open = !level || state.path[level];
      state.path[level + 1] = is_open ? state.tree.find(state.path[level], state.past[level]) : 0;
    }
  }

  void archive(Archive& archive, State& state) const {
    if (archive.loading()) state.tree = SparseTree(depth + 1);
    state.tree.archive(archive, alphabet, [&](size_t count) { make_room(state, count); });
    for (size_t i = 0; i < state.tree.size(); ++i) {
      archive_weights(archive, state.weights[i]);
      state.nodes.archive(archive, i);
    }
    for (Symbol& symbol : state.past) archive.integer(symbol, 0, Symbol(alphabet - 1));
    if (archive.loading()) open_path(state, state.past.data(), state.path.data());
  }

 private:
  static constexpr Pair kEven = {0.5, 0.5};

  static void make_room(State& state, size_t count) {
    state.nodes.grow_to(count);
    if (state.weights.size() < count) state.weights.resize(count, kEven);
  }

  void open_path(State& state, const Symbol* past, uint32_t* path) const {
    const auto reserve = [&](size_t count) { make_room(state, count); };
    path[0] = 0;
    for (size_t level = 0; level < depth; ++level) {
      path[level + 1] = state.tree.open(path[level], past[level], reserve);
    }
  }
};

}  // namespace nextbit
