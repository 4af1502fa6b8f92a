// A packed track: samples that are noise but for their top bits, as the weights of a network are.
//
// Each stretch has one Huffman code for those bits, and keeps the others as they are. Nothing
// adapts, so it runs at the speed of memory. Bits are taken lowest first.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "payload/cursor.hpp"
#include "payload/watcher.hpp"

namespace nextbit::format {

inline constexpr int kLongestStretch = 1 << 17;  // bytes
inline constexpr int kMostHeadBits = 11, kLongestHeadCode = 12;
inline constexpr int kPackedLanes = 4;  // samples are dealt out in turn, so that lookups overlap

// The rows of a matrix differ in scale. So a stretch may give each group of samples a *lift* of
// 0 to 3 steps, which has been added to each of them.
inline constexpr size_t kLiftedGroup = 64, kLiftBits = 2, kLiftsInAByte = 8 / kLiftBits;

constexpr size_t lift_bytes(size_t samples) {
  return (samples + kLiftedGroup * kLiftsInAByte - 1) / (kLiftedGroup * kLiftsInAByte);
}

template <class Sample>
void add_lifts(std::span<uint8_t> samples, ByteView lifts, Sample step) {
  constexpr size_t kSize = kLiftedGroup * sizeof(Sample);
  for (size_t group = 0; group * kSize < samples.size(); ++group) {
    const unsigned lift = lifts[group / kLiftsInAByte] >> group % kLiftsInAByte * kLiftBits & 3;
    uint8_t* const start = &samples[group * kSize];
    const size_t count = std::min(kSize, samples.size() - group * kSize) / sizeof(Sample);
    for (size_t i = 0; i < count; ++i) {
      uint8_t* const at = start + i * sizeof(Sample);
      engine::store(at, static_cast<Sample>(engine::load<Sample>(at) + lift * step));
    }
  }
}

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
