// Spells each byte as a path of 16-ary symbols: two nibbles, or fewer steps for frequent bytes.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <stdexcept>

#include "engine/bytes/settings.hpp"
#include "engine/mixing/paths.hpp"

namespace nextbit::engine {

class SymbolTree {
 public:
  static constexpr int kMaxNodes = 32;
  static constexpr int kFirstNode = 256;  // a child below this is a byte

  SymbolTree(const TreeNodes& nodes, ByteView prior) {
    if (nodes.empty()) {
      spell_as_nibbles(prior);
    } else {
      adopt(nodes);
    }
    for (int node = nodes.empty() ? kLanes : static_cast<int>(nodes.size()) - 1; node >= 0; --node)
      index(node);
  }

  int child(size_t node, size_t symbol) const { return children_[node][symbol]; }

  // For each byte, the symbol that leads towards it from `node`, or kNoSymbol. Byte 256 is nowhere.
  const uint8_t* spelling(size_t node) const { return symbols_[node]; }

  // Where the spelling of `byte` goes on after its first symbol, or 0 if it ends there.
  int second_node(size_t byte) const {
    return std::max(child(0, symbols_[0][byte] % kLanes) - kFirstNode, 0);
  }

  const Row& prior(int node) const { return priors_[node]; }

 private:
  static constexpr uint16_t kUnused = 0xffff;

  void spell_as_nibbles(ByteView prior) {
    if (prior.size() > (1 + kLanes) * kLanes) throw std::invalid_argument("the prior is too long");
    for (size_t i = 0; i < prior.size(); ++i) {
      const bool is_node = i % kLanes != 0;
      priors_[i / kLanes].lane[i % kLanes] = static_cast<int16_t>(is_node * (prior[i] - 128) * 256);
    }
    for (int byte = 0; byte < 256; ++byte) {
      children_[0][byte >> 4] = static_cast<uint16_t>(kFirstNode + 1 + (byte >> 4));
      children_[1 + (byte >> 4)][byte & 15] = static_cast<uint16_t>(byte);
    }
  }

  void adopt(const TreeNodes& nodes) {
    const auto count = static_cast<int>(nodes.size());
    if (count > kMaxNodes) throw std::invalid_argument("the symbol tree has too many nodes");
    for (int node = 0; node < count; ++node) {
      if (nodes[node].size() > kLanes) throw std::invalid_argument("a node has too many children");
      uint16_t* next = children_[node];
      std::fill_n(next, kLanes, kUnused);
      for (int child : nodes[node]) {
        const bool later_node = child > kFirstNode + node && child < kFirstNode + count;
        if (child < 0 || (child >= kFirstNode && !later_node)) {
          throw std::invalid_argument("a child in the symbol tree must be a byte or a later node");
        }
        *next++ = static_cast<uint16_t>(child);
      }
    }
  }

  void index(int node) {
    std::memset(symbols_[node], kNoSymbol, sizeof symbols_[node]);
    for (uint8_t symbol = 0; symbol < kLanes; ++symbol) {
      uint16_t& child = children_[node][symbol];
      if (child == kUnused) {
        child = 0;  // only a damaged payload gets here
      } else if (child < kFirstNode) {
        symbols_[node][child] = symbol;
      } else {
        for (int byte = 0; byte < 256; ++byte) {
          if (symbols_[child - kFirstNode][byte] != kNoSymbol) symbols_[node][byte] = symbol;
        }
      }
    }
  }

  Row priors_[kMaxNodes]{};
  uint16_t children_[kMaxNodes][kLanes]{};
  uint8_t symbols_[kMaxNodes][257]{};
};

}  // namespace nextbit::engine
