// How a list of copies is range coded. docs/reference/frame.md is the specification.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "engine/range_coder.hpp"

namespace nextbit::copies {

using engine::RangeCoder;

// `gap` literals, and then `length` bytes that are the same as those `distance` before them.
struct Step {
  uint64_t gap, length, distance;
};

class AdaptiveFlag {
 public:
  bool code(RangeCoder& coder, bool flag) {
    flag = coder.code_flag(flag, static_cast<uint32_t>(chance_));
    chance_ += ((flag ? kSurest : kTotal - kSurest) - chance_) / divisor_;
    divisor_ += divisor_ < kSlowest;
    return flag;
  }

 private:
  static constexpr int kTotal = RangeCoder::kTotal, kSurest = kTotal - 64, kSlowest = 64;

  int chance_ = kTotal / 2, divisor_ = 2;
};

// A value of up to kBits bits, highest first, each in the context of those before it.
template <int kBits>
class AdaptiveBits {
 public:
  uint64_t code(RangeCoder& coder, uint64_t value, int count = kBits) {
    uint64_t node = 1;
    for (int bit = count - 1; bit >= 0; --bit) {
      node = 2 * node + flags_[node].code(coder, value >> bit & 1);
    }
    return node - (uint64_t{1} << count);
  }

 private:
  std::array<AdaptiveFlag, 1 << kBits> flags_;
};

// A number below 2^63: its width in bits, the bits just under its leading one, and the rest raw.
class AdaptiveNumber {
 public:
  uint64_t code(RangeCoder& coder, uint64_t value) {
    const int width = static_cast<int>(width_.code(coder, engine::bit_length(value)));
    if (width == 0) return 0;
    const int modelled = std::min(width - 1, kModelled), raw = width - 1 - modelled;
    const uint64_t high = 1u << modelled | high_[width].code(coder, value >> raw, modelled);
    return high << raw | coder.code_bits(value, raw);
  }

 private:
  static constexpr int kWidthBits = 6, kModelled = 4;

  AdaptiveBits<kWidthBits> width_;
  std::array<AdaptiveBits<kModelled>, 1 << kWidthBits> high_;
};

// Codes steps in either direction, as RangeCoder does. A decoder's steps may be any numbers.
class CopyCoder {
 public:
  Step code(RangeCoder& coder, Step step) {
    last_ = origins_[last_].code(coder, origin_of(step.distance));
    const bool is_new = last_ >= kNew;
    step.distance = code_distance(coder, step.distance);
    step.gap = gaps_[is_new].code(coder, step.gap);
    step.length = lengths_[is_new].code(coder, step.length - 1) + 1;

    const size_t dropped = std::min<size_t>(last_, kRecent - 1);
    std::copy_backward(recent_.begin(), recent_.begin() + dropped, recent_.begin() + dropped + 1);
    recent_[0] = step.distance;
    return step;
  }

 private:
  // Where a distance comes from: 0 to 4 name a recent one. An edit moves the latest a little.
  static constexpr uint64_t kRecent = 5, kLonger = 5, kShorter = 6, kNew = 7;
  static constexpr int kLeastSaving = 6;  // bits by which a change must be shorter than a distance

  uint64_t origin_of(uint64_t distance) const {
    const auto found = std::ranges::find(recent_, distance);
    if (found != recent_.end()) return static_cast<uint64_t>(found - recent_.begin());
    const auto [low, high] = std::minmax(distance, recent_[0]);
    if (high - low > distance >> kLeastSaving) return kNew;
    return distance > recent_[0] ? kLonger : kShorter;
  }

  uint64_t code_distance(RangeCoder& coder, uint64_t distance) {
    if (last_ < kRecent) return recent_[last_];
    if (last_ == kLonger) return recent_[0] + changes_.code(coder, distance - recent_[0]);
    if (last_ == kShorter) return recent_[0] - changes_.code(coder, recent_[0] - distance);
    return distances_.code(coder, distance);
  }

  std::array<uint64_t, kRecent> recent_{1, 2, 3, 4, 8};
  uint64_t last_ = kNew;
  std::array<AdaptiveBits<3>, kNew + 1> origins_;
  AdaptiveNumber distances_, changes_, gaps_[2], lengths_[2];
};

}  // namespace nextbit::copies
