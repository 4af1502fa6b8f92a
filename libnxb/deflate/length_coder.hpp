// Codes the length of a match that a writer has cut short, or has taken for being nearer.
//
// A length's chance is the product of two learnt weights. One is its own, since such a writer
// prefers lengths with short codes. The other is for its role: how it lies to the next record.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>

#include "deflate/part.hpp"
#include "engine/range_coder.hpp"

namespace nextbit::deflate {

using engine::RangeCoder;

class LengthCoder {
 public:
  LengthCoder() { of_length_.fill(kFirstWeight), of_role_.fill(kFirstWeight); }

  // It is no longer than the last of the `records`, and is not `excluded`.
  uint32_t code(RangeCoder& coder, uint32_t length, std::span<const Token> records,
                uint32_t excluded) {
    const uint32_t count = records.back().length + 1 - kShortestMatch;
    std::array<uint8_t, kLengths> roles;
    std::array<uint32_t, kLengths> weights;
    uint64_t sum = 0;
    for (uint32_t index = 0, record = 0; index < count; ++index) {
      const uint32_t each = kShortestMatch + index;
      record += each > records[record].length;
      roles[index] = role_of(each, records, record);
      weights[index] = each == excluded ? 0 : of_length_[index] * of_role_[roles[index]];
      sum += weights[index];
    }
    if (sum == 0) bad_corrections("a match that is not there");
    const uint32_t chosen =
        coder.code_weighted(length - kShortestMatch, std::span(weights).first(count));

    std::array<uint32_t, kRoles> role_chances{};
    const uint64_t scale = (uint64_t{1} << 48) / sum;
    for (uint32_t index = 0; index < count; ++index) {
      const auto chance = static_cast<uint32_t>(weights[index] * scale >> 32);
      role_chances[roles[index]] += chance;
      learn(of_length_[index], chance, index == chosen, kLengthSlowness);
    }
    for (uint32_t role = 0; role < kRoles; ++role)
      learn(of_role_[role], role_chances[role], role == roles[chosen], kRoleSlowness);
    return kShortestMatch + chosen;
  }

 private:
  static constexpr uint32_t kLengths = kLongestMatch + 1 - kShortestMatch, kRoles = 9 * 4;
  static constexpr uint32_t kFirstWeight = 1 << 10, kLeastWeight = 16, kMostWeight = 0xffff;
  static constexpr int kLengthSlowness = 1, kRoleSlowness = 3;
  static constexpr int kCloseRecords = 4;  // as are those within a run of one pixel

  static uint8_t role_of(uint32_t length, std::span<const Token> records, size_t record) {
    const uint32_t full = records[record].length;
    const bool is_last = record + 1 == records.size();
    const bool is_lone =
        record == 0 || records[record].length > records[record - 1].length + kCloseRecords;
    return static_cast<uint8_t>(4 * engine::bit_length(full - length) + 2 * is_last + is_lone);
  }

  // A step down the gradient of the code length. `chance` is out of 2^16.
  static void learn(uint32_t& weight, uint32_t chance, bool came, int slowness) {
    const uint32_t fall = ((weight * chance >> 16) + (1u << slowness >> 1)) >> slowness;
    weight = std::clamp(weight + (came ? weight >> slowness : 0) - fall, kLeastWeight, kMostWeight);
  }

  std::array<uint32_t, kLengths> of_length_;
  std::array<uint32_t, kRoles> of_role_;
};

}  // namespace nextbit::deflate
