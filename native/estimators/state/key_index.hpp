// Numbers 64-bit keys 0, 1, 2, ... in the order in which they first occur, so that sparse keys
// cost memory only when used. Open addressing with linear probing, at most half full.
#pragma once

#include <cstddef>
#include <cstdint>
#include <random>

#include "estimators/state/budget.hpp"

namespace nextbit {

class KeyIndex {
 public:
  static constexpr uint32_t kAbsent = UINT32_MAX;

  size_t size() const { return keys_.size(); }
  uint64_t key_at(size_t slot) const { return keys_[slot]; }

  uint32_t find(uint64_t key) const { return table_.empty() ? kAbsent : table_[place_of(key)]; }

  // For a key that is absent.
  [[gnu::noinline]] uint32_t add(uint64_t key) {
    if (2 * size() >= table_.size()) grow();
    keys_.push_back(key);
    return table_[place_of(key)] = uint32_t(size() - 1);
  }

 private:
  // Without it, stored data could hold keys that all collide, and take quadratic time to read.
  // It moves keys in the table alone, so no result depends on it.
  static inline const uint64_t secret_ =
      uint64_t{std::random_device{}()} << 32 | std::random_device{}();

  size_t place_of(uint64_t key) const {
    constexpr uint64_t kGoldenRatio = 0x9E3779B97F4A7C15;
    uint64_t hash = (key ^ secret_) * kGoldenRatio;
    hash = (hash ^ hash >> 32) * kGoldenRatio;
    const size_t mask = table_.size() - 1;
    size_t place = size_t(hash >> 32) & mask;
    while (table_[place] != kAbsent && keys_[table_[place]] != key) place = (place + 1) & mask;
    return place;
  }

  void grow() {
    table_ = Vector<uint32_t>(table_.empty() ? 4 : 2 * table_.size(), kAbsent);
    for (uint32_t slot = 0; slot < size(); ++slot) table_[place_of(keys_[slot])] = slot;
  }

  Vector<uint64_t> keys_;
  Vector<uint32_t> table_;
};

}  // namespace nextbit
