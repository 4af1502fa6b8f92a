// Codes a symbol as a path: by binary splits, or by hexadecimal digits where an estimator can give
// 16 masses at once, which takes a quarter of the steps.
#pragma once

#include <array>
#include <cstdint>

#include "coding/range_coder.hpp"
#include "models/alphabet.hpp"
#include "numeric/double_lanes.hpp"

namespace nextbit {

// The intervals of a digit's values. Each mass becomes an integer width first, so they cannot
// overlap, however the floats were rounded. Masses must be finite, not negative, and not all zero.
class DigitIntervals {
 public:
  DigitIntervals(uint64_t range, const DigitMasses& masses) {
    // Half the range fits a signed conversion. The margin covers rounding, and the 1 that is added
    // to keep every value codable.
    const uint64_t half = range / 2;
    const double scale = double(int64_t(half - (half >> 48))) / masses.total();
    half_starts_[0] = 0;
    for (uint32_t value = 0; value < Digit::kValues; ++value) {
      half_starts_[value + 1] = half_starts_[value] + uint64_t(int64_t(masses[value] * scale)) + 1;
    }
  }

  // The last of the first `count` values that starts at or below `offset`.
  uint32_t value_at(uint64_t offset, uint32_t count) const {
    uint32_t value = 0;
    for (uint32_t i = 1; i < Digit::kValues; ++i) value += half_starts_[i] <= offset / 2;
    return std::min(value, count - 1);
  }

  void narrow(auto& coder, uint32_t value) const {
    coder.narrow(2 * half_starts_[value], 2 * (half_starts_[value + 1] - half_starts_[value]));
  }

 private:
  std::array<uint64_t, Digit::kValues + 1> half_starts_;
};

// What a driver codes with. Encoding and decoding walk the same path to a symbol, and at each
// step these give the way that it takes.
struct SymbolWriter {
  RangeWriter& writer;
  Symbol symbol;

  uint32_t bit(Chance chance) const {
    writer.encode(symbol, chance);
    return symbol;
  }

  uint32_t side(Node node, Chance chance) const {
    writer.encode(node.side_of(symbol), chance);
    return node.side_of(symbol);
  }

  uint32_t value(Digit digit, uint32_t /*count*/, const DigitMasses& masses) const {
    DigitIntervals(writer.range, masses).narrow(writer, digit.value_of(symbol));
    return digit.value_of(symbol);
  }
};

struct SymbolReader {
  RangeDecoder& reader;

  uint32_t bit(Chance chance) const { return reader.decode(chance); }
  uint32_t side(Node, Chance chance) const { return reader.decode(chance); }

  uint32_t value(Digit, uint32_t count, const DigitMasses& masses) const {
    const DigitIntervals intervals(reader.range(), masses);
    const uint32_t value = intervals.value_at(reader.offset(), count);
    intervals.narrow(reader, value);
    return value;
  }
};

}  // namespace nextbit
