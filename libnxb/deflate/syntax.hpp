// What a deflate stream (RFC 1951) consists of, down to each choice that its writer was free in.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "engine/bits.hpp"

namespace nextbit::deflate {

using engine::Bytes;
using engine::ByteView;

inline constexpr uint32_t kShortestMatch = 3, kLongestMatch = 258, kFarthestMatch = 32768;
inline constexpr int kEndOfBlock = 256, kFirstLengthSymbol = 257;
inline constexpr int kLiteralSymbols = 288, kDistanceSymbols = 32, kRunSymbols = 19;
inline constexpr int kLongestCode = 15, kLongestRunCode = 7;

// A match, or with a distance of 0 one literal byte.
struct Token {
  uint16_t length = 1, distance = 0;

  bool is_match() const { return distance != 0; }
  bool operator==(const Token&) const = default;
};

// A symbol, and the extra bits that follow its code.
struct Spelling {
  int symbol, extra_bits;
  uint32_t extra;
};

// Lengths and distances both fall in classes that double in width after every 2^step symbols.
constexpr Spelling spell_offset(uint32_t offset, int step) {
  const int extra_bits = std::max(engine::bit_length(offset) - step - 1, 0);
  const int symbol = (extra_bits << step) + static_cast<int>(offset >> extra_bits);
  return {symbol, extra_bits, offset & ((1u << extra_bits) - 1)};
}

constexpr Spelling spell_length(uint32_t length) {
  if (length == kLongestMatch) return {285, 0, 0};
  Spelling spelling = spell_offset(length - kShortestMatch, 2);
  spelling.symbol += kFirstLengthSymbol;
  return spelling;
}

constexpr Spelling spell_distance(uint32_t distance) { return spell_offset(distance - 1, 1); }

// Code lengths are written as runs: one length, the last one again, or zeros.
struct Run {
  static constexpr uint8_t kRepeat = 16, kFewZeros = 17, kManyZeros = 18;

  uint8_t symbol = 0, extra = 0;

  int extra_bits() const {
    return symbol < kRepeat ? 0 : symbol == kManyZeros ? 7 : 2 + (symbol == kFewZeros);
  }
  int count() const { return symbol < kRepeat ? 1 : extra + (symbol == kManyZeros ? 11 : 3); }
  bool operator==(const Run&) const = default;
};

inline constexpr std::array<uint8_t, kRunSymbols> kRunOrder{16, 17, 18, 0, 8,  7, 9,  6, 10, 5,
                                                            11, 4,  12, 3, 13, 2, 14, 1, 15};

// The Huffman codes of a block, and how its header spells them.
struct Codes {
  static constexpr int kFewestLiterals = 257, kFewestDistances = 1, kFewestRunCodes = 4;

  std::array<uint8_t, kLiteralSymbols> literals{};  // code lengths; lengths of matches too
  std::array<uint8_t, kDistanceSymbols> distances{};
  std::array<uint8_t, kRunSymbols> run_codes{};
  int literal_count = 0, distance_count = 0, run_code_count = 0;
  std::vector<Run> runs;

  // The lengths that the runs stand for.
  int listed() const { return literal_count + distance_count; }
  uint8_t& listed(int index) {
    return index < literal_count ? literals[index] : distances[index - literal_count];
  }
  uint8_t listed(int index) const { return const_cast<Codes&>(*this).listed(index); }
  bool operator==(const Codes&) const = default;
};

inline const Codes& fixed_codes() {
  static const Codes codes = [] {
    Codes fixed;
    for (int symbol = 0; symbol < kLiteralSymbols; ++symbol) {
      fixed.literals[symbol] = symbol < 144 ? 8 : symbol < 256 ? 9 : symbol < 280 ? 7 : 8;
    }
    fixed.distances.fill(5);
    return fixed;
  }();
  return codes;
}

constexpr uint16_t reversed(uint32_t bits) {
  bits = (bits & 0x5555) << 1 | (bits >> 1 & 0x5555);
  bits = (bits & 0x3333) << 2 | (bits >> 2 & 0x3333);
  bits = (bits & 0x0f0f) << 4 | (bits >> 4 & 0x0f0f);
  return static_cast<uint16_t>(bits << 8 | bits >> 8);
}

// Each symbol's canonical code, with the bit that comes first lowest.
template <size_t kSymbols>
std::array<uint16_t, kSymbols> assign_codes(const std::array<uint8_t, kSymbols>& lengths) {
  std::array<uint32_t, kLongestCode + 2> next{};
  for (const int length : lengths) next[length + 1] += length != 0;
  for (int length = 1; length <= kLongestCode; ++length) {
    next[length] = 2 * (next[length - 1] + next[length]);
  }
  std::array<uint16_t, kSymbols> codes{};
  for (size_t symbol = 0; symbol < kSymbols; ++symbol) {
    if (const int length = lengths[symbol])
      codes[symbol] = reversed(next[length]++) >> (16 - length);
  }
  return codes;
}

enum class BlockType : uint8_t { kStored, kFixed, kDynamic };

// A block, or as much of it as lies in one part of a stream.
struct Block {
  bool begins = true, ends = true;
  bool is_last = false;  // of the stream
  BlockType type = BlockType::kStored;
  uint32_t size = 0;    // tokens, or stored bytes
  uint8_t padding = 0;  // the bits before a stored block's length
  uint16_t stored_length = 0;
  Codes codes;  // of a dynamic block
};

}  // namespace nextbit::deflate
