// Sixteen 16-bit lanes: the one vector type that the compression engine is written over.
//
// lanes_portable.hpp defines each operation; lanes_avx2.hpp and lanes_neon.hpp give the same bits
// faster. This file holds the plain data that all three load and store.
#pragma once

#include <array>
#include <cstdint>

namespace nextbit {

inline constexpr int kLanes = 16;

struct alignas(32) Row {
  int16_t lane[kLanes];
};

// Sixteen 16-bit values, split into bytes so that a byte shuffle can look them up.
struct LaneTable {
  alignas(16) uint8_t low[kLanes]{};
  alignas(16) uint8_t high[kLanes]{};

  // A lane's zero upper byte fetches low[0] as well, so `high` has that taken off beforehand.
  constexpr explicit LaneTable(const std::array<uint16_t, kLanes>& values) {
    for (int i = 0; i < kLanes; ++i) {
      low[i] = static_cast<uint8_t>(values[i]);
      high[i] = static_cast<uint8_t>((values[i] >> 8) - values[0]);
    }
  }
};

// Sixteen bytes, twice over so that one load fills both halves of a wide register.
struct ByteTable {
  alignas(32) uint8_t bytes[2 * kLanes]{};

  void set(int index, int value) {
    bytes[index] = bytes[kLanes + index] = static_cast<uint8_t>(value);
  }
};

}  // namespace nextbit
