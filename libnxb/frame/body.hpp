// The payload as it stands in a block's body: masked, and perhaps in pages.
#pragma once

#include <span>

#include "frame/crc32.hpp"
#include "frame/header.hpp"
#include "payload/pages.hpp"

namespace nextbit::format {

inline uint32_t page_check(uint32_t block_check, ByteView page, uint16_t number) {
  return crc32(page, block_check + number);
}

// Fills `payload` from the bytes that stand for it, which may be damaged or too few.
// Pages may stand in any order, except that a short one is the last.
inline PartialPayload read_payload(const Header& header, ByteView stored,
                                   std::span<uint8_t> payload) {
  if (!header.is_paged) {
    add_to_each(stored, -kBodyStep, payload.data());
    return {payload, {}};
  }
  const PageLayout layout = header.pages();
  std::vector<bool> sound(layout.count());
  for (uint64_t place = 0; place < layout.count(); ++place) {
    const uint64_t size = layout.size_of(place);
    if (stored.size() < size + PageLayout::kTrailer) break;
    uint8_t trailer[PageLayout::kTrailer];
    add_to_each(stored.subspan(size, sizeof trailer), -kBodyStep, trailer);
    const auto number = engine::load<uint16_t>(trailer);
    if (number < layout.count() && layout.size_of(number) == size && !sound[number]) {
      const auto page = payload.subspan(number * layout.page_size, size);
      add_to_each(stored.first(size), -kBodyStep, page.data());
      const auto check = engine::load<uint32_t>(trailer + sizeof number);
      sound[number] = check_passes(page_check(header.check, page, number), check);
    }
    stored = stored.subspan(size + sizeof trailer);
  }
  if (std::ranges::count(sound, false) == 0) sound.clear();
  return {payload, std::move(sound)};
}

}  // namespace nextbit::format
