// Statistics from which the encoder chooses a model. Nothing here is part of the format.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <tuple>
#include <utility>
#include <vector>

#include "engine/number_format.hpp"

namespace nextbit::engine {

using Histogram = std::array<uint32_t, 256>;

// Shares of a window's bytes, from 0 to 1.
struct Texture {
  double control;    // control codes that text does not use, runs counted once
  double collision;  // the chance that two bytes are equal
  double foreseen;   // bytes that followed the same byte last time, or kept up the same step
  double calls;      // x86 calls and the commonest moves
};

inline Texture texture(ByteView data) {
  Histogram counts{};
  std::array<uint8_t, 256> follower{};
  size_t control = 0, foreseen = 0, calls = 0;
  uint32_t recent = 0;
  for (size_t i = 0; i < data.size(); ++i) {
    const uint8_t byte = data[i], last = recent & 0xff;
    ++counts[byte];
    control += (byte < 32) & !(0x08003f00u >> (byte & 31) & 1) & (byte != last);
    foreseen += (follower[last] == byte) | (static_cast<uint8_t>(byte - (recent >> 24) + 1) < 3);
    follower[last] = byte;
    calls += ((last & 0xf8) == 0x48) & ((byte & 0xf9) == 0x89);
    if (byte == 0xe8 && i + 4 < data.size()) calls += static_cast<uint8_t>(data[i + 4] + 1) < 2;
    recent = recent << 8 | byte;
  }
  double pairs = 0;
  for (uint32_t count : counts) pairs += count * (count - 1.0);
  const double size = std::max<double>(data.size(), 2);
  return {control / size, pairs / (size * (size - 1)), foreseen / size, calls / size};
}

// How often each byte will reach the mixer, from a sample. Only absent bytes get 0.
inline Histogram mixer_load(ByteView data) {
  constexpr size_t kPiece = 4096, kPieces = 32;
  Histogram counts{};
  for (uint8_t byte : data) counts[byte] = 1;
  std::vector<uint8_t> follower(1 << 16);
  uint64_t recent = 0;
  uint32_t streak = 0;
  for (size_t start = 0; start < data.size(); start += std::max(kPiece, data.size() / kPieces)) {
    for (uint8_t byte : data.subspan(start, std::min(kPiece, data.size() - start))) {
      uint8_t& guess = follower[hash_to(16, recent << 24)];
      counts[byte] += streak > 8 && guess == byte ? 1 : 8;
      streak = guess == byte ? streak + 1 : 0;
      guess = byte;
      recent = recent << 8 | byte;
    }
  }
  return counts;
}

// Samples read as integers, whatever they are, with differences measured in bits.
class Samples {
 public:
  Samples(ByteView data, int width, bool big_endian)
      : data_(data), width_(width), big_endian_(big_endian) {}

  // The last few are left out, so that each can be read as part of a whole word.
  size_t size() const { return data_.size() < 8 ? 0 : (data_.size() - 8) / width_ + 1; }
  uint64_t operator[](size_t i) const {
    const auto word = load<uint64_t>(&data_[i * width_]);
    const int spare = 64 - 8 * width_;
    return (big_endian_ ? __builtin_bswap64(word) >> spare : word) << spare;
  }

  int bits_of(uint64_t difference) const {
    const auto signed_difference = static_cast<int64_t>(difference);
    return bit_length((magnitude(signed_difference) >> (64 - 8 * width_)) * 2 + (difference != 0));
  }

  // The mean bits by which a sample differs from the one `lag` before. A float's sign costs one.
  double roughness(size_t lag) const {
    constexpr size_t kProbes = 509;
    constexpr double kOverhead = 1.5;  // for saying how long the difference is
    constexpr uint64_t kSign = uint64_t{1} << 63;
    if (size() <= lag) return 8.0 * width_;
    const size_t step = (size() - lag) / kProbes | 1;
    double bits = 0, probes = 0;
    for (size_t i = lag; i < size(); i += step, ++probes) {
      const uint64_t difference = (*this)[i] - (*this)[i - lag];
      bits += std::min(bits_of(difference), bits_of(difference ^ kSign) + 2);
      bits += difference ? kOverhead : 0;
    }
    return bits / probes;
  }

  // The lag, from `least` to `most`, at which the data is most like itself, and the bits by which
  // samples differ there as a share of those at a typical lag.
  std::pair<size_t, double> period(size_t least, size_t most, size_t channels) const {
    constexpr size_t kFewProbes = 48, kManyProbes = 768, kFinalists = 48;
    most = std::min(most, size() / 4);
    if (most <= least) return {0, 1.0};
    std::vector<size_t> probes = changes(most + channels, kManyProbes, channels);
    if (probes.size() < kFewProbes) return {0, 1.0};

    std::vector<std::pair<int, size_t>> lags;
    for (size_t lag = least; lag <= most; ++lag) lags.emplace_back(0, lag);
    const auto score = [&](size_t probe_step) {
      for (auto& entry : lags) entry.first = 0;
      for (size_t p = 0; p < probes.size(); p += probe_step) {
        const uint64_t here = (*this)[probes[p]], before = (*this)[probes[p] - channels];
        for (auto& [bits, lag] : lags) {
          const uint64_t difference = here - (*this)[probes[p] - lag];
          bits += bits_of(difference) +
                  bits_of(difference - before + (*this)[probes[p] - lag - channels]);
        }
      }
    };
    score(probes.size() / kFewProbes);
    const auto middle = lags.begin() + lags.size() / 2;
    std::nth_element(lags.begin(), middle, lags.end());
    const size_t typical = middle->second, kept = std::min(kFinalists, lags.size());
    std::partial_sort(lags.begin(), lags.begin() + kept, lags.end());
    lags.resize(kept);
    for (size_t i = 0, divisor = 2; divisor <= 64; ++divisor) {
      const size_t lag = lags[i].second;
      if (lag % divisor == 0 && lag / divisor >= least) lags.emplace_back(0, lag / divisor);
    }
    lags.emplace_back(0, typical);
    score(1);
    const double usual = lags.back().first + 1.0;
    // A multiple of the period does about as well as the period itself.
    auto best = *std::min_element(lags.begin(), lags.end());
    const double good = best.first + (usual - best.first) / 8;
    for (const auto& entry : lags) {
      if (entry.first <= good && best.second % entry.second == 0) best = entry;
    }
    return {best.second, best.first / usual};
  }

 private:
  // Up to `count` evenly spread places after `start` where the data is not flat.
  std::vector<size_t> changes(size_t start, size_t count, size_t channels) const {
    std::vector<size_t> places;
    const size_t step = (size() - std::min(start, size())) / count | 1;
    for (size_t from = start; from < size(); from += step) {
      const size_t end = std::min({from + step, from + 64, size()});
      size_t i = from;
      while (i < end && (*this)[i] == (*this)[i - channels]) ++i;
      if (i < end) places.push_back(i);
    }
    return places;
  }

  ByteView data_;
  int width_;
  bool big_endian_;
};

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

}  // namespace nextbit::engine
