#pragma once

#include <cstdint>

#include "engine/bits.hpp"

namespace nextbit::format {

// The CRC-32 of zlib and gzip, going on from that of the bytes `before`.
uint32_t crc32(engine::ByteView data, uint32_t before = 0);

}  // namespace nextbit::format
