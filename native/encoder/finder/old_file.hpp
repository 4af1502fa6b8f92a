// The old file of a patch, indexed once for any number of finders. Its bytes must outlive it.
#pragma once

#include <algorithm>
#include <array>
#include <span>

#include "encoder/finder/anchors.hpp"

namespace nextbit::copies {

struct OldFile {
  ByteView bytes;
  AnchorIndex index;

  OldFile(ByteView whole, uint32_t span, uint32_t spacing) : bytes(whole) {
    constexpr size_t kBatch = 512;
    AnchorPicker picker(span, spacing);
    std::array<Anchor, kBatch> anchors;
    index.reserve(2 * bytes.size() / spacing);
    for (size_t start = 0; start < bytes.size(); start += kBatch) {
      const size_t end = std::min(start + kBatch, bytes.size());
      const auto picked = std::span(anchors).first(picker.pick(bytes, start, end, anchors.data()));
      for (const Anchor& anchor : picked) index.prefetch(anchor.hash);
      for (const Anchor& anchor : picked) index.exchange(anchor.hash, anchor.end);
    }
  }
};

}  // namespace nextbit::copies
