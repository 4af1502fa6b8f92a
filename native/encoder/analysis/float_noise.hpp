// Recognises floats whose neighbours say next to nothing about them, such as a network's weights.
#pragma once

#include <array>
#include <bit>
#include <cstdint>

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

// Their signs change at random, and their low bits take all values alike.
inline bool is_float_noise(ByteView data) {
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
    if (changes < kProbes * 3 / 10 || changes > kProbes * 7 / 10) return false;
  }
  constexpr size_t kUsualPairs = kProbes * kProbes / 2 / kLowValues;
  return pairs < kUsualPairs * 4 / 3;
}

}  // namespace nextbit::analysis
