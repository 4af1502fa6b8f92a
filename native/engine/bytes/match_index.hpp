// Finds where the latest bytes were seen before.
#pragma once

#include <bit>
#include <cstdint>

#include "engine/bytes/history.hpp"
#include "engine/bytes/settings.hpp"

namespace nextbit::engine {

inline constexpr int kNoByte = 256;

// Where each hashed key last ended. It answers one byte late, which hides the cache miss.
class MatchIndex {
 public:
  explicit MatchIndex(int bits) : entries_(size_t{1} << bits), shift_(64 - bits) {}

  // Returns the position that followed the previous call's key the time before, or 0.
  NEXTBIT_INLINE uint32_t exchange(uint64_t key, uint32_t position) {
    const uint32_t found = entries_[index_] ^ check_;
    entries_[index_] = position | check_;
    restart(key);
    return found >> kPositionBits ? 0 : found;
  }

  // Makes `key` the previous call's, after a stretch that is not indexed.
  NEXTBIT_INLINE void restart(uint64_t key) {
    const uint64_t hash = key * kGolden;
    index_ = static_cast<uint32_t>(hash >> shift_);
    check_ = static_cast<uint32_t>(hash >> 8) >> kPositionBits << kPositionBits;
    __builtin_prefetch(&entries_[index_]);
  }

 private:
  Table<uint32_t> entries_;
  int shift_;
  uint32_t index_ = 0, check_ = 0;
};

// Stands for the last `length` bytes, from 9 to 32.
NEXTBIT_INLINE uint64_t long_key(const History& history, int length) {
  const uint64_t middle = history.before(history.end() - length / 2);
  const uint64_t oldest = history.before(history.end() - std::max(length - 8, 0));
  return combine(combine(oldest, length > 16 ? middle : 0), history.recent());
}

// How many of the last 8 * kWords bytes also stand before `candidate`. Masks stand in for branches,
// which would be unpredictable.
template <uint32_t kWords>
NEXTBIT_INLINE uint32_t agreeing_length(const History& history, uint32_t candidate) {
  uint32_t length = std::countr_zero(history.before(candidate) ^ history.recent()) / 8;
  for (uint32_t done = 8; done < 8 * kWords; done += 8) {
    const uint64_t differences =
        history.before(candidate - done) ^ history.before(history.end() - done);
    length += std::countr_zero(differences) / 8 & -uint32_t{length == done};
  }
  return length;
}

}  // namespace nextbit::engine
