// Lays out the pages of a payload so that a cut or a fault costs only the content that follows it.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "frame/body.hpp"
#include "payload/payload.hpp"

namespace nextbit::format {

// Pages by the first literal that needs each, as if every track were coded at an even rate.
inline std::vector<uint16_t> page_order(ByteView payload, const PageLayout& layout,
                                        uint64_t literals, bool is_split) {
  std::vector<uint16_t> order(layout.count());
  std::iota(order.begin(), order.end(), 0);
  if (!is_split) return order;

  Cursor cursor(payload);
  const Split split = read_split(cursor, literals);
  std::vector<uint64_t> needed_at(order.size(), 0);
  for (size_t track = 0; track < split.lengths.size(); ++track) {
    const ByteView coded = cursor.take(cursor.number("track size", 1, payload.size()));
    const auto start = static_cast<uint64_t>(coded.data() - payload.data());
    // A page that a track shares stays in front, since the next track is found through it.
    uint64_t page = start / layout.page_size + 1, place = 0, done = 0;
    for (const Segment& segment : split.segments) {
      for (; segment.track == static_cast<int>(track) &&
             (page + 1) * layout.page_size <= start + coded.size();
           ++page) {
        const uint64_t first =
            (page * layout.page_size - start) * split.lengths[track] / coded.size();
        if (first >= done + segment.length) break;
        needed_at[page] = place + first - done;
      }
      done += segment.track == static_cast<int>(track) ? segment.length : 0;
      place += segment.length;
    }
  }
  std::stable_sort(order.begin(), order.end() - 1,
                   [&](int a, int b) { return needed_at[a] < needed_at[b]; });
  return order;
}

// `target` has room for the layout's stored size.
inline void write_pages(ByteView payload, const PageLayout& layout, std::span<const uint16_t> order,
                        uint32_t block_check, uint8_t* target) {
  for (const uint16_t number : order) {
    const ByteView page = payload.subspan(number * layout.page_size, layout.size_of(number));
    uint8_t trailer[PageLayout::kTrailer];
    engine::store(trailer, number);
    engine::store(trailer + sizeof number, page_check(block_check, page, number));
    add_to_each(page, kBodyStep, target);
    add_to_each(trailer, kBodyStep, target + page.size());
    target += page.size() + sizeof trailer;
  }
}

}  // namespace nextbit::format
