// Measures how smooth and how periodic data is when it is read as numbers.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "engine/numbers/number_format.hpp"

namespace nextbit::analysis {

using namespace engine;

// Samples are read as integers, whatever they are, with differences measured in bits.
class SampleProbe {
 public:
  SampleProbe(ByteView data, int width, bool big_endian)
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

}  // namespace nextbit::analysis
