// A match model that remembers, for each byte of the history, how far it deserves trust.
//
// A byte's trust counts how often in a row it has been copied correctly: it is one more than that
// of its source, or 0 where a match broke. So in a log the constant parts of a line gain trust, and
// the digits that change do not.
//
// It looks for another match only after a miss, and indexes only those places. Bytes that were
// matched can be found at their source.
#pragma once

#include <algorithm>
#include <cstdint>

#include "engine/bytes/features.hpp"
#include "engine/bytes/match_index.hpp"
#include "engine/bytes/match_record.hpp"
#include "engine/bytes/stem_index.hpp"

namespace nextbit::engine {

class TrustingMatch {
 public:
  static constexpr uint32_t kMostTrust = 15;
  static constexpr uint32_t kEstablished = 4;   // a shorter match says nothing by breaking
  static constexpr uint32_t kFirstPointer = 8;  // the eight bytes before it must be readable

  TrustingMatch(const TrustSettings& settings, int index_bits, const History& history)
      : short_stem_(lowest(8 * (settings.short_key - 1))),
        has_long_key_(settings.has_long_key),
        short_(has_long_key_ ? index_bits - 1 : index_bits),
        long_(has_long_key_ ? index_bits : 1),
        trusts_(history.size()) {}
  TrustingMatch(Sharing, TrustingMatch& owner)
      : short_stem_(owner.short_stem_),
        has_long_key_(owner.has_long_key_),
        short_(kSharing, owner.short_),
        long_(kSharing, owner.long_),
        trusts_(kSharing, owner.trusts_) {}

  void forget() {
    pointer_ = kFirstPointer;
    length_ = 0;
    misses_ = ~0u;
  }

  static void name_fields(FieldList& fields) {
    fields.add(kMatch, {{"trust", in_byte(5)}, {"confidence", in_byte(6, 0x78)}});
  }

  uint32_t pointer() const { return pointer_; }
  uint32_t length() const { return length_; }
  uint32_t misses() const { return misses_; }  // a bit for each byte, the newest lowest
  uint32_t trust() const { return trusts_[pointer_]; }
  uint32_t trust_at(uint32_t position) const { return trusts_[position]; }
  uint8_t predicted(const History& history) const { return history[pointer_]; }

  // The trusts of eight bytes from `position`, the first lowest.
  uint64_t trusts_from(uint32_t position) const {
    return load<uint64_t>(reinterpret_cast<const uint8_t*>(&trusts_[position]));
  }

  void set_confidence(int confidence) { confidence_ = confidence; }

  NEXTBIT_INLINE uint64_t feature(const History& history) const {
    static constexpr uint8_t kTrustLevels[] = {0, 1, 2, 3, 3, 4, 4, 4, 4, 4, 5, 5, 5, 5, 5, 6};
    return pack(history[pointer_], match_confidence(length_, misses_, static_cast<int>(trust())),
                history[pointer_ + 1], history[pointer_ - 1], misses_, kTrustLevels[trust()],
                confidence_);
  }

  // Call one of these three before the bytes join the history.
  NEXTBIT_INLINE void hit(const History& history) {
    trusts_[history.end()] = kMoreTrust[trust()];
    ++length_;
    misses_ <<= 1;
    ++pointer_;
  }

  NEXTBIT_INLINE void miss(const History& history) {
    const uint32_t unsettled = length_ < kEstablished;
    // The source loses its trust too, since the index may well lead there again.
    trusts_[pointer_] &= -unsettled;
    trusts_[history.end()] = static_cast<char8_t>(unsettled);
    length_ = 0;
    misses_ = misses_ << 1 | 1;
    ++pointer_;
  }

  NEXTBIT_INLINE void leap(const History& history, uint32_t count) {
    for (uint32_t i = 0; i < count; i += 8) {
      const uint64_t more = trusts_from(pointer_ + i) + kEachByte;
      const uint64_t capped = more - (more / (kMostTrust + 1) & kEachByte);
      store(reinterpret_cast<uint8_t*>(&trusts_[history.end() + i]),
            low_bits(capped, 8 * static_cast<int>(count - i)));
    }
    pointer_ += count;
    length_ += count;
    misses_ = count < 32 ? misses_ << count : 0;
  }

  // A source that ends close by is a period, which may as well be taken twice.
  NEXTBIT_INLINE void widen_period(const History& history, uint32_t enough) {
    const uint32_t distance = history.end() - pointer_;
    if (distance >= enough || 2 * distance > length_) return;
    if (pointer_ >= kFirstPointer + distance) pointer_ -= distance;
  }

  // Call before a byte that may be a miss, and the sooner the better. A caller that knows that
  // there is no long key is spared the tests.
  template <bool kMayHaveLongKey>
  NEXTBIT_INLINE void prepare_search(const History& history) {
    short_.aim(history.recent() & short_stem_);
    if (kMayHaveLongKey && has_long_key_) long_.aim(history.recent() & kLongStem);
  }

  // Call after that byte has joined the history, if it was a miss. Returns a candidate, or 0.
  template <bool kMayHaveLongKey>
  NEXTBIT_INLINE uint32_t search(const History& history) {
    const auto byte = static_cast<uint8_t>(history.recent());
    const uint32_t candidate = short_.exchange(byte, history.end());
    if (!kMayHaveLongKey || !has_long_key_) return candidate;
    const uint32_t better = long_.exchange(byte, history.end());
    return (candidate & -uint32_t{better == 0}) | better;
  }

  NEXTBIT_INLINE void prefetch(const History& history, uint32_t candidate) const {
    __builtin_prefetch(history.at(candidate));
    __builtin_prefetch(&trusts_[candidate]);
  }

  // Moves to a candidate, unless it is 0. No branch waits for memory here.
  NEXTBIT_INLINE void take(const History& history, uint32_t candidate) {
    const uint32_t taken = -uint32_t{candidate != 0};
    pointer_ = (pointer_ & ~taken) | candidate;
    length_ = (length_ & ~taken) | (agreeing_length<1>(history, pointer_) & taken);
    misses_ &= ~taken;
  }

 private:
  static constexpr uint64_t kLongStem = lowest(8 * 7);
  static constexpr uint8_t kMoreTrust[] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 15};

  uint32_t pointer_ = kFirstPointer, length_ = 0, misses_ = ~0u;
  int confidence_ = 0;
  uint64_t short_stem_;  // a mask
  bool has_long_key_;
  StemIndex<5> short_;  // a short stem has many followers
  StemIndex<4> long_;
  Table<char8_t> trusts_;  // of each byte of the history; a store of this type disturbs no other
};

}  // namespace nextbit::engine
