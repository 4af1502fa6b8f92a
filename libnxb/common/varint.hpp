// Seven bits to a byte, lowest first, with the top bit set in each byte but the last.
#pragma once

#include <cstdint>
#include <optional>

#include "engine/bits.hpp"

namespace nextbit::format {

using engine::Bytes;
using engine::ByteView;

// Nothing if the number has not ended after `most_bytes`, which is at most 9.
template <class NextByte>
std::optional<uint64_t> read_varint(NextByte next_byte, int most_bytes) {
  uint64_t number = 0;
  for (int index = 0; index < most_bytes; ++index) {
    const uint64_t byte = next_byte();
    number |= (byte & 0x7f) << 7 * index;
    if (byte < 0x80) return number;
  }
  return std::nullopt;
}

inline Bytes to_varint(uint64_t number) {
  Bytes bytes;
  for (; number >= 0x80; number >>= 7) bytes.push_back(static_cast<uint8_t>(number | 0x80));
  bytes.push_back(static_cast<uint8_t>(number));
  return bytes;
}

}  // namespace nextbit::format
