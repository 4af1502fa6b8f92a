// Looks among all columns for two that tell together what neither tells alone. It goes through the
// pairs a few at each event, so an event's cost is linear in the columns, and tests each on the
// sparse regression's latest errors.
#pragma once

#include <optional>

#include "forecasting/encoding.hpp"

namespace nextbit::forecasting {

class PairSearch {
 public:
  using Pair = std::array<uint16_t, 2>;

  explicit PairSearch(size_t memory) : memory_(memory) {}

  // `bins` are those of the event's columns. Returns the best pair at the end of a sweep, if it is
  // beyond chance.
  [[gnu::noinline]] std::optional<Pair> learn(std::span<const uint8_t> bins, const float* forecast,
                                              size_t labels, Outcome outcome) {
    fit(bins.size(), blocks_for(labels + 1));
    const size_t row = seen_++ % errors_.rows(), columns = bins.size();
    for (size_t i = 0; i < columns; ++i) bins_[i][row] = bins[i];
    // Lane 0 has the error's square, half as it was and half as it was expected to be.
    float* errors = errors_.floats(row);
    errors[0] = 0;
    for (size_t k = 0; k < labels; ++k) {
      const float p = forecast[k], error = float(k == outcome.label) - p;
      errors[k + 1] = error * outcome.weight;
      errors[0] += (error * error + p * (1 - p)) / 2 * outcome.weight * outcome.weight;
    }
    if (seen_ < next_sweep_ || columns < 2) return {};

    const size_t rows = std::min<uint64_t>(seen_, errors_.rows());
    for (credit_ += kRowsPerColumn * columns; credit_ >= rows + kCells; credit_ -= rows + kCells) {
      float score;
      run_widest([&]() NEXTBIT_INLINED { score = test(rows, columns); });
      if (score > best_score_) best_score_ = score, best_ = at_;
      if (++at_[0] < at_[1]) continue;
      at_[0] = 0;
      if (++at_[1] < columns) continue;
      at_[1] = 1;
      credit_ = 0;
      const bool is_found = std::exchange(best_score_, 0) > 1;
      next_sweep_ =
          seen_ + (is_found ? std::min<uint64_t>(seen_, rows) : std::min(seen_ / 2, kLongestPause));
      return is_found ? std::optional(best_) : std::nullopt;
    }
    return {};
  }

  // It may have fewer columns than `most_columns`, since it hears of one with the next event.
  void archive(Archive& archive, size_t most_columns) {
    const size_t columns = archived(archive, bins_.size(), most_columns);
    const size_t blocks = archived(archive, errors_.length(), kMostBlocks);
    if (!blocks) return;
    fit(columns, blocks);
    archive_count(archive, seen_, Archive::kMostSteps);
    archive_count(archive, next_sweep_);
    archive_count(archive, credit_, kMostRows + kCells);
    archive_float(archive, best_score_, 0, kHugeFloat);
    for (Pair* pair : {&at_, &best_}) {
      for (uint16_t& column : *pair)
        archive_count(archive, column, std::max<size_t>(columns, 2) - 1);
    }
    archive.require(columns > 1 || !best_score_);
    const size_t rows = std::min<uint64_t>(seen_, errors_.rows());
    errors_.archive(archive, rows);
    for (Vector<uint8_t>& bins : bins_) {
      for (size_t row = 0; row < rows; ++row) archive_count(archive, bins[row], kBins - 1);
    }
  }

 private:
  static constexpr size_t kBins = Encoding::kBins, kCells = kBins * kBins;
  static constexpr size_t kMostRows = 8192, kKeptBins = 1 << 17, kRowsPerColumn = 128;
  static constexpr uint64_t kLongestPause = 8192;

  // With many columns it tests fewer rows, so that a sweep still ends soon.
  void fit(size_t columns, size_t blocks) {
    if (columns == bins_.size() && blocks == errors_.length()) return;
    const size_t affordable = memory_ / (columns + blocks * sizeof(Floats));
    const size_t wanted =
        std::clamp<size_t>(kKeptBins / (columns + 1) / (1 + columns / 32), 256, kMostRows);
    const size_t rows = std::max<size_t>(std::bit_floor(std::min(affordable, wanted)), 64);
    errors_.resize(rows, blocks);
    cells_.resize(kCells, blocks);
    bins_.resize(columns);
    for (Vector<uint8_t>& bins : bins_) resize_exactly(bins, rows);
  }

  // A chi-square over the pair's cells, as a multiple of what the
  // best of all pairs seldom reaches by chance (Laurent and Massart's bound).
  NEXTBIT_INLINE float test(size_t rows, size_t columns) {
    const size_t blocks = errors_.length();
    const uint8_t *first = bins_[at_[0]].data(), *second = bins_[at_[1]].data();
    cells_.clear(0, kCells);
    for (size_t b = 0; b < blocks; ++b) {
      Floats* cells = cells_[0] + b;
      const Floats* errors = errors_[0] + b;
      for (size_t row = 0; row < rows; ++row)
        cells[(first[row] * kBins + second[row]) * blocks] += errors[row * blocks];
    }
    float excess = 0, freedom = 0;
    for (size_t cell = 0; cell < kCells; ++cell) {
      const Floats* sums = cells_[cell];
      const float expected = sums[0][0];
      if (!(expected > 0)) continue;
      Floats squares = sums[0] * sums[0] * Floats{0, 1, 1, 1, 1, 1, 1, 1};
      for (size_t b = 1; b < blocks; ++b) squares += sums[b] * sums[b];
      const float share = expected / (expected + 1);
      excess += (total(squares) - expected) / (expected + 1);
      freedom += share * share;
    }
    const float nats = 1.4f * float(std::bit_width(columns)) + 1;
    return excess / (2 * __builtin_sqrtf(freedom * nats) + 2 * nats);
  }

  size_t memory_;
  Vector<Vector<uint8_t>> bins_;
  Matrix errors_, cells_;
  uint64_t seen_ = 0, next_sweep_ = 64, credit_ = 0;
  Pair at_{0, 1}, best_{0, 1};
  float best_score_ = 0;
};

}  // namespace nextbit::forecasting
