// The bytes coded so far.
//
// The encoder fills it byte by byte, as the decoder must, so a read beyond the newest byte gives
// the same in both. Zeros before the start let models look back without a test.
#pragma once

#include <cstdint>
#include <cstring>

#include "engine/bits.hpp"
#include "engine/table.hpp"

namespace nextbit::engine {

class History {
 public:
  static constexpr uint32_t kMargin = 64;

  // Positions start at kMargin + reach, so that `reach` bytes back is always readable.
  History(size_t capacity, uint32_t reach)
      : bytes_(capacity + reach + 2 * kMargin), end_(reach + kMargin) {}
  History(Sharing, History& owner) : bytes_(kSharing, owner.bytes_), end_(owner.end_) {}

  void move_to(uint32_t position) {
    end_ = position;
    recent_ = before(end_);
  }

  void push(uint8_t byte) {
    bytes_[end_++] = char8_t{byte};
    recent_ = recent_ << 8 | byte;
  }

  // Repeats `count` bytes from `position`, all of which are already there.
  void repeat(uint32_t position, uint32_t count) {
    std::memcpy(&bytes_[end_], at(position), count);
    move_to(end_ + count);
  }

  // For a model that writes bytes itself, and then calls `move_to`.
  char8_t* writable() { return bytes_.data(); }

  size_t size() const { return bytes_.size(); }
  uint32_t end() const { return end_; }
  size_t room() const { return bytes_.size() - kMargin - end_; }
  uint64_t recent() const { return recent_; }  // the last eight bytes, the newest lowest
  uint8_t operator[](uint32_t position) const { return bytes_[position]; }
  const uint8_t* at(uint32_t position) const {
    return reinterpret_cast<const uint8_t*>(&bytes_[position]);
  }

  // The eight bytes before `position`, in the order of `recent`.
  uint64_t before(uint32_t position) const {
    return __builtin_bswap64(load<uint64_t>(at(position - 8)));
  }

 private:
  Table<char8_t> bytes_;  // unlike a uint8_t, a store of this type disturbs no other
  uint32_t end_;
  uint64_t recent_ = 0;
};

}  // namespace nextbit::engine
