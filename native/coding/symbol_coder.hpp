// Codes a symbol as a path: by binary splits, or by hexadecimal digits where an estimator can give
// 16 masses at once, which takes a quarter of the steps.
#pragma once

#include <algorithm>
#include <cstdint>

#include "coding/range_coder.hpp"
#include "estimators/alphabet.hpp"
#include "numeric/double_lanes.hpp"

namespace nextbit {

// The intervals of a digit's values: the even ones in order, then the odd, so that two lanes sum
// their masses side by side. The sums never fall and each place adds a unit of its own, so no
// interval is empty, however the floats were rounded. Masses must be finite and not negative, and
// not all zero.
class DigitIntervals {
 public:
  [[gnu::always_inline]] DigitIntervals(uint64_t range, const DigitMasses& masses) {
    sums_[0] = TwoDoubles{};
    for (uint32_t row = 0; row < kRows; ++row) sums_[row + 1] = sums_[row] + masses.two(2 * row);
    // Half the range fits a signed conversion. The margin covers rounding, and the added units.
    const uint64_t half = range / 2;
    usable_ = double(int64_t(half - (half >> 48)));
    scale_ = usable_ / sum(sums_[kRows]);
  }

  [[gnu::always_inline]] void write(RangeWriter& writer, uint32_t value) const {
    narrow(writer, bounds(value % 2 * kRows + value / 2));
  }

  [[gnu::always_inline]] uint32_t read(RangeDecoder& reader) const {
    const uint64_t offset = reader.offset() / 2;
    // A guess from the floats, which is nearly always right; the integers decide.
    const double mass = double(int64_t(offset)) / usable_ * sum(sums_[kRows]);
    const TwoDoubles target = {mass, mass - sums_[kRows][0]};
    const auto reached = [&](uint32_t row) {
      return (sums_[row] <= target) + (sums_[row + 1] <= target);
    };
    const auto passed = (reached(1) + reached(3)) + (reached(5) + reached(7));
    uint32_t place = std::min(uint32_t(-passed[0] - passed[1]), kLast);
    Bounds found = bounds(place);
    while (offset < found.start) found = bounds(--place);
    while (offset >= found.end && place < kLast) found = bounds(++place);
    narrow(reader, found);
    return place % kRows * 2 + place / kRows;
  }

 private:
  static constexpr uint32_t kRows = Digit::kValues / 2, kLast = Digit::kValues - 1;

  struct Bounds {
    uint64_t start, end;  // halved
  };

  Bounds bounds(uint32_t place) const {
    const uint32_t row = place % kRows, lane = place / kRows;
    const double before = sums_[lane * kRows][0];
    return {uint64_t(int64_t((before + sums_[row][lane]) * scale_)) + place,
            uint64_t(int64_t((before + sums_[row + 1][lane]) * scale_)) + place + 1};
  }

  static void narrow(auto& coder, Bounds bounds) {
    coder.narrow(2 * bounds.start, 2 * (bounds.end - bounds.start));
  }

  TwoDoubles sums_[kRows + 1];
  double usable_, scale_;
};

inline void narrow_to(auto& coder, uint64_t unit, const DigitUnits& units, uint32_t value) {
  const uint32_t start = units.below(value);
  coder.narrow(unit * start, unit * (units.below(value + 1) - start));
}

// What a driver codes with. Encoding and decoding walk the same path to a symbol, and at each
// step these give the way that it takes. `bit` is for predictions that take only a few cycles.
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
    DigitIntervals(writer.range, masses).write(writer, digit.value_of(symbol));
    return digit.value_of(symbol);
  }

  uint32_t value(Digit digit, uint32_t /*count*/, const DigitUnits& units) const {
    narrow_to(writer, writer.range >> units.bits, units, digit.value_of(symbol));
    return digit.value_of(symbol);
  }
};

struct SymbolReader {
  RangeDecoder& reader;

  uint32_t bit(Chance chance) const { return reader.decode(chance); }
  uint32_t side(Node, Chance chance) const { return reader.decode_guessing(chance); }

  uint32_t value(Digit, uint32_t count, const DigitMasses& masses) const {
    // Only a damaged stream names a value beyond the alphabet.
    return std::min(DigitIntervals(reader.range(), masses).read(reader), count - 1);
  }

  uint32_t value(Digit, uint32_t /*count*/, const DigitUnits& units) const {
    const uint64_t unit = reader.range() >> units.bits, last = (uint64_t{1} << units.bits) - 1;
    const auto target = uint32_t(std::min(reader.offset() / unit, last));
    const auto above = [&](int i) { return (target - units.fours[i]) >> 31; };
    const DigitUnits::Four beyond = (above(0) + above(1)) + (above(2) + above(3));
    const uint32_t value = Digit::kValues - 1 - ((beyond[0] + beyond[1]) + (beyond[2] + beyond[3]));
    narrow_to(reader, unit, units, value);
    return value;
  }
};

}  // namespace nextbit
