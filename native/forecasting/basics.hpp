// What all the experts use: a number for each label, rows of such numbers, and seeded chance.
#pragma once

#include <span>

#include "context_mix/table.hpp"
#include "numeric/elementary.hpp"

namespace nextbit::forecasting {

using namespace mixing;

// With more labels than this the context mixer works alone, since it need not visit each.
inline constexpr size_t kMostLabels = 255;
inline constexpr size_t kMostBlocks = blocks_for(kMostLabels + 1);

// A float for each label. Those past the last label are 0.
struct alignas(sizeof(Floats)) Scores : std::array<float, kMostBlocks * kWidth> {
  NEXTBIT_INLINE Floats block(size_t b) const { return load(data() + b * kWidth); }
  NEXTBIT_INLINE void set_block(size_t b, Floats x) { store(data() + b * kWidth, x); }
};

// ln x for positive x, to within 0.001. With x = m 2^e, a cubic stands for ln m between 1 and 2.
NEXTBIT_INLINE Floats logs_of(Floats x) {
  const Floats m = to_floats(Words(x) & 0x7fffff) * 0x1p-23f;
  const Floats exponent = to_floats((Words(x) >> 23) - 127);
  return (exponent * 0.69314718f + m * 0.98623f) + (m * m) * (m * 0.11424f - 0.40732282f);
}

// The labels' frequencies so far. Every expert learns what to add to their logarithms.
struct BaseRate {
  size_t labels = 0;
  Scores chances{}, logs{};
  Scores known{};  // 1 for each label

  // From 0 to 1: the less that has been found to beat it, the more cautious the experts are.
  float noise = 0;

  size_t blocks() const { return blocks_for(labels); }

  // Turns what an expert adds into probabilities.
  NEXTBIT_INLINE void apply(Scores& z) const {
    const float top = *std::max_element(z.begin(), z.begin() + labels);
    Floats sum{};
    for (size_t b = 0; b < blocks(); ++b) {
      z.set_block(b, odds_of(z.block(b) - top) * chances.block(b));
      sum += z.block(b);
    }
    for (size_t b = 0; b < blocks(); ++b) z.set_block(b, z.block(b) * (1 / total(sum)));
  }
};

struct Outcome {
  size_t label;
  float weight;  // about 1 on average
};

struct Feature {
  uint64_t key;
  float value;
};
using Features = Vector<Feature>;

// The key of a value in a column.
inline uint64_t key_of(uint64_t column, double value) {
  return joined(joined(joined(column, 0), std::bit_cast<uint64_t>(value)), 0);
}

class Random {
 public:
  // Below `count`, which has 32 bits at most.
  size_t below(size_t count) { return (next() >> 32) * count >> 32; }
  float fraction() { return float(next() >> 40) * 0x1p-24f; }
  uint64_t next() { return joined(state_ += 0x9e3779b97f4a7c15, 0); }
  void archive(Archive& archive) { archive_count(archive, state_); }

 private:
  uint64_t state_ = 0;
};

inline constexpr float kHugeFloat = 1e30f;
inline constexpr double kHuge = 1e150;

inline void archive_numbers(Archive& archive, std::span<float> values) {
  for (float& value : values) archive_float(archive, value, -kHugeFloat, kHugeFloat);
}

// With its bytes reversed, a round number is a short integer.
inline void archive_value(Archive& archive, double& value) {
  const uint64_t reversed = __builtin_bswap64(std::bit_cast<uint64_t>(value));
  value = std::bit_cast<double>(__builtin_bswap64(archived(archive, reversed, UINT64_MAX)));
  archive.require(value >= -4 * kHuge && value <= 4 * kHuge);
}

template <class Item, class Each>
void archive_list(Archive& archive, Vector<Item>& items, size_t most, Each each) {
  items.resize(archive.length(items.size(), most));
  for (Item& item : items) each(item);
}

// Unlike resize() alone, it takes no more memory than it needs.
template <class Item>
void resize_exactly(Vector<Item>& items, size_t size, Item filler = {}) {
  items.reserve(size);
  items.resize(size, filler);
  items.shrink_to_fit();
}

// Rows of vectors, which start as zeros.
class Matrix {
 public:
  size_t rows() const { return rows_; }
  size_t length() const { return length_; }
  Floats* operator[](size_t row) const { return cells_.data() + row * length_; }
  float* floats(size_t row) const { return floats_of(cells_) + row * length_ * kWidth; }

  // It keeps what fits.
  [[gnu::noinline]] void resize(size_t rows, size_t length) {
    if (rows == rows_ && length == length_) return;
    Buffer<Floats> cells(rows * length);
    const size_t kept = std::min(length, length_) * sizeof(Floats);
    for (size_t row = 0; kept && row < std::min(rows, rows_); ++row)
      std::memcpy(&cells[row * length], (*this)[row], kept);
    cells_ = std::move(cells);
    rows_ = rows;
    length_ = length;
  }

  void clear(size_t row, size_t count = 1) const {
    std::fill_n(floats(row), count * length_ * kWidth, 0.f);
  }

  // Its shape is not saved.
  void archive(Archive& archive, size_t rows = SIZE_MAX) const {
    archive_numbers(archive, {floats(0), std::min(rows, rows_) * length_ * kWidth});
  }

 private:
  Buffer<Floats> cells_;
  size_t rows_ = 0, length_ = 0;
};

}  // namespace nextbit::forecasting
