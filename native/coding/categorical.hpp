// Codes a symbol under a supplied row of probabilities, without building the row's cumulative sums.
//
// The row is laid out in 16 columns, which vector lanes add up at the speed of memory, and cut
// into blocks of 16 lines. A symbol is then three small choices: its column, its block in that
// column, and its line in that block. Each choice divides what is left of 2^52 units, and every
// symbol keeps at least one. Lanes never mix, so the vector width cannot change a sum.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <vector>

#include "coding/interval.hpp"

namespace nextbit {

// Of a row's entry or a mixture's weight. Less counts as the least, so that zeros are all alike.
inline constexpr float kLeastMass = 0x1p-126f, kMostMass = 0x1p64f;

// An interval, shared among parts by mass once `reserved` units are set aside: `reserve` for each
// part but the last, which gets the rest.
template <uint32_t kMostParts>
class Division {
 public:
  template <class Mass>
  Division(Interval whole, uint32_t parts, uint32_t reserve, uint32_t reserved, Mass mass)
      : whole_(whole), parts_(parts), reserve_(reserve) {
    before_[0] = 0;
    double total = mass(0);
    for (uint32_t part = 1; part < parts; ++part) {
      before_[part] = total;
      total += mass(part);
    }
    scale_ = double(whole.end - whole.start - reserved) / total;
  }

  Interval operator[](uint32_t part) const {
    return {start_of(part), part + 1 < parts_ ? start_of(part + 1) : whole_.end};
  }

  uint32_t part_at(int64_t unit) const {
    uint32_t part = 0;
    for (uint32_t next = 1; next < parts_; ++next) part += start_of(next) <= unit;
    return part;
  }

 private:
  int64_t start_of(uint32_t part) const {
    return whole_.start + int64_t(before_[part] * scale_) + part * reserve_;
  }

  Interval whole_;
  uint32_t parts_, reserve_;
  double scale_;
  double before_[kMostParts];
};

template <class Real>
class CategoricalRow {
 public:
  explicit CategoricalRow(uint32_t alphabet)
      : alphabet_(alphabet), block_sums_(kSide * groups(alphabet, kBlock)) {}

  // Takes a row, which must outlive its use. If this returns true, every entry is in [0, 2^64);
  // if not, the caller must look closer.
  bool load(const Real* row) {
    row_ = row;
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2")) return add_up_with_avx2();
#endif
    return add_up<4>();
  }

  [[gnu::flatten]] Interval interval_of(uint32_t symbol) const {
    Interval interval;
    walk(interval, [&](const auto&, uint32_t step, uint32_t base) { return symbol / step % base; });
    return interval;
  }

  [[gnu::flatten]] Found find(int64_t unit) const {
    Interval interval;
    const uint32_t symbol = walk(
        interval, [&](const auto& division, uint32_t, uint32_t) { return division.part_at(unit); });
    return {int32_t(symbol), interval};
  }

 private:
  static constexpr uint32_t kSide = 16;
  static constexpr uint32_t kBlock = kSide * kSide;
  static constexpr uint32_t kMostBlocks = 4096;  // so a row has up to 2^20 entries
  static constexpr int32_t kLeast = std::bit_cast<int32_t>(kLeastMass);
  static constexpr int32_t kMost = std::bit_cast<int32_t>(kMostMass);
  static constexpr uintptr_t kLookAhead = 2048;  // bytes
  static constexpr uintptr_t kCacheLine = 64;

  static uint32_t groups(uint32_t count, uint32_t size) { return (count + size - 1) / size; }

  // Bounded on both sides, since another thread may have written to a row after it was checked.
  static float mass_of(Real entry) {
    return std::bit_cast<float>(std::clamp(std::bit_cast<int32_t>(float(entry)), kLeast, kMost));
  }

  // Memory would stand idle during the choices, so they ask for the rows to come, line by line.
  void fetch_ahead(uint32_t line) const {
    const uintptr_t address = uintptr_t(row_ + alphabet_) + kLookAhead + line * kCacheLine;
    __builtin_prefetch(reinterpret_cast<void*>(address), 0, /*second-level cache*/ 2);
  }

  // `choose` maps a division, and which digit of the symbol it decides, to a part.
  template <class Choose>
  uint32_t walk(Interval& interval, Choose choose) const {
    const auto pick = [&](const auto& division, uint32_t step, uint32_t base) {
      const uint32_t part = choose(division, step, base);
      interval = division[part];
      return part * step;
    };
    const uint32_t columns = std::min(kSide, alphabet_), longest = groups(alphabet_, kSide);
    const auto column_mass = [&](uint32_t part) {
      fetch_ahead(part);
      return column_sums_[part];
    };
    const uint32_t column =
        pick(Division<kSide>(interval, columns, longest, columns * longest, column_mass), 1, kSide);

    const uint32_t length = groups(alphabet_ - column, kSide);
    uint32_t first = column;
    if (length > kSide) {
      const auto block_mass = [&](uint32_t part) { return block_sums_[part * kSide + column]; };
      const Division<kMostBlocks> blocks(interval, groups(length, kSide), kSide, length,
                                         block_mass);
      first += pick(blocks, kBlock, kMostBlocks);
    }

    const uint32_t lines = std::min(kSide, groups(alphabet_ - first, kSide));
    if (lines == 1) return first;
    const auto line_mass = [&](uint32_t part) {
      fetch_ahead(kSide + part);
      return mass_of(row_[first + part * kSide]);
    };
    return first + pick(Division<kSide>(interval, lines, 1, lines, line_mass), kSide, kSide);
  }

#ifdef __x86_64__
  [[gnu::target("avx2")]] bool add_up_with_avx2() { return add_up<8>(); }
#endif

  template <class Item, uint32_t kLanes>
  struct Lanes {
    typedef Item Type __attribute__((vector_size(kLanes * sizeof(Item))));
  };

  template <uint32_t kLanes>
  [[gnu::always_inline]] bool add_up() {
    using Floats = typename Lanes<float, kLanes>::Type;
    using Signed = typename Lanes<int32_t, kLanes>::Type;
    using Unsigned = typename Lanes<uint32_t, kLanes>::Type;
    constexpr uint32_t kVectors = kSide / kLanes;
    const Real* const row = row_;
    const Signed least = Signed{} + kLeast;
    Unsigned highest{};  // as bit patterns, among which NaN and negative numbers are the highest
    Floats totals[kVectors]{};
    uint32_t at = 0;
    for (float* block = block_sums_.data(); at < alphabet_; block += kSide) {
      const uint32_t end = std::min(at + kBlock, alphabet_);
      Floats sums[kVectors]{};
      for (; at + kSide <= end; at += kSide) {
        for (size_t byte = 0; byte < kSide * sizeof(Real); byte += kCacheLine) {
          __builtin_prefetch(reinterpret_cast<void*>(uintptr_t(row + at) + kLookAhead + byte));
        }
        for (uint32_t i = 0; i < kVectors; ++i) {
          typename Lanes<Real, kLanes>::Type entries;
          std::memcpy(&entries, row + at + i * kLanes, sizeof entries);
          const Signed bits = Signed(__builtin_convertvector(entries, Floats));
          highest = Unsigned(bits) > highest ? Unsigned(bits) : highest;
          sums[i] += Floats(bits > least ? bits : least);
        }
      }
      if (at < end) {
        float last_line[kSide]{};
        for (; at < end; ++at) {
          highest[0] = std::max(uint32_t(highest[0]), std::bit_cast<uint32_t>(float(row[at])));
          last_line[at % kSide] = mass_of(row[at]);
        }
        for (uint32_t i = 0; i < kVectors; ++i) {
          Floats entries;
          std::memcpy(&entries, last_line + i * kLanes, sizeof entries);
          sums[i] += entries;
        }
      }
      for (uint32_t i = 0; i < kVectors; ++i) {
        const Floats sum = sums[i];
        std::memcpy(block + i * kLanes, &sum, sizeof sum);
        totals[i] += sum;
      }
    }
    std::memcpy(column_sums_, totals, sizeof totals);
    uint32_t most = 0;
    for (uint32_t lane = 0; lane < kLanes; ++lane) most = std::max(most, uint32_t(highest[lane]));
    if (most > uint32_t(kMost)) bound_sums();
    return most < uint32_t(kMost);
  }

  // Leaves a proper row's sums as they are, and keeps the choices finite for any other.
  void bound_sums() {
    static constexpr float kMostSum = kSide * kMostBlocks * kMostMass;
    const auto bound = [](float& sum) { sum = sum < kMostSum ? sum : kMostSum; };
    std::for_each(block_sums_.begin(), block_sums_.end(), bound);
    std::for_each(column_sums_, column_sums_ + kSide, bound);
  }

  uint32_t alphabet_;
  const Real* row_ = nullptr;
  std::vector<float> block_sums_;
  float column_sums_[kSide]{};
};

}  // namespace nextbit
