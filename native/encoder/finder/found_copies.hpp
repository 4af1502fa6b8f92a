// The copies that a writer holds, as plain bytes, between finding them and coding a block's list.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "copies/copy_coder.hpp"
#include "encoder/finder/copy_rules.hpp"

namespace nextbit::copies {

// A distance of 0 stands for the literals that end a piece.
struct FoundCopy {
  uint32_t gap, length;
  uint64_t distance;
};

inline std::vector<FoundCopy> found_copies(const std::vector<Repeat>& copies, size_t piece_size) {
  std::vector<FoundCopy> found;
  size_t done = 0;
  for (const Repeat& copy : copies) {
    found.push_back({static_cast<uint32_t>(copy.start - done), static_cast<uint32_t>(copy.length()),
                     copy.distance});
    done = copy.end;
  }
  found.push_back({static_cast<uint32_t>(piece_size - done), 0, 0});
  return found;
}

inline size_t count_literals(const std::vector<FoundCopy>& found) {
  size_t count = 0;
  for (const FoundCopy& copy : found) count += copy.gap;
  return count;
}

inline void gather_literals(ByteView piece, const std::vector<FoundCopy>& found, uint8_t* target) {
  for (const FoundCopy& copy : found) {
    target = std::copy_n(piece.data(), copy.gap, target);
    piece = piece.subspan(copy.gap + copy.length);
  }
}

// The coded list of the copies of successive pieces, and their number once those that meet are one.
inline std::pair<Bytes, size_t> code_copies(ByteView found) {
  RangeCoder coder;
  const auto steps = std::make_unique<CopyCoder>();
  Step held{};
  uint64_t gap = 0;
  size_t count = 0;
  for (; found.size() >= sizeof(FoundCopy); found = found.subspan(sizeof(FoundCopy))) {
    const auto copy = engine::load<FoundCopy>(found.data());
    gap += copy.gap;
    if (copy.distance == 0) continue;
    if (gap == 0 && copy.distance == held.distance) {
      held.length += copy.length;
      continue;
    }
    if (count++) steps->code(coder, held);
    held = {std::exchange(gap, 0), copy.length, copy.distance};
  }
  if (count) steps->code(coder, held);
  return {coder.finish(), count};
}

}  // namespace nextbit::copies
