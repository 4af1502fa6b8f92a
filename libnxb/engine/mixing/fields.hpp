// Models keep what they know in 64-bit words, the features. A field is some bits of one feature,
// under the name by which recipes ask for it.
//
// A context's hash is salted with its features' numbers and its masks, so neither may ever change.
#pragma once

#include <array>
#include <cstdint>
#include <initializer_list>
#include <string>
#include <vector>

#include "engine/bits.hpp"

namespace nextbit::engine {

inline constexpr int kMaxFeatures = 32;

using Features = std::array<uint64_t, kMaxFeatures>;
using FeatureSet = uint32_t;  // one bit for each

inline constexpr FeatureSet kEveryFeature = ~FeatureSet{0};

template <class... Each>
constexpr FeatureSet feature_set(Each... features) {
  return ((FeatureSet{1} << features) | ...);
}

constexpr uint64_t lowest(int bits) { return low_bits(~uint64_t{0}, bits); }
constexpr uint64_t in_byte(int index, uint64_t mask = 0xff) { return mask << 8 * index; }

inline constexpr uint64_t kLowHalf = lowest(32), kHighHalf = ~kLowHalf;

struct Field {
  std::string name;
  int feature;
  uint64_t mask;
};

class FieldList {
 public:
  struct Named {
    const char* name;
    uint64_t mask;
  };

  [[gnu::noinline]] void add(int feature, std::string name, uint64_t mask) {
    fields_.push_back({std::move(name), feature, mask});
  }

  [[gnu::noinline]] void add(int feature, std::initializer_list<Named> fields) {
    for (const auto& [name, mask] : fields) add(feature, name, mask);
  }

  // Names the bytes of a feature, in the order in which `pack` takes them.
  [[gnu::noinline]] void add_bytes(int feature, std::initializer_list<const char*> names,
                                   uint64_t mask = 0xff) {
    int index = 0;
    for (const char* name : names) add(feature, name, in_byte(index++, mask));
  }

  // For a feature that shifts in items of `bits` each: STEMn is its last n.
  [[gnu::noinline]] void add_last(int feature, const char* stem, int bits,
                                  std::initializer_list<int> counts, int shift = 0) {
    for (int count : counts)
      add(feature, stem + std::to_string(count), lowest(bits * count) << shift);
  }

  const std::vector<Field>& all() const { return fields_; }

 private:
  std::vector<Field> fields_;
};

}  // namespace nextbit::engine
