// What the byte model needs beside its recipe.
#pragma once

#include <cstdint>
#include <vector>

#include "engine/bits.hpp"

namespace nextbit::engine {

inline constexpr int kPositionBits = 26;
inline constexpr int kMaxCapacity = (1 << kPositionBits) - (1 << 20);

enum Filter { kNoFilter, kX86Filter, kArm64Filter };

struct MatchSettings {
  int index_bits;
  int short_key, long_key;  // bytes hashed by each index; a long key of 0 leaves that index out
  uint32_t content_length;  // a match this long does not look for a better one by the short key
  uint32_t sure_length;     // shorter matches never take the shortcut
  uint32_t sure_chance;     // nor do those that are right less often than this, in Q16
};

// The children of each node of a symbol tree, root first. No nodes stands for the two nibbles.
using TreeNodes = std::vector<std::vector<int>>;

struct ByteSettings {
  int capacity;  // bytes it will ever see, a dictionary included
  MatchSettings match;
  int stride;     // of records or pixel rows, or 0
  int separator;  // of fields, or 0
  Filter filter;
  TreeNodes tree;
  Bytes prior;  // without a tree: 256 times the chance of a right turn, in each lane of each node
};

}  // namespace nextbit::engine
