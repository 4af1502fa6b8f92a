// Statistics of bytes, from which the encoder tells text, code and noise apart.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "engine/bits.hpp"

namespace nextbit::analysis {

using namespace engine;

using Histogram = std::array<uint32_t, 256>;

// Shares of a window's bytes, from 0 to 1.
struct Texture {
  ptrdiff_t length;  // in bytes, of all that was looked at
  double control;    // control codes that text does not use, runs counted once
  double collision;  // the chance that two bytes are equal
  double foreseen;   // bytes that followed the same byte last time, or kept up the same step
  double calls;      // x86 calls and the commonest moves
};

inline constexpr size_t kLongestGlance = 1 << 15;

// Of the first `piece` bytes in every `step`. The loops that need no table are kept apart, so that
// they become vector code.
inline Texture texture(ByteView data, size_t piece, size_t step) {
  constexpr size_t kBefore = 4;  // zeros, so that every byte has some before it
  uint8_t padded[kBefore + kLongestGlance], foretold[kLongestGlance];
  std::fill_n(padded, kBefore, 0);
  uint8_t* const bytes = padded + kBefore;
  ptrdiff_t size = 0;
  for (size_t at = 0; at < data.size(); at += step) {
    const size_t count = std::min({piece, data.size() - at, kLongestGlance - size});
    size = std::copy_n(&data[at], count, bytes + size) - bytes;
  }

  Histogram counts{};
  std::array<uint8_t, 256> follower{};
  for (ptrdiff_t i = 0; i < size; ++i) {
    ++counts[bytes[i]];
    foretold[i] = std::exchange(follower[bytes[i - 1]], bytes[i]);
  }
  uint16_t control = 0, foreseen = 0, calls = 0;
  for (ptrdiff_t i = 0; i < size; ++i) {
    const uint8_t byte = bytes[i], last = bytes[i - 1];
    const bool used_in_text =
        (byte >= 32) | (static_cast<uint8_t>(byte - '\b') <= '\r' - '\b') | (byte == '\x1b');
    control += !used_in_text & (byte != last);
    foreseen += (foretold[i] == byte) | (static_cast<uint8_t>(byte - bytes[i - 4] + 1) < 3);
    const bool moves = ((last & 0xf8) == 0x48) & ((byte & 0xf9) == 0x89);
    calls += moves | ((bytes[i - 4] == 0xe8) & (static_cast<uint8_t>(byte + 1) < 2));
  }
  uint32_t pairs = 0;
  for (uint32_t count : counts) pairs += count * (count - 1);
  const double length = std::max<double>(size, 2);
  return {size, control / length, pairs / (length * (length - 1)), foreseen / length,
          calls / length};
}

inline Histogram byte_counts(ByteView data) {
  Histogram counts{};
  for (const uint8_t byte : data) ++counts[byte];
  return counts;
}

// 1 for each byte that occurs.
inline Histogram presence(ByteView data) {
  Histogram present{};
#pragma GCC unroll 8
  for (size_t i = 0; i < data.size(); ++i) present[data[i]] = 1;
  return present;
}

// How often each byte will reach the mixer, from a sample. Only absent bytes get 0.
inline Histogram mixer_load(ByteView data) {
  constexpr size_t kPiece = 4096, kPieces = 32;
  Histogram counts = presence(data);
  std::vector<uint8_t> follower(1 << 16);
  uint64_t recent = 0;
  uint32_t streak = 0;
  for (size_t start = 0; start < data.size(); start += std::max(kPiece, data.size() / kPieces)) {
    for (uint8_t byte : data.subspan(start, std::min(kPiece, data.size() - start))) {
      uint8_t& guess = follower[hash_to(16, recent << 24)];
      counts[byte] += streak > 8 && guess == byte ? 1 : 8;
      streak = guess == byte ? streak + 1 : 0;
      guess = byte;
      recent = recent << 8 | byte;
    }
  }
  return counts;
}

}  // namespace nextbit::analysis
