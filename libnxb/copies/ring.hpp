// The latest bytes of a frame's content, addressed by their position in it.
//
// Memory is taken as the content grows, and stays flat once the ring is full.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <memory>
#include <span>
#include <stdexcept>

#include "engine/bits.hpp"
#include "engine/table.hpp"

namespace nextbit::copies {

using engine::Bytes;
using engine::ByteView;

inline constexpr uint64_t kMaxReach = uint64_t{1} << 35;
inline constexpr uint64_t kMaxPiece = 1 << 20;  // bytes that are added at once

inline void require(bool condition, const char* fault) {
  if (!condition) throw std::invalid_argument(fault);
}

class Ring {
 public:
  explicit Ring(uint64_t reach) : capacity_(reach + kMaxPiece) {
    require(reach <= kMaxReach, "too large a window");
  }

  // Makes the piece that ends at `end` addressable, and the reach before that piece.
  void move_to(uint64_t end) {
    lap_ = end - end % capacity_;
    const uint64_t wanted = std::min(end + 1, capacity_);
    if (bytes_ && bytes_->size() >= wanted) return;
    // Sizes divide the capacity, so the old table and its copy never outweigh a full ring.
    uint64_t size = capacity_;
    while (size / growth(size) >= wanted) size /= growth(size);
    auto larger = std::make_unique<engine::Table<uint8_t>>(size);
    if (bytes_) std::memcpy(larger->data(), bytes_->data(), bytes_->size());
    bytes_ = std::move(larger);
  }

  // The bytes from `position` on, as far as they lie in a row.
  std::span<uint8_t> from(uint64_t position) const {
    const uint64_t index = index_of(position);
    return {bytes_->data() + index, bytes_->size() - index};
  }

  // The bytes before `position`, as far back as they lie in a row.
  ByteView before(uint64_t position) const { return {bytes_->data(), index_of(position - 1) + 1}; }

  void write(uint64_t position, ByteView data) {
    while (!data.empty()) {
      const auto room = from(position);
      const size_t count = std::min(room.size(), data.size());
      std::memcpy(room.data(), data.data(), count);
      position += count;
      data = data.subspan(count);
    }
  }

  // Calls `take` with the one or two rows of memory that hold a range.
  template <class Take>
  void read(uint64_t start, uint64_t end, Take take) const {
    while (start < end) {
      const auto row = from(start);
      const size_t count = std::min<uint64_t>(row.size(), end - start);
      take(start, ByteView(row.first(count)));
      start += count;
    }
  }

 private:
  // Fewer steps copy less, but a system may refuse to set aside very many pages that are unused.
  static uint64_t growth(uint64_t size) { return size < 512 * kMaxPiece ? 16 : 4; }

  uint64_t index_of(uint64_t position) const {
    return position >= lap_ ? position - lap_ : position + capacity_ - lap_;
  }

  uint64_t capacity_;
  uint64_t lap_ = 0;  // the latest position that has index 0
  std::unique_ptr<engine::Table<uint8_t>> bytes_;
};

}  // namespace nextbit::copies
