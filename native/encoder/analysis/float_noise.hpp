// Recognises floats whose neighbours say next to nothing about them, such as a network's weights.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <utility>

#include "engine/bits.hpp"

namespace nextbit::analysis {

using namespace engine;

inline constexpr size_t kFloatGlance = 512;  // bytes

// Little-endian floats of 2 or 4 bytes, or else single bytes.
struct FloatLayout {
  int width = 1, offset = 0, padding = 0;

  bool operator==(const FloatLayout&) const = default;

  uint32_t sample(ByteView data, size_t index) const {
    const uint8_t* const at = &data[offset + index * width];
    return width == 2 ? load<uint16_t>(at) : load<uint32_t>(at);
  }
};

// The top byte of a float of usual size is neither 0 nor above this, but for its sign.
inline FloatLayout guess_floats(ByteView data) {
  constexpr uint8_t kGreatestHead = 0x4f;
  constexpr size_t kRow = 32, kLeastHeads = kFloatGlance / 4 * 7 / 8;
  constexpr int kLeastBits = 16;
  if (data.size() < kFloatGlance) return {};
  std::array<uint8_t, kRow> columns{};
  for (size_t row = 0; row < kFloatGlance; row += kRow) {
    for (size_t i = 0; i < kRow; ++i) {
      columns[i] += static_cast<uint8_t>((data[row + i] & 0x7f) - 1) < kGreatestHead;
    }
  }
  std::array<size_t, 4> heads{};
  for (size_t i = 0; i < kRow; ++i) heads[i % 4] += columns[i];
  const auto top = static_cast<int>(std::ranges::max_element(heads) - heads.begin());
  if (heads[top] < kLeastHeads) return {};
  if (heads[top ^ 2] >= kLeastHeads) return {2, (top + 1) % 2, 0};
  FloatLayout layout{4, (top + 1) % 4, 0};
  uint32_t bits = 1 << kLeastBits;
  for (size_t i = 0; i < kFloatGlance / 4 - 1; ++i) bits |= layout.sample(data, i);
  layout.padding = std::countr_zero(bits);
  return layout;
}

// In vector code, where std::popcount would be a call.
template <size_t kWords>
uint32_t differing_bits(const uint64_t* a, const uint64_t* b) {
  static_assert(8 * kWords < 256, "a byte must hold its count");
  uint64_t bytes = 0;
  for (size_t i = 0; i < kWords; ++i) {
    uint64_t bits = a[i] ^ b[i];
    bits -= bits >> 1 & 0x55 * kEachByte;
    bits = (bits & 0x33 * kEachByte) + (bits >> 2 & 0x33 * kEachByte);
    bytes += (bits + (bits >> 4)) & 0x0f * kEachByte;
  }
  constexpr uint64_t kEachPair = 0x0001000100010001;
  return static_cast<uint32_t>(
      ((bytes & 0xff * kEachPair) + (bytes >> 8 & 0xff * kEachPair)) * kEachPair >> 48);
}

// Their signs change at random, and their low bits take all values alike. Where such floats go
// on, a `lax` test keeps them from being cut to pieces.
inline bool is_float_noise(ByteView data, bool lax) {
  constexpr size_t kProbes = 512, kLags = 4, kLowValues = 128;
  const FloatLayout layout = guess_floats(data);
  if (layout.width == 1 || data.size() < (kProbes + kLags + 1) * layout.width) return false;
  std::array<uint8_t, kProbes + kLags> signs;
  std::array<uint16_t, kLowValues> lows{};
  size_t pairs = 0;
  for (size_t i = 0; i < signs.size(); ++i) {
    const uint32_t sample = layout.sample(data, i);
    signs[i] = static_cast<uint8_t>(sample >> (8 * layout.width - 1));
    pairs += lows[(sample >> layout.padding) % kLowValues]++;
  }
  for (size_t lag = 1; lag <= kLags; ++lag) {
    uint16_t changes = 0;
    for (size_t i = 0; i < kProbes; ++i) changes += signs[i] ^ signs[i + lag];
    const size_t rarer = std::min<size_t>(changes, kProbes - changes);
    if (100 * rarer < kProbes * (lax ? 12 : 30)) return false;
  }
  constexpr size_t kUsualPairs = kProbes * kProbes / 2 / kLowValues;
  return 3 * pairs < kUsualPairs * (lax ? 6 : 4);
}

// The length of a row in which their signs agree with those above, as when a matrix's columns have
// means, and the percentage that do.
inline std::pair<size_t, size_t> like_rows(ByteView data) {
  constexpr size_t kPlaces = 3, kWords = 16, kLongestRow = 4096;
  constexpr size_t kSigns = kLongestRow + 64 * (kWords + 1);
  std::array<uint32_t, kLongestRow> changes{};
  size_t compared = 0;
  for (size_t place = 0; place < kPlaces; ++place) {
    const ByteView part = data.subspan(data.size() * (2 * place + 1) / (2 * kPlaces + 1));
    const FloatLayout layout = guess_floats(part);
    if (layout.width == 1 || part.size() <= (kSigns + 1) * layout.width) continue;
    std::array<uint64_t, kSigns / 64> signs{}, shifted{};
    for (size_t i = 0; i < kSigns; ++i) {
      signs[i / 64] |= uint64_t{layout.sample(part, i) >> (8 * layout.width - 1)} << i % 64;
    }
    for (size_t shift = 0; shift < 64; ++shift) {
      for (size_t i = 0; i + 1 < signs.size(); ++i) {
        shifted[i] = signs[i] >> shift | signs[i + 1] << 1 << (63 - shift);
      }
      for (size_t lag = shift; lag < kLongestRow; lag += 64) {
        changes[lag] += differing_bits<kWords>(signs.data(), &shifted[lag / 64]);
      }
    }
    compared += 64 * kWords;
  }
  constexpr size_t kShortestRow = 16;  // the kernels of a convolution gain too little
  if (compared == 0) return {0, 0};
  const auto rows = std::span(changes).subspan(kShortestRow);
  const size_t fewest = std::ranges::min(rows);
  // A multiple of the row does about as well as the row itself.
  const size_t few = std::max(fewest, (3 * fewest + compared / 2) / 4);
  const auto row = std::ranges::find_if(rows, [&](size_t count) { return count <= few; });
  return {kShortestRow + (row - rows.begin()), 100 * (compared - fewest) / compared};
}

}  // namespace nextbit::analysis
