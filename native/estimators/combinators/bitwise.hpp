// Lets a binary model read larger symbols: one state of it at each node of the alphabet's tree
// predicts the next bit, from the most significant down.
#pragma once

#include <cstdint>

#include "estimators/state/nibble_trie.hpp"
#include "estimators/state/states.hpp"

namespace nextbit {

struct Bitwise {
  EstimatorPtr base;
  uint32_t alphabet;

  // The trie's spare place never learns, so it speaks for all nodes that no symbol has reached.
  struct State {
    NibbleTrie trie;
    States nodes;
  };

  double footprint() const { return NibbleTrie::kGroup * base->footprint; }
  State start() const { return {NibbleTrie(alphabet), States(*base, NibbleTrie::kGroup)}; }

  Pair odds(const State& state, Node node) const {
    return node.divides(alphabet) ? state.nodes.split(state.trie.find(node)) : Pair{1, 0};
  }

  Pair split(const State& state, Node node) const {
    double reach = 1;
    for (Node above = Node::root(alphabet); above.half > node.half;) {
      const uint32_t side = above.side_of(node.first);
      reach *= odds(state, above)[side];
      above = above.child(side);
    }
    const Pair pair = odds(state, node);
    return {reach * pair[0], reach * pair[1]};
  }

  [[gnu::noinline]] double learn(State& state, Symbol symbol) const {
    double probability = 1;
    state.trie.walk(
        symbol, [&](size_t places) { state.nodes.grow_to(places); },
        [&](size_t group, Digit digit) {
          const uint32_t value = digit.value_of(symbol);
          for (int bit = 3; bit >= 0; --bit) {
            const uint32_t half = 1u << (digit.shift + bit);
            if (!Node{symbol & -(2 * half), half}.divides(alphabet)) continue;
            const size_t place = group + NibbleTrie::place_in_group(value, bit);
            probability *= state.nodes.learn(place, value >> bit & 1);
          }
        });
    return probability;
  }

  void pass_over(State& state, Symbol symbol, Detour& detour) const {
    for (Node node = Node::root(alphabet); node.half; node = node.child(node.side_of(symbol))) {
      const size_t place = node.divides(alphabet) ? state.trie.find(node) : 0;
      if (place) state.nodes.pass_over(place, Symbol(node.side_of(symbol)), detour);
    }
  }

  void archive(Archive& archive, State& state) const {
    state.trie.archive(
        archive, [&](size_t places) { state.nodes.grow_to(places); },
        [&](size_t place, Node node) {
          if (node.divides(alphabet)) state.nodes.archive(archive, place);
        });
  }
};

}  // namespace nextbit
