// Spells each byte as a path of 16-ary symbols: two nibbles, or fewer steps for frequent bytes.
#pragma once

#include <cstdint>
#include <cstring>

#include "engine/paths.hpp"
#include "engine/recipe.hpp"

namespace nextbit::engine {

class SymbolTree {
 public:
  static constexpr int kMaxNodes = 32;
  static constexpr int kFirstNode = 256;  // a child below this is a byte

  // Reads 16 children for each node, root first. No nodes at all stands for the two nibbles,
  // which may be followed by their nodes' priors.
  explicit SymbolTree(Words& words) {
    int nodes = words.next(0, kMaxNodes);
    for (int node = 0; node < nodes; ++node) {
      for (uint16_t& child : children_[node]) {
        child = static_cast<uint16_t>(words.next(0, kUnused));
        const bool later_node = child > kFirstNode + node && child < kFirstNode + nodes;
        if (child >= kFirstNode && child != kUnused && !later_node) {
          throw std::invalid_argument("a child in the symbol tree must be a byte or a later node");
        }
      }
    }
    if (nodes == 0) {
      nodes = 1 + kLanes;
      for (int i = 0, count = words.next(0, nodes * kLanes); i < count; ++i) {
        priors_[i / kLanes].lane[i % kLanes] =
            static_cast<int16_t>((words.next(1, 255) - 128) * 256);
      }
      for (int byte = 0; byte < 256; ++byte) {
        children_[0][byte >> 4] = static_cast<uint16_t>(kFirstNode + 1 + (byte >> 4));
        children_[1 + (byte >> 4)][byte & 15] = static_cast<uint16_t>(byte);
      }
    }
    for (Row& prior : priors_) prior.lane[0] = 0;  // it is no node
    for (int node = nodes - 1; node >= 0; --node) index(node);
  }

  int child(int node, int symbol) const { return children_[node][symbol]; }

  // For each byte, the symbol that leads towards it from `node`, or kNoSymbol. Byte 256 is nowhere.
  const uint8_t* spelling(int node) const { return symbols_[node]; }

  const Row& prior(int node) const { return priors_[node]; }

  bool spells(ByteView data) const {
    int symbols = 0;
    for (uint8_t byte : data) symbols |= symbols_[0][byte];
    return symbols < kNoSymbol;
  }

 private:
  static constexpr uint16_t kUnused = 0xffff;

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
