// Chooses the lifts of a packed stretch, which bring its groups of floats to one scale.
#pragma once

#include <algorithm>
#include <cstdlib>
#include <numeric>
#include <vector>

#include "payload/packed.hpp"

namespace nextbit::format {

struct Lifts {
  int step_bits = 0;  // 0 if they would not pay
  Bytes packed{};
};

// A float's bits without its sign are roughly its logarithm, and a step is one octave of that.
template <class Sample>
Lifts choose_lifts(ByteView samples) {
  constexpr int kLowBits = 8 * sizeof(Sample) - 16, kFloat16Octave = 1 << 10,
                kBfloatOctave = 1 << 7;
  constexpr size_t kSize = kLiftedGroup * sizeof(Sample), kFewGroups = 32, kGlance = 512;
  const auto level_at = [&](size_t at) -> int {
    return engine::load<Sample>(&samples[at]) >> kLowBits & 0x7fff;
  };
  std::vector<int> levels(samples.size() / kSize);
  if (levels.size() < kFewGroups) return {};
  for (size_t group = 0; group < levels.size(); ++group) {
    int sum = 0;
    for (size_t at = 0; at < kSize; at += sizeof(Sample)) sum += level_at(group * kSize + at);
    levels[group] = sum / int{kLiftedGroup};
  }
  // Neighbours lie a median of 1.3 octaves apart, which tells the two floats of two bytes apart.
  size_t far = 0;
  for (size_t at = 0; at < kGlance * sizeof(Sample); at += sizeof(Sample)) {
    far += std::abs(level_at(at) - level_at(at + sizeof(Sample))) > kFloat16Octave / 2;
  }
  const int octave = sizeof(Sample) == 2 && 2 * far > kGlance ? kFloat16Octave : kBfloatOctave;

  const auto groups = std::ssize(levels);
  const int64_t mean = std::reduce(levels.begin(), levels.end(), int64_t{0}) / groups;
  Lifts lifts{std::countr_zero(static_cast<unsigned>(octave)) + kLowBits,
              Bytes(lift_bytes(samples.size() / sizeof(Sample)))};
  int64_t gain = 0;  // in the squares of distances from the middle, of which no one counts for much
  for (int group = 0; group < groups; ++group) {
    const int64_t below = engine::within(mean - levels[group], 2 * octave);
    const int64_t lift = std::clamp<int64_t>((below + 3 * octave / 2) / octave, 0, 3);
    const int64_t left = below - (lift - 1) * octave;
    gain += below * below - left * left;
    lifts.packed[group / kLiftsInAByte] |=
        static_cast<uint8_t>(lift << group % kLiftsInAByte * kLiftBits);
  }
  constexpr int kWorthItsBits = 9;  // one part in so many of a squared octave
  return gain * kWorthItsBits > groups * octave * octave ? lifts : Lifts{};
}

}  // namespace nextbit::format
