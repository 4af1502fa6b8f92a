// Finds where the latest bytes were seen before.
#pragma once

#include <bit>
#include <cstdint>
#include <utility>

#include "engine/bytes/history.hpp"
#include "engine/bytes/settings.hpp"

namespace nextbit::engine {

inline constexpr int kNoByte = 256;

// Where each hashed key last ended.
class MatchIndex {
 public:
  explicit MatchIndex(int bits) : entries_(size_t{1} << bits), shift_(64 - bits) {}

  // Returns the position that followed the previous call's key the time before, or 0. Answering one
  // byte late hides the cache miss.
  NEXTBIT_INLINE uint32_t exchange(uint64_t key, uint32_t position) {
    const uint32_t found = swap(previous_, position);
    previous_ = place_of(key);
    __builtin_prefetch(&entries_[previous_.index]);
    return found;
  }

 private:
  struct Place {
    size_t index = 0;
    uint32_t check = 0;
  };

  NEXTBIT_INLINE Place place_of(uint64_t key) const {
    const uint64_t hash = key * kGolden;
    return {hash >> shift_, static_cast<uint32_t>(hash >> 8) >> kPositionBits << kPositionBits};
  }

  NEXTBIT_INLINE uint32_t swap(Place place, uint32_t position) {
    const uint32_t found =
        std::exchange(entries_[place.index], position | place.check) ^ place.check;
    return found & -uint32_t{found < 1u << kPositionBits};
  }

  Table<uint32_t> entries_;
  int shift_;
  Place previous_;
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
