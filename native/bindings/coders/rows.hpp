// Reads the probabilities that the caller supplies. Python hands over aligned float32 or float64 in
// the machine's byte order.
#pragma once

#include <string>
#include <vector>

#include "bindings/coders/stream.hpp"
#include "coding/categorical.hpp"

namespace nextbit {

using Rows = nb::ndarray<nb::ro, nb::ndim<2>, nb::device::cpu>;

// Throws "`rule`, not `number` `place`".
[[noreturn]] inline void refuse_number(const char* rule, double number, const std::string& place) {
  const nb::gil_scoped_acquire acquired;
  throw std::invalid_argument(
      rule + (", not " + std::string(nb::repr(nb::float_(number)).c_str())) + place);
}

// Calls read(first item) with the array's own type.
template <class Array, class Read>
auto with_reals(const Array& array, Read read) {
  if (array.itemsize() == 4) return read(static_cast<const float*>(array.data()));
  return read(static_cast<const double*>(array.data()));
}

// Checks and adds up the rows of an array as they are asked for.
template <class Real>
class RowReader {
 public:
  RowReader(const Real* items, const Rows& rows)
      : rows_(rows),
        items_(items),
        alphabet_(uint32_t(rows.shape(1))),
        row_stride_(rows.stride(0)),
        stride_(rows.stride(1)),
        gathered_(stride_ == 1 ? 0 : alphabet_),
        row_(alphabet_) {}

  const CategoricalRow<Real>& operator[](size_t index) {
    if (is_loaded_ && row_stride_ == 0) return row_;  // one row for all
    const Real* entries = items_ + int64_t(index) * row_stride_;
    if (stride_ != 1) {
      for (uint32_t i = 0; i < alphabet_; ++i) gathered_[i] = entries[i * stride_];
      entries = gathered_.data();
    }
    if (!row_.load(entries)) check(entries, index);
    is_loaded_ = true;
    return row_;
  }

  Interval interval_of(size_t index, int64_t symbol) {
    if (uint64_t(symbol) >= alphabet_) refuse_symbol(symbol, index);
    return (*this)[index].interval_of(uint32_t(symbol));
  }

 private:
  [[gnu::noinline]] void check(const Real* entries, size_t index) const {
    for (uint32_t i = 0; i < alphabet_; ++i) {
      if (entries[i] >= 0 && entries[i] <= kMostMass) continue;
      refuse_number("an entry must be from 0 to 2**64", entries[i],
                    " in row " + std::to_string(index) + ", column " + std::to_string(i));
    }
  }

  [[noreturn, gnu::noinline]] void refuse_symbol(int64_t symbol, size_t position) const {
    throw std::invalid_argument("symbol " + std::to_string(symbol) + " at position " +
                                std::to_string(position) + " is outside its row, 0 to " +
                                std::to_string(alphabet_ - 1));
  }

  Rows rows_;  // keeps the items alive
  const Real* items_;
  uint32_t alphabet_;
  int64_t row_stride_, stride_;
  std::vector<Real> gathered_;
  CategoricalRow<Real> row_;
  bool is_loaded_ = false;
};

}  // namespace nextbit
