// An array of plain items that starts as zeros, lies on a cache line and is charged to the budget.
#pragma once

#include <sys/mman.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

#include "context_mix/floats.hpp"
#include "estimators/state/archive.hpp"
#include "estimators/state/budget.hpp"

namespace nextbit::mixing {

// GCC takes a function that only prefetches for one without effect, and drops calls to it.
inline void fetch(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");
}

class Memory {
 public:
  Memory() = default;
  [[gnu::noinline]] explicit Memory(size_t bytes, bool is_cleared = true) : bytes_(bytes) {
    if (!bytes) return;
    block_ = static_cast<char*>(Budget::allocate(bytes + alignment()));
    data_ = block_ + (-reinterpret_cast<uintptr_t>(block_) & (alignment() - 1));
#ifdef MADV_HUGEPAGE
    // Without huge pages, every look-up in a large table also misses the address cache.
    if (bytes >= kHugePage) madvise(data_, bytes & -kHugePage, MADV_HUGEPAGE);
#endif
    if (is_cleared) std::memset(data_, 0, bytes);
  }
  [[gnu::noinline]] Memory(const Memory& other) : Memory(other.bytes_) { fill_from(other); }
  Memory(Memory&& other) noexcept { swap(other); }
  Memory& operator=(Memory other) noexcept {
    swap(other);
    return *this;
  }
  [[gnu::noinline]] ~Memory() {
    if (block_) Budget::release(block_, bytes_ + alignment());
  }

  void* data() const { return data_; }
  size_t bytes() const { return bytes_; }

  [[gnu::noinline]] void grow_to(size_t bytes) {
    if (bytes <= bytes_) return;
    Memory larger(bytes);
    larger.fill_from(*this);
    swap(larger);
  }

 private:
  static constexpr size_t kCacheLine = 64, kHugePage = size_t{2} << 20;

  size_t alignment() const { return bytes_ < kHugePage ? kCacheLine : kHugePage; }
  void fill_from(const Memory& other) {
    if (other.bytes_) std::memcpy(data_, other.data_, other.bytes_);
  }
  void swap(Memory& other) noexcept {
    std::swap(block_, other.block_);
    std::swap(data_, other.data_);
    std::swap(bytes_, other.bytes_);
  }

  char* block_ = nullptr;
  void* data_ = nullptr;
  size_t bytes_ = 0;
};

template <class T>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(size_t size, bool is_cleared = true) : memory_(size * sizeof(T), is_cleared) {}

  T* data() const { return static_cast<T*>(memory_.data()); }
  size_t size() const { return memory_.bytes() / sizeof(T); }
  T& operator[](size_t i) const { return data()[i]; }
  T* begin() const { return data(); }
  T* end() const { return data() + size(); }

  void grow_to(size_t size) { memory_.grow_to(size * sizeof(T)); }

 private:
  Memory memory_;
};

// A vector may be read as its elements.
template <class Vector>
float* floats_of(const Buffer<Vector>& buffer) {
  return reinterpret_cast<float*>(buffer.data());
}

// Rows of vectors that can get more rows and longer ones, and keeps what it held.
class Grid {
 public:
  Floats* operator[](size_t row) const { return cells_.data() + row * length_; }
  // For callers that know the length as a constant.
  Floats* row(size_t row, size_t length) const { return cells_.data() + row * length; }
  const Buffer<Floats>& cells() const { return cells_; }

  [[gnu::noinline]] void grow_to(size_t rows, size_t length) {
    rows = std::max(rows, rows_);
    length = std::max(length, length_);
    if (rows == rows_ && length == length_) return;
    Buffer<Floats> cells(rows * length);
    for (size_t row = 0; length_ && row < rows_; ++row) {
      std::memcpy(&cells[row * length], (*this)[row], length_ * sizeof(Floats));
    }
    cells_ = std::move(cells);
    rows_ = rows;
    length_ = length;
  }

 private:
  Buffer<Floats> cells_;
  size_t rows_ = 0, length_ = 0;
};

// Far beyond what learning reaches, yet no sum of products of three overflows.
inline constexpr float kLargest = 1e9f;

// A float is saved as the integer with its bits, so a zero takes one byte.
[[gnu::noinline]] inline void archive_float(Archive& archive, float& value, float low = -kLargest,
                                            float high = kLargest) {
  uint32_t bits = std::bit_cast<uint32_t>(value);
  archive.integer(bits, 0, UINT32_MAX);
  value = std::bit_cast<float>(bits);
  archive.require(value >= low && value <= high);
}

template <class Vector>
void archive_floats(Archive& archive, const Buffer<Vector>& buffer) {
  const size_t count = buffer.size() * sizeof(Vector) / sizeof(float);
  for (size_t i = 0; i < count; ++i) archive_float(archive, floats_of(buffer)[i]);
}

// Archive::integer behind one call, which keeps the many uses here small and quick to compile.
[[gnu::noinline]] inline uint64_t archived(Archive& archive, uint64_t value, uint64_t most) {
  archive.integer(value, 0, most);
  return value;
}

template <class T>
void archive_count(Archive& archive, T& value, uint64_t most = std::numeric_limits<T>::max()) {
  value = T(archived(archive, value, most));
}

}  // namespace nextbit::mixing
