// Observers of the structure of binary data.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "engine/bytes/features.hpp"
#include "engine/bytes/history.hpp"

namespace nextbit::engine {

// The bytes that followed the last byte, two bytes and three bytes on their latest four visits.
class FollowerObserver {
 public:
  static constexpr FeatureSet kWrites = feature_set(kFollowers, kFarFollowers);

  static void name_fields(FieldList& fields) {
    // afterN_K is the last K bytes that followed the last N.
    fields.add_last(kFollowers, "after1_", 8, {1, 2, 3});
    fields.add_last(kFollowers, "after2_", 8, {1, 2, 3}, 32);
    fields.add_last(kFarFollowers, "after3_", 8, {1, 2, 3});
    fields.add(kFarFollowers,
               {{"trend1", in_byte(4)}, {"trend2", in_byte(5)}, {"trend3", in_byte(6)}});
  }

  explicit FollowerObserver(int bits) : bits_(bits), followers_(256 + (size_t{2} << bits)) {}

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
class RowObserver {
 public:
  static constexpr FeatureSet kWrites =
      feature_set(kRecord, kRowAbove, kSecondRowAbove, kThirdRowAbove);

  static void name_fields(FieldList& fields) {
    fields.add(kRecord, {{"place", lowest(16)},
                         {"stride", lowest(16) << 16},
                         {"trend", in_byte(4)},
                         {"gradient", in_byte(5)},
                         {"up_agrees", in_byte(6, 0x0f)}});
    // The byte in this column, its neighbours, and windows of pixels around it.
    constexpr FieldList::Named kParts[] = {{"", in_byte(2)},
                                           {"_high", in_byte(2, 0xf0)},
                                           {"_low", in_byte(2, 0x0f)},
                                           {"_left", in_byte(3)},
                                           {"_right", in_byte(1)},
                                           {"_before", in_byte(3, 0x03)},
                                           {"_after", in_byte(1, 0xc0)},
                                           {"_around", in_byte(1, 0x0ffff0)}};
    int feature = kRowAbove;
    for (const std::string row : {"up", "up2", "up3"}) {
      for (const auto& [suffix, mask] : kParts) fields.add(feature, row + suffix, mask);
      ++feature;
    }
  }
  static constexpr uint32_t kRows = 3;

  // With a stride of 0 it follows the distance at which bytes have lately recurred.
  explicit RowObserver(uint32_t stride) : fixed_(stride != 0), stride_(std::max(stride, 1u)) {}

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
