// Finds words, and the long repeats within a track.
#pragma once

#include <algorithm>
#include <cstdint>
#include <tuple>
#include <utility>
#include <vector>

#include "engine/bits.hpp"

namespace nextbit::analysis {

using namespace engine;

// Every place where `word` stands. Python has no such search in a view of a buffer.
inline std::vector<size_t> find_all(ByteView data, ByteView word) {
  std::vector<size_t> places;
  for (size_t from = 0; from < data.size(); from = places.back() + 1) {
    const void* found = memmem(&data[from], data.size() - from, word.data(), word.size());
    if (!found) break;
    places.push_back(static_cast<size_t>(static_cast<const uint8_t*>(found) - data.data()));
  }
  return places;
}

// Position, distance back and length.
using Repeat = std::tuple<size_t, size_t, size_t>;

// Finds stretches of `least` bytes or more, from `start` on, that copy earlier ones. Only about one
// position in 32, chosen by its content, is looked up, which keeps this near memory speed.
inline std::vector<Repeat> find_repeats(ByteView data, size_t start, size_t least) {
  constexpr size_t kKey = 16;
  const int bits = std::max(bit_length(data.size() / 16), 1);
  std::vector<uint32_t> seen(size_t{1} << bits);
  std::vector<Repeat> repeats;
  for (size_t i = 0, free = start; i + kKey <= data.size(); ++i) {
    const auto head = load<uint64_t>(&data[i]);
    if (hash_to(5, head) != 0) continue;
    const uint32_t index = hash_to(bits, combine(head, 1) + load<uint64_t>(&data[i + 8]));
    const size_t after = std::exchange(seen[index], static_cast<uint32_t>(i + 1));
    if (after == 0 || i < free) continue;
    const size_t distance = i + 1 - after;
    size_t begin = i, end = i;
    while (end < data.size() && data[end] == data[end - distance]) ++end;
    if (end - i < kKey) continue;
    while (begin > std::max(free, distance) && data[begin - 1] == data[begin - 1 - distance])
      --begin;
    if (end - begin >= least) {
      repeats.emplace_back(begin, distance, end - begin);
      free = end;
    }
    i = end - 1;
  }
  return repeats;
}

}  // namespace nextbit::analysis
