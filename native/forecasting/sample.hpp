// The stored rows, column by column. Once it is full, each new row takes the place of one drawn at
// random, so the past fades slowly.
#pragma once

#include "forecasting/row.hpp"

namespace nextbit::forecasting {

class Sample {
 public:
  explicit Sample(size_t memory) : memory_(memory) {}

  size_t size() const { return size_; }
  size_t room() const { return labels_.size(); }
  size_t columns() const { return columns_.size(); }
  const double* column(size_t index) const { return columns_[index].data(); }
  double* column(size_t index) { return columns_[index].data(); }
  Outcome outcome(size_t row) const { return {labels_[row], weights_[row]}; }

  void copy_row(size_t row, Vector<double>& values) const {
    values.resize(columns());
    for (size_t i = 0; i < columns(); ++i) values[i] = columns_[i][row];
  }

  // Makes room for one more row if it may. More columns or labels can leave room for fewer.
  [[gnu::noinline]] void fit(size_t columns, size_t labels) {
    const size_t blocks = labels > kMostLabels ? 1 : blocks_for(labels + 1);
    const size_t per_row = columns * sizeof(double) + 2 * blocks * sizeof(Floats) + kOtherBytes;
    const size_t most = std::min({memory_ / per_row, kMostRows, 2 * kMostRows / blocks});
    const size_t room = std::max(std::min(std::bit_ceil(size_ + 1), std::bit_floor(most)), kFewest);
    if (room == this->room() && columns == this->columns()) return;
    size_ = std::min(size_, room);
    columns_.resize(columns);
    for (Vector<double>& column : columns_) resize_exactly(column, room, kAbsent);
    resize_exactly(labels_, room);
    resize_exactly(weights_, room);
  }

  // Returns the row's place.
  size_t add(std::span<const double> values, Outcome outcome, Random& random) {
    const size_t row = size_ < room() ? size_++ : random.below(size_);
    for (size_t i = 0; i < columns(); ++i) columns_[i][row] = values[i];
    labels_[row] = uint8_t(outcome.label);
    weights_[row] = outcome.weight;
    return row;
  }

  void archive(Archive& archive, size_t columns, size_t labels) {
    const size_t size = size_ = archive.length(size_, kMostRows);
    archive.require(archive.length(size * columns) == size * columns);
    if (archive.loading()) fit(columns, labels);
    archive.require(size_ == size);
    for (size_t row = 0; row < size_; ++row) {
      archive_count(archive, labels_[row]);
      archive.require(labels_[row] < labels);
      archive_float(archive, weights_[row], 0);
      for (Vector<double>& column : columns_) archive_value(archive, column[row]);
    }
  }

 private:
  static constexpr size_t kFewest = 64;
  static constexpr size_t kMostRows = 1 << 15;  // a tree on so many grows in a few milliseconds
  static constexpr size_t kOtherBytes = 128;    // that the experts keep for each row

  size_t memory_, size_ = 0;
  Vector<Vector<double>> columns_;
  Vector<uint8_t> labels_;
  Vector<float> weights_;
};

}  // namespace nextbit::forecasting
