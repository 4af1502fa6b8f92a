// Trackers of the structure of binary data, in the form of those in text_trackers.hpp.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "engine/features.hpp"
#include "engine/history.hpp"
#include "engine/recipe.hpp"

namespace nextbit::engine {

// The bytes that followed the last byte, two bytes and three bytes on their latest four visits.
class FollowerTracker {
 public:
  static constexpr unsigned kWrites = feature_set(kFollowers, kFarFollowers);

  explicit FollowerTracker(int bits) : bits_(bits), followers_(256 + (size_t{2} << bits)) {}

  NEXTBIT_INLINE void update(const History& history, uint8_t byte, Features& features) {
    for (uint32_t index : indices_) followers_[index] = followers_[index] << 8 | byte;
    indices_ = {byte, 256 + hash_to(bits_, history.recent() & 0xffff),
                256 + (1u << bits_) + hash_to(bits_, history.recent() & 0xffffff)};
    const uint32_t one = followers_[indices_[0]], two = followers_[indices_[1]],
                   three = followers_[indices_[2]];
    features[kFollowers] = halves(one, two);
    features[kFarFollowers] = halves(three, pack(trend(one), trend(two), trend(three)));
  }

 private:
  // The next byte, if the last two were steps of a counter.
  static uint32_t trend(uint32_t followers) { return 2 * followers - (followers >> 8); }

  int bits_;
  Table<uint32_t> followers_;
  std::array<uint32_t, 3> indices_{};
};

// The column within fixed-length records or pixel rows, and the three rows above.
class RecordTracker {
 public:
  static constexpr unsigned kWrites =
      feature_set(kRecord, kRowAbove, kSecondRowAbove, kThirdRowAbove);
  static constexpr uint32_t kRows = 3;

  // With a stride of 0 it follows the distance at which bytes have lately recurred.
  explicit RecordTracker(uint32_t stride) : fixed_(stride != 0), stride_(std::max(stride, 1u)) {}

  NEXTBIT_INLINE void update(const History& history, uint8_t byte, Features& features) {
    agreement_ = agreement_ << 1 | (history[history.end() - 1 - stride_] == byte);
    column_ = column_ + 1 < stride_ ? column_ + 1 : 0;
    if (!fixed_) follow_stride(history.end(), byte);
    // Each row runs from five bytes left of the column, highest, to two bytes right of it.
    for (uint32_t row = 0; row < kRows; ++row) {
      features[kRowAbove + row] = history.before(history.end() - (row + 1) * stride_ + 3);
    }
    const uint64_t above = features[kRowAbove] >> 16, second = features[kSecondRowAbove] >> 16;
    features[kRecord] = halves(column_ | stride_ << 16,
                               pack(2 * above - second, above + byte - (above >> 8), agreement_));
  }

 private:
  static constexpr uint32_t kLongestFollowed = 4096;

  struct Visit {
    uint32_t position, distance;
  };

  NEXTBIT_INLINE void follow_stride(uint32_t position, uint8_t byte) {
    Visit& visit = visits_[byte];
    const uint32_t distance = position - visit.position;
    const bool regular = (distance == visit.distance) & (distance > 2) & (distance != stride_);
    visit = {position, distance};
    if (!regular || distance > kLongestFollowed || kRows * distance + 8 > position) return;
    if (distance == candidate_) {
      stride_ = distance;
      column_ = 0;
    }
    candidate_ = distance;
  }

  bool fixed_;
  uint32_t stride_, column_ = 0, candidate_ = 0, agreement_ = 0;
  std::array<Visit, 256> visits_{};
};

}  // namespace nextbit::engine
