// A chunk is a stretch of content whose deflate streams are unpacked. It needs no other chunk.
#pragma once

#include <cstdint>

#include "deflate/matcher.hpp"
#include "deflate/part_coder.hpp"

namespace nextbit::deflate {

struct Chunk {
  ByteView history;  // the text before its first part, to which that part's matches may reach
  ByteView unpacked;
  ByteView asides, corrections;
  uint32_t packed_size = 0;
};

// The chunk's bytes as they were. Only a checksum can tell if they are right.
Bytes rebuild(const Chunk& chunk, Matcher& matcher);

}  // namespace nextbit::deflate
