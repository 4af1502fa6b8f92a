// Walks the tree for more than one symbol's path: for a whole row, or the halves of a node of the
// alphabet, or else the likeliest symbol. It skips the branches that cannot change the answer.
#pragma once

#include <cstdint>
#include <utility>

#include "context_mix/experts.hpp"
#include "context_mix/tree.hpp"

namespace nextbit::mixing {

// What is predicted at one branch.
struct Parting {
  Pair masses;      // the probability of each part
  TwoDoubles odds;  // by the network's two experts
};

struct Search {
  // The question.
  double* row = nullptr;
  Node node{0, 0};
  uint32_t excluded = UINT32_MAX;

  // The answer, if it is not the row.
  Pair halves{};
  std::pair<Symbol, double> best{};

  // part(reach, branch) gives the Parting there.
  template <class Part>
  [[gnu::noinline]] void descend(const Tree& tree, Part part, const Branch& at, Reach reach = {},
                                 double probability = 1) {
    if (node.half && settles_halves(at, probability)) return;
    if (probability <= best.second) return;
    if (!at.is_symbol()) {
      const auto [masses, odds] = part(reach, at);
      const uint32_t likelier = !row && masses[1] > masses[0];
      for (const uint32_t side : {likelier, 1 - likelier}) {
        descend(tree, part, tree.child(at, side), reach.after(odds, side), masses[side]);
      }
    } else if (row) {
      row[at.first] = probability;
    } else if (at.first != excluded) {
      best = {Symbol(at.first), probability};
    }
  }

 private:
  // Whether the branch lies outside the node, or within one half, to which it is then added.
  bool settles_halves(const Branch& at, double probability) {
    const auto [first, half] = node;
    if (at.end <= first || at.first >= first + 2 * half) return true;
    for (const uint32_t side : {0u, 1u}) {
      if (at.first < first + side * half || at.end > first + (side + 1) * half) continue;
      halves[side] += probability;
      return true;
    }
    return false;
  }
};

}  // namespace nextbit::mixing
