// What the number model needs beside its recipe.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

namespace nextbit::engine {

inline constexpr int kMaxOrder = 32;
inline constexpr int kMaxFits = 3;
inline constexpr int kMaxLag = 1 << 20;

enum NumberType { kUnsigned, kSigned, kFloat, kRatio };

struct SampleSettings {
  int width;
  NumberType type;
  bool big_endian;
  int padding;             // low bits that are zero
  int ceiling;             // floats have a biased exponent below this
  int divisor;             // of a ratio
  bool is_bfloat = false;  // the top half of a float of 4 bytes

  // The bits of an IEEE 754 significand, the hidden one included, or 0 if there is no such float.
  constexpr int float_precision() const {
    if (is_bfloat) return width == 2 ? 8 : 0;
    return width == 2 ? 11 : width == 4 ? 24 : width == 8 ? 53 : 0;
  }
};

// One input of the linear predictors: the sample `lag` back, less the sample `other` back.
// A lag of 0 stands for the channel's running mean.
struct Difference {
  int lag, other;
};

struct FitSettings {
  int order;   // it uses this many of the first inputs
  int batch;   // observations between solutions, a multiple of 8
  int memory;  // each batch drops 2^-memory of the past
  int every;   // only one sample in this many is observed
};

struct NumberSettings {
  SampleSettings sample;
  int offset;    // bytes before the first sample
  int channels;  // interleaved
  int row;       // samples in a row of a grid, all channels counted, or 0
  int depth;     // symbols of a sample that go through the mixer before the rest is stored
  std::optional<uint64_t> fill;  // marks missing samples; the encoder gives it no place
  std::vector<Difference> inputs;
  std::vector<FitSettings> fits;
  bool fixed_point;  // whether the fits are those of profiles 1 to 9
};

}  // namespace nextbit::engine
