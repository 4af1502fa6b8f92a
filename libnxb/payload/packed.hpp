// A packed track: samples that are noise but for their top bits, as the weights of a network are.
//
// Each stretch has one Huffman code for those bits, and keeps the others as they are. Nothing
// adapts, so it runs at the speed of memory. Bits are taken lowest first.
#pragma once

#include <span>
#include <vector>

#include "payload/cursor.hpp"
#include "payload/watcher.hpp"

namespace nextbit::format {

inline constexpr int kLongestStretch = 1 << 17;  // bytes
inline constexpr int kMostHeadBits = 11, kLongestHeadCode = 12;
inline constexpr int kPackedLanes = 4;  // samples are dealt out in turn, so that lookups overlap

// A sample is, from the top, its head, its plain bits and its padding of zeros.
struct SampleFields {
  int width, head_bits, padding;

  int plain_bits() const { return 8 * width - head_bits - padding; }

  // This symbol is followed by the head and the padding as they are.
  int escape() const { return 1 << head_bits; }
};

struct HeadCode {
  uint16_t symbol, length, bits;
};

// Gives codes of these lengths their bits, as deflate does. They must make a complete code.
void assign_bits(std::span<HeadCode> codes);

// Returns how many of the first bytes of `content` it made: all, unless `body` is only a start.
size_t unpack(ByteView body, bool is_whole, std::span<uint8_t> content, Watcher& watcher);

}  // namespace nextbit::format
