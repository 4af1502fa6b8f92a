// Integers of a few bits each, packed end to end in runs, as the columns of Parquet files hold
// them.
//
// A model of bytes would see each one at eight different shifts. So it is given *symbols* of whole
// bytes, highest first: one for each byte of a run's opening, and then one for each integer.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <utility>

#include "engine/numbers/number_format.hpp"

namespace nextbit::format {

inline constexpr int kMostRunBits = 24, kRunGroup = 8;  // so many integers make whole bytes

inline constexpr size_t kMostSpread = 3;  // bytes of symbols for each byte of runs

constexpr int symbol_width(int bits) { return (bits + 7) / 8; }

// An odd byte below 128 opens a run of half as many groups. Any other varint is followed by one
// integer in whole bytes.
constexpr bool opens_groups(uint8_t opening) { return opening < 0x80 && opening % 2; }

// Returns how many bytes the symbols make, as far as `out` has room.
inline size_t pack_bit_runs(engine::ByteView symbols, int bits, std::span<uint8_t> out) {
  const int width = symbol_width(bits);
  size_t left = symbols.size() / width, made = 0;
  const uint8_t* next = symbols.data();
  const auto take = [&] {
    --left;
    return engine::load_sample(std::exchange(next, next + width), width, true);
  };
  const auto integers = [&](size_t count, int size) {
    uint64_t pending = 0;
    for (int held = 0; count > 0 && left > 0; --count) {
      pending |= engine::low_bits(take(), size) << held;
      for (held += size; held >= 8; held -= 8, pending >>= 8) {
        if (made < out.size()) out[made++] = static_cast<uint8_t>(pending);
      }
    }
  };
  while (left > 0 && made < out.size()) {
    integers(1, 8);
    if (opens_groups(out[made - 1])) {
      integers(out[made - 1] / 2 * kRunGroup, bits);
      continue;
    }
    while (left > 0 && out[made - 1] >= 0x80) integers(1, 8);
    integers(1, 8 * width);
  }
  return made;
}

}  // namespace nextbit::format
