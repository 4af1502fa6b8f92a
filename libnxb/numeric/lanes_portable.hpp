// The lane operations in plain C++. This is the definition that the other back ends must match.
#pragma once

#include <algorithm>
#include <cstdint>

#include "numeric/lanes.hpp"

namespace nextbit {

class PortableLanes {
  using V = PortableLanes;

 public:
  static V splat(int value) {
    return each([=](int) { return value; });
  }
  static V first_lane(int value) {
    return each([=](int i) { return i == 0 ? value : 0; });
  }
  static V splat_first(const Row& row) { return splat(row.lane[0]); }
  static V load(const Row& row) {
    return each([&](int i) { return row.lane[i]; });
  }
  void store(Row& row) const { std::copy_n(lane_, kLanes, row.lane); }

  // These wrap round.
  V operator+(V b) const {
    return each([&](int i) { return lane_[i] + b.lane_[i]; });
  }
  V operator-(V b) const {
    return each([&](int i) { return lane_[i] - b.lane_[i]; });
  }
  V operator*(V b) const {
    return each([&](int i) { return lane_[i] * b.lane_[i]; });
  }
  V operator&(V b) const {
    return each([&](int i) { return lane_[i] & b.lane_[i]; });
  }
  V operator|(V b) const {
    return each([&](int i) { return lane_[i] | b.lane_[i]; });
  }
  V operator^(V b) const {
    return each([&](int i) { return lane_[i] ^ b.lane_[i]; });
  }
  V without(V b) const {
    return each([&](int i) { return lane_[i] & ~b.lane_[i]; });
  }
  V equals(V b) const {
    return each([&](int i) { return lane_[i] == b.lane_[i] ? -1 : 0; });
  }
  V operator<<(int bits) const {
    return each([&](int i) { return bits_of(i) << bits; });
  }
  V abs() const {
    return each([&](int i) { return lane_[i] < 0 ? -lane_[i] : lane_[i]; });
  }
  V times_sign_of(V b) const {
    return each([&](int i) { return b.lane_[i] < 0 ? -lane_[i] : b.lane_[i] ? lane_[i] : 0; });
  }
  V negative_mask() const {
    return each([&](int i) { return lane_[i] >> 15; });
  }

  // This one saturates.
  V plus(V b) const {
    return each([&](int i) { return std::clamp(lane_[i] + b.lane_[i], -32768, 32767); });
  }

  // The rounded product with a Q15 factor. Processors disagree when both sides are -32768.
  V scaled(V factor) const {
    return each([&](int i) { return (lane_[i] * factor.lane_[i] + 0x4000) >> 15; });
  }

  // These read lanes as unsigned.
  V operator>>(int bits) const {
    return each([&](int i) { return bits_of(i) >> bits; });
  }
  V fraction(V q16) const {
    return each([&](int i) { return (bits_of(i) * q16.bits_of(i)) >> 16; });
  }
  V excess_over(V b) const {
    return each([&](int i) { return bits_of(i) - std::min(bits_of(i), b.bits_of(i)); });
  }
  V at_most(V b) const {
    return each([&](int i) { return std::min(bits_of(i), b.bits_of(i)); });
  }
  int count_at_most(V b) const {
    int count = 0;
    for (int i = 0; i < kLanes; ++i) count += bits_of(i) <= b.bits_of(i);
    return count;
  }

  // Lanes must hold 0 to 15.
  V look_up(const LaneTable& table) const {
    return each(
        [&](int i) { return table.low[lane_[i]] + ((table.high[lane_[i]] + table.low[0]) << 8); });
  }
  V look_up_high(const ByteTable& table) const {
    return each([&](int i) { return table.bytes[lane_[i]] << 8; });
  }

  // Fills each group of kGroup lanes with the first lane of its upper half.
  template <int kGroup>
  V spread() const {
    return each([&](int i) { return lane_[i / kGroup * kGroup + kGroup / 2]; });
  }

 private:
  template <class Function>
  static V each(Function function) {
    V result;
    for (int i = 0; i < kLanes; ++i) result.lane_[i] = static_cast<int16_t>(function(i));
    return result;
  }
  uint32_t bits_of(int i) const { return static_cast<uint16_t>(lane_[i]); }

  int16_t lane_[kLanes];
};

}  // namespace nextbit
