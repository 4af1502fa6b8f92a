// Estimates what a quick dictionary coder, such as deflate, would leave of some bytes.
// A real one will not do, since its output differs from one build of its library to the next.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "encoder/analysis/texture.hpp"
#include "numeric/elementary.hpp"

namespace nextbit::analysis {

using namespace engine;

// As a share of the data: greedy matches, and literals under their own frequencies.
inline double quick_share(ByteView data) {
  constexpr size_t kLeastMatch = 4;
  constexpr int kBitsPerMatch = 8;   // beside those of its distance
  constexpr int kBitsPerSymbol = 2;  // to describe the code of each literal that occurs
  const int bits = std::clamp(bit_length(data.size()), 8, 15);
  std::vector<uint32_t> seen(size_t{1} << bits);
  Histogram literals{};
  double spent = 0, count = 0;
  for (size_t i = 0; i < data.size();) {
    size_t length = 0, distance = 0;
    if (i + kLeastMatch <= data.size()) {
      uint32_t& after = seen[hash_to(bits, load<uint32_t>(&data[i]))];
      distance = i + 1 - after;
      while (after && i + length < data.size() && data[i + length] == data[i + length - distance])
        ++length;
      after = static_cast<uint32_t>(i + 1);
    }
    if (length >= kLeastMatch) {
      spent += kBitsPerMatch + bit_length(distance) + bit_length(length);
      i += length;
    } else {
      ++literals[data[i++]];
      ++count;
    }
  }
  for (uint32_t times : literals) {
    if (times) spent += kBitsPerSymbol + times * portable::log2(count / times);
  }
  return data.empty() ? 1 : spent / 8 / static_cast<double>(data.size());
}

}  // namespace nextbit::analysis
