// Finds where the latest bytes were seen before, without a wait for memory.
//
// A key's stem is all of it but the newest byte. The stem picks a few cache lines, and the newest
// byte an entry in them. So a decoder can fetch the lines while it still works out that byte.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>

#include "engine/bytes/settings.hpp"
#include "engine/table.hpp"

namespace nextbit::engine {

// Keys with one stem share 2^kWidthBits entries.
template <int kWidthBits>
class StemIndex {
 public:
  explicit StemIndex(int bits)
      : shift_(64 - std::max(bits, kWidthBits)), entries_(size_t{1} << (64 - shift_)) {}
  StemIndex(Sharing, StemIndex& owner) : shift_(owner.shift_), entries_(kSharing, owner.entries_) {}

  NEXTBIT_INLINE void aim(uint64_t stem) {
    hash_ = stem * kGolden;
    for (size_t line = 0; line < kWidth; line += kEntriesInLine) {
      __builtin_prefetch(&entries_[hash_ >> shift_ ^ line]);
    }
  }

  // Returns the position that followed the stem and `byte` the time before, or 0.
  NEXTBIT_INLINE uint32_t exchange(uint32_t byte, uint32_t position) {
    uint32_t& entry = entries_[hash_ >> shift_ ^ (byte ^ byte >> kWidthBits) % kWidth];
    const uint32_t check = (static_cast<uint32_t>(hash_ >> 8) ^ byte << 24) & kCheckMask;
    const uint32_t found = std::exchange(entry, position | check) ^ check;
    return found & -uint32_t{found < 1u << kPositionBits};
  }

 private:
  static constexpr size_t kWidth = 1 << kWidthBits, kEntriesInLine = 16;
  static constexpr uint32_t kCheckMask = ~0u << kPositionBits;

  int shift_;
  Table<uint32_t> entries_;
  uint64_t hash_ = 0;  // of the stem
};

}  // namespace nextbit::engine
