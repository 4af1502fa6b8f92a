// Anchors are the places whose last few bytes have a rare hash. Equal content has equal anchors
// wherever it lies, so an index of anchors alone finds every long repeat.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <utility>

#include "copies/ring.hpp"

namespace nextbit::copies {

struct Anchor {
  uint64_t hash;
  uint64_t distance;  // to the last anchor with this hash, or 0
  size_t end;         // of the hashed bytes, in their piece
};

// A gear hash: each byte shifts the earlier ones further out of the word.
class AnchorPicker {
 public:
  // One place in `spacing` is an anchor, by its last `span` bytes.
  AnchorPicker(uint32_t span, uint32_t spacing) : span_(span) {
    require((span == 16 || span == 32) && spacing > 1, "an impossible span or spacing");
    threshold_ = ~uint64_t{0} / spacing;
  }

  // `anchors` must have room for one at each place. Returns how many there are.
  size_t pick(ByteView piece, size_t start, size_t end, Anchor* anchors) {
    return span_ == 16 ? pick<64 / 16>(piece, start, end, anchors)
                       : pick<64 / 32>(piece, start, end, anchors);
  }

 private:
  static constexpr auto kGear = [] {
    std::array<uint64_t, 256> gear{};
    uint64_t state = 0;
    for (auto& word : gear) word = state = engine::combine(engine::combine(state, 1), state >> 32);
    return gear;
  }();

  template <int kShift>
  size_t pick(ByteView piece, size_t start, size_t end, Anchor* anchors) {
    const uint8_t* const bytes = piece.data();
    const uint64_t threshold = threshold_;
    uint64_t hash = hash_;
    Anchor* next = anchors;
#pragma GCC unroll 8
    for (size_t i = start; i < end; ++i) {
      const uint64_t before = std::exchange(hash, (hash << kShift) + kGear[bytes[i]]);
      if (hash < threshold) [[unlikely]] {
        if (hash != before) *next++ = {hash, 0, i + 1};  // a run of one byte needs only one
      }
    }
    hash_ = hash;
    return static_cast<size_t>(next - anchors);
  }

  uint32_t span_;
  uint64_t threshold_ = 0, hash_ = 0;
};

// Where each hash was last seen. An entry holds the low bits of a position, under those bits of
// the hash that follow its index, which serve as a check and let the table grow.
class AnchorIndex {
 public:
  // Grows to about `wanted` entries.
  void reserve(uint64_t wanted) {
    const int bits = std::min(engine::bit_length(wanted | 1) - 1, kMostBits);
    if (bits <= bits_) return;
    auto larger = std::make_unique<Entries>(size_t{1} << bits);
    const int added = bits - bits_;
    for (size_t index = 0; index < entries_->size(); ++index) {
      const uint64_t entry = (*entries_)[index];
      (*larger)[index << added | entry >> (64 - added)] =
          (entry & ~kPositionMask) << added | (entry & kPositionMask);
    }
    entries_ = std::move(larger);
    bits_ = bits;
  }

  void prefetch(uint64_t hash) const { __builtin_prefetch(&slot(hash * engine::kGolden)); }

  // Notes an anchor. Returns how far back its hash was last seen, or 0; it may be wrong.
  uint64_t exchange(uint64_t hash, uint64_t position) {
    hash *= engine::kGolden;
    const uint64_t entry = (hash << bits_ & ~kPositionMask) | (position & kPositionMask);
    const uint64_t old = std::exchange(slot(hash), entry);
    return (old ^ entry) >> (64 - kCheckBits) ? 0 : (entry - old) & kPositionMask;
  }

  // Where a hash was last seen, or 0. This too may be wrong.
  uint64_t position_of(uint64_t hash) const {
    hash *= engine::kGolden;
    const uint64_t entry = slot(hash);
    return (entry ^ hash << bits_) >> (64 - kCheckBits) ? 0 : entry & kPositionMask;
  }

 private:
  using Entries = engine::Table<uint64_t>;

  static constexpr int kPositionBits = 36, kCheckBits = 12, kLeastBits = 11;
  static constexpr int kMostBits = kLeastBits + 64 - kPositionBits - kCheckBits;
  static constexpr uint64_t kPositionMask = (uint64_t{1} << kPositionBits) - 1;

  uint64_t& slot(uint64_t mixed) const { return (*entries_)[mixed >> (64 - bits_)]; }

  int bits_ = kLeastBits;
  std::unique_ptr<Entries> entries_ = std::make_unique<Entries>(size_t{1} << kLeastBits);
};

}  // namespace nextbit::copies
