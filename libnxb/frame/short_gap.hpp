// Release 1.1 sought no copies in the first 8 MiB of an array, and left those literals out of the
// gap of the first copy after them. docs/reference/frame.md says how such a list is read.
#pragma once

#include <algorithm>
#include <cstdint>

#include "frame/header.hpp"

namespace nextbit::format {

// The literals that this block's first gap lacks, if it is of that kind, and otherwise 0.
inline uint64_t missing_gap(const Header& header) {
  constexpr int kLastProfile = 18;
  constexpr uint64_t kUnsearched = 8 << 20;
  const bool is_independent = !header.window && (header.position || !header.is_last);
  if (header.profile_number > kLastProfile || !header.item_size || !header.copies ||
      header.position >= kUnsearched || is_independent || header.is_paged || header.old_size)
    return 0;
  // The search began with a whole piece, counted from the start of the block.
  const int level = header.profile().level;
  const uint64_t piece = (level == 1 ? 256 : level <= 3 ? 512 : 1024) << 10;
  const uint64_t missing = (kUnsearched - header.position + piece - 1) / piece * piece;
  return missing <= header.literals ? missing : 0;
}

// The first block of a frame may also be right as it stands. Only its content check can tell.
inline bool is_gap_in_doubt(const Header& header) {
  return header.position == 0 && missing_gap(header);
}

}  // namespace nextbit::format
