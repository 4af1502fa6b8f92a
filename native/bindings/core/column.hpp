// Reads a one-dimensional array of any integer type and stride where it lies, a slice at a time,
// so that no call needs memory in proportion to its input.
#pragma once

#include <nanobind/ndarray.h>

#include <algorithm>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <type_traits>

#include "estimators/alphabet.hpp"

namespace nextbit {

// Python hands over aligned integers in the machine's byte order. They have one dimension, apart
// from the views of a Viewer, which have a row for each step.
using Column = nanobind::ndarray<nanobind::ro, nanobind::device::cpu>;

// Calls read(first item, stride) with the column's own type; a stride of 1 is a constant.
template <class Read>
void with_items(const Column& column, size_t start, Read read) {
  const auto as = [&]<class T>(T) {
    const int64_t stride = column.stride(0);
    const T* items = static_cast<const T*>(column.data()) + int64_t(start) * stride;
    stride == 1 ? read(items, std::integral_constant<int64_t, 1>{}) : read(items, stride);
  };
  const bool is_signed = column.dtype().code == uint8_t(nanobind::dlpack::dtype_code::Int);
  switch (column.dtype().bits) {
    case 8:
      return is_signed ? as(int8_t{}) : as(uint8_t{});
    case 16:
      return is_signed ? as(int16_t{}) : as(uint16_t{});
    case 32:
      return is_signed ? as(int32_t{}) : as(uint32_t{});
    default:
      return is_signed ? as(int64_t{}) : as(uint64_t{});
  }
}

[[gnu::noinline]] inline std::string outside_alphabet(const std::string& symbol,
                                                      uint32_t alphabet) {
  return "symbol " + symbol + " is outside the model's alphabet, 0 to " +
         std::to_string(alphabet - 1);
}

[[gnu::noinline]] inline void read_symbols(const Column& column, size_t start, size_t count,
                                           uint32_t alphabet, Symbol* out) {
  with_items(column, start, [&]<class T>(const T* items, auto stride) {
    // The union of all bits is cheap to vectorise, and settles alphabets that are powers of two.
    T seen = 0;
    for (size_t i = 0; i < count; ++i) {
      const T item = items[int64_t(i) * stride];
      seen |= item;
      out[i] = Symbol(item);
    }
    if (uint64_t(seen) < alphabet) return;
    for (size_t i = 0; i < count; ++i) {
      const T item = items[int64_t(i) * stride];
      out[i] = Symbol(item);  // again, since another thread may be writing to the array
      if (uint64_t(item) < alphabet) continue;
      throw std::invalid_argument(outside_alphabet(
          std::to_string(item) + " at position " + std::to_string(start + i), alphabet));
    }
  });
}

// Negative contexts wrap around to 64 bits.
[[gnu::noinline]] inline void read_contexts(const Column& column, size_t start, size_t count,
                                            uint64_t* out) {
  with_items(column, start, [&](const auto* items, auto stride) {
    for (size_t i = 0; i < count; ++i) out[i] = uint64_t(items[int64_t(i) * stride]);
  });
}

inline void read_views(const Column& rows, size_t start, size_t count, uint64_t* out) {
  const int64_t width = int64_t(rows.shape(1)), across = rows.stride(1);
  with_items(rows, start, [&](const auto* items, int64_t down) {
    for (int64_t i = 0; i < int64_t(count); ++i) {
      for (int64_t k = 0; k < width; ++k) *out++ = uint64_t(items[i * down + k * across]);
    }
  });
}

}  // namespace nextbit
