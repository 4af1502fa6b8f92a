// Numbers the nodes of a tree 0, 1, 2, ... as they are opened, so that it costs memory only for
// the paths that occur. The root is 0. Edges are labelled with symbols: those for 0 and 1 are kept
// in the node, so that a binary tree needs no hashing.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "estimators/alphabet.hpp"
#include "estimators/state/archive.hpp"
#include "estimators/state/key_index.hpp"

namespace nextbit {

class SparseTree {
 public:
  static constexpr size_t kNodeSize = 2 * sizeof(uint32_t);

  explicit SparseTree(size_t capacity) {
    low_.reserve(capacity);
    low_.emplace_back();
  }

  size_t size() const { return low_.size(); }

  // The child of `parent`, or 0 if it is not open.
  uint32_t find(uint32_t parent, Symbol symbol) const {
    if (symbol < 2) return low_[parent][symbol];
    const uint32_t slot = index_.find(edge(parent, symbol));
    return slot == KeyIndex::kAbsent ? 0 : high_[slot];
  }

  // The child of `parent`. Before a new one is opened, reserve(n) asks the owner for n nodes.
  template <class Reserve>
  uint32_t open(uint32_t parent, Symbol symbol, Reserve reserve) {
    const uint32_t slot = symbol < 2 ? 0 : high_slot(edge(parent, symbol));
    const auto child = [&]() -> uint32_t& {
      return symbol < 2 ? low_[parent][symbol] : high_[slot];
    };
    if (!child()) {
      const uint32_t node = add_node(reserve);
      child() = node;
    }
    return child();
  }

  // The parent and symbol of each node but the root. Loading needs a tree of the root alone.
  template <class Reserve>
  void archive(Archive& archive, uint32_t alphabet, Reserve reserve) {
    const std::vector<uint64_t> known = edges();
    const size_t last = archive.length(size() - 1);
    for (size_t node = 1; node <= last; ++node) {
      uint32_t parent = archive.loading() ? 0 : uint32_t(known[node] >> 16);
      Symbol symbol = archive.loading() ? 0 : Symbol(known[node]);
      archive.integer(parent, 0, uint32_t(node - 1));
      archive.integer(symbol, 0, Symbol(alphabet - 1));
      archive.require(open(parent, symbol, reserve) == node);
    }
  }

 private:
  static uint64_t edge(uint64_t parent, Symbol symbol) { return parent << 16 | symbol; }

  template <class Reserve>
  [[gnu::noinline]] uint32_t add_node(Reserve reserve) {
    reserve(size() + 1);
    low_.emplace_back();
    return uint32_t(size() - 1);
  }

  uint32_t high_slot(uint64_t key) {
    const uint32_t slot = index_.find(key);
    return slot != KeyIndex::kAbsent ? slot : add_high_slot(key);
  }

  [[gnu::noinline]] uint32_t add_high_slot(uint64_t key) {
    high_.resize(index_.size() + 1);
    return index_.add(key);
  }

  // The edge into each node. Absent children are 0, so they all land on the root's unused place.
  std::vector<uint64_t> edges() const {
    std::vector<uint64_t> result(size());
    for (size_t parent = 0; parent < size(); ++parent) {
      for (Symbol symbol = 0; symbol < 2; ++symbol) {
        result[low_[parent][symbol]] = edge(parent, symbol);
      }
    }
    for (size_t slot = 0; slot < index_.size(); ++slot) result[high_[slot]] = index_.key_at(slot);
    return result;
  }

  Vector<std::array<uint32_t, 2>> low_;
  KeyIndex index_;
  Vector<uint32_t> high_;
};

}  // namespace nextbit
