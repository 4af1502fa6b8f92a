// Statistics of bytes, from which the encoder tells text, code and noise apart.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "engine/bits.hpp"

namespace nextbit::analysis {

using namespace engine;

using Histogram = std::array<uint32_t, 256>;

// Shares of a window's bytes, from 0 to 1.
struct Texture {
  double control;    // control codes that text does not use, runs counted once
  double collision;  // the chance that two bytes are equal
  double foreseen;   // bytes that followed the same byte last time, or kept up the same step
  double calls;      // x86 calls and the commonest moves
};

inline Texture texture(ByteView data) {
  constexpr uint32_t kBackspaceToReturn = 0b111111 << 8, kEscape = 1 << 27;
  constexpr uint32_t kUsedInText = kBackspaceToReturn | kEscape;
  Histogram counts{};
  std::array<uint8_t, 256> follower{};
  size_t control = 0, foreseen = 0, calls = 0;
  uint32_t recent = 0;
  for (size_t i = 0; i < data.size(); ++i) {
    const uint8_t byte = data[i], last = recent & 0xff;
    ++counts[byte];
    control += (byte < 32) & !(kUsedInText >> (byte & 31) & 1) & (byte != last);
    foreseen += (follower[last] == byte) | (static_cast<uint8_t>(byte - (recent >> 24) + 1) < 3);
    follower[last] = byte;
    calls += ((last & 0xf8) == 0x48) & ((byte & 0xf9) == 0x89);
    if (byte == 0xe8 && i + 4 < data.size()) calls += static_cast<uint8_t>(data[i + 4] + 1) < 2;
    recent = recent << 8 | byte;
  }
  double pairs = 0;
  for (uint32_t count : counts) pairs += count * (count - 1.0);
  const double size = std::max<double>(data.size(), 2);
  return {control / size, pairs / (size * (size - 1)), foreseen / size, calls / size};
}

// How often each byte will reach the mixer, from a sample. Only absent bytes get 0.
inline Histogram mixer_load(ByteView data) {
  constexpr size_t kPiece = 4096, kPieces = 32;
  Histogram counts{};
  for (uint8_t byte : data) counts[byte] = 1;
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
