// The match that a match model is following, and when it gives that up for another.
#pragma once

#include <algorithm>
#include <cstdint>

#include "engine/bytes/match_index.hpp"
#include "engine/bytes/match_record.hpp"

namespace nextbit::engine {

class MatchPointer {
 protected:
  // Moves to `candidate` if more bytes agree there. Otherwise the pointer outlives its misses.
  template <uint32_t kWords>
  NEXTBIT_INLINE void consider(const History& history, uint32_t candidate) {
    const uint32_t length = agreeing_length<kWords>(history, candidate);
    const uint32_t better = -uint32_t{length > std::max(length_, kTooShort)};
    pointer_ ^= (pointer_ ^ candidate) & better;
    length_ ^= (length_ ^ length) & better;
    misses_ &= ~better;
    predicted_ &= ~better;
  }

  uint32_t pointer_ = 1, length_ = 0, misses_ = 0;
  int predicted_ = kNoByte;
};

}  // namespace nextbit::engine
