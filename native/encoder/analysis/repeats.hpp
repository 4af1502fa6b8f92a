// Finds words, and the long repeats within a track.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <tuple>
#include <utility>
#include <vector>

#include "engine/bits.hpp"
#include "engine/table.hpp"

namespace nextbit::analysis {

using namespace engine;

// Every place where `word` stands. Python has no such search in a view of a buffer.
inline std::vector<size_t> find_all(ByteView data, ByteView word) {
  std::vector<size_t> places;
  if (word.empty() || word.size() > data.size()) return places;
  constexpr size_t kStep = 256;  // places that are ruled out together, in vector code
  const size_t count = data.size() - word.size() + 1, middle = word.size() / 2;
  const uint8_t *const firsts = data.data(), *const lasts = firsts + word.size() - 1;
  const uint8_t first = word.front(), centre = word[middle], last = word.back();
  for (size_t from = 0; from < count; from += kStep) {
    const size_t to = std::min(from + kStep, count);
    uint8_t may_hold = 0;
    for (size_t i = from; i < to; ++i) {
      may_hold |= (firsts[i] == first) & (firsts[i + middle] == centre) & (lasts[i] == last);
    }
    for (size_t i = from; may_hold && i < to; ++i) {
      if (firsts[i] == first && std::equal(word.begin(), word.end(), firsts + i))
        places.push_back(i);
    }
  }
  return places;
}

// A quick test of data whose bytes are evenly spread, which looks only at what follows each zero.
// A repeat of a few hundred bytes may be missed. If zeros are rare, it cannot tell, and says yes.
inline bool may_repeat(ByteView data) {
  constexpr size_t kKey = 8, kUsualGap = 256;
  const int bits = bit_length(data.size() / kUsualGap) + 1;
  std::vector<uint32_t> checks(size_t{1} << bits);
  size_t zeros = 0;
  for (size_t from = 0; from + kKey < data.size(); ++zeros) {
    const void* const zero = std::memchr(&data[from], 0, data.size() - kKey - from);
    if (!zero) break;
    from = static_cast<size_t>(static_cast<const uint8_t*>(zero) - data.data()) + 1;
    const auto key = load<uint64_t>(&data[from]);
    const uint32_t check = static_cast<uint32_t>(key) | 1;  // unlike an empty entry
    if (std::exchange(checks[hash_to(bits, key)], check) == check) return true;
  }
  return zeros < data.size() / kUsualGap / 2;
}

// Position, distance back and length.
using Repeat = std::tuple<size_t, size_t, size_t>;

// Finds stretches of `least` bytes or more, from `start` on, that copy earlier ones. Only about one
// position in 32, chosen by its content, is looked up, which keeps this near memory speed.
inline std::vector<Repeat> find_repeats(ByteView data, size_t start, size_t least) {
  constexpr size_t kKey = 16, kBatch = 1024;
  constexpr uint32_t kPlaceMask = (1 << 26) - 1;  // for a block and its dictionary
  const int bits = std::max(bit_length(data.size() / 32), 1);
  Table<uint32_t> seen(size_t{1} << bits);
  const auto entry_of = [&](size_t i) -> uint32_t& {
    return seen[hash_to(bits, combine(load<uint64_t>(&data[i]), 1) + load<uint64_t>(&data[i + 8]))];
  };
  std::vector<Repeat> repeats;
  size_t free = start, judged = 0;
  for (size_t from = 0; from + kKey <= data.size(); from = std::max(from + kBatch, judged)) {
    std::array<uint32_t, kBatch> picked;
    size_t count = 0;
    const size_t to = std::min(from + kBatch, data.size() - kKey + 1);
#pragma GCC unroll 4
    for (size_t i = from; i < to; ++i) {
      picked[count] = static_cast<uint32_t>(i);
      count += hash_to(5, load<uint64_t>(&data[i])) == 0;
    }
    for (const size_t i : std::span(picked).first(count)) __builtin_prefetch(&entry_of(i));
    for (const size_t i : std::span(picked).first(count)) {
      if (i < judged) continue;
      // The top bits of an entry check its key, which saves a look at most of the wrong places.
      const uint32_t check = hash_to(32, load<uint64_t>(&data[i + 8])) & ~kPlaceMask;
      const size_t after = std::exchange(entry_of(i), static_cast<uint32_t>(i + 1) | check) ^ check;
      if (after == 0 || after > i || i < free) continue;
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
      judged = end;
    }
  }
  return repeats;
}

}  // namespace nextbit::analysis
