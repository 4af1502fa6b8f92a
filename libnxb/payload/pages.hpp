// A long payload is stored as pages, each with its number and a checksum. So the bytes before a
// fault can be trusted, and the tracks can lie in the order of their content.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

#include "common/varint.hpp"

namespace nextbit::format {

struct PageLayout {
  static constexpr uint64_t kTrailer = 6;  // a number and a checksum
  static constexpr uint64_t kUsualCount = 128;
  static constexpr uint64_t kSmallest = 4 << 10, kLargest = 16 * kSmallest;

  // A page of stored bytes stands for no more than itself, and so can be large.
  PageLayout(uint64_t payload_size, bool is_stored)
      : size(payload_size),
        page_size(is_stored ? kLargest
                            : std::clamp(std::bit_floor(size) / kUsualCount, kSmallest, kLargest)) {
  }

  uint64_t count() const { return (size + page_size - 1) / page_size; }
  uint64_t stored_size() const { return size + kTrailer * count(); }
  uint64_t size_of(uint64_t page) const { return std::min(page_size, size - page * page_size); }

  uint64_t size, page_size;
};

// A payload of which some pages may be lost.
struct PartialPayload {
  ByteView bytes;
  std::vector<bool> sound;  // for each page; empty if all are

  // The start of `part`, which lies in a coded payload, as far as it is sound.
  ByteView sound_start(ByteView part) const {
    if (sound.empty()) return part;
    const uint64_t page_size = PageLayout(bytes.size(), false).page_size;
    const auto start = static_cast<uint64_t>(part.data() - bytes.data());
    uint64_t page = start / page_size;
    while (page < sound.size() && sound[page]) ++page;
    return part.first(std::min<uint64_t>(part.size(), std::max(page * page_size, start) - start));
  }
};

}  // namespace nextbit::format
