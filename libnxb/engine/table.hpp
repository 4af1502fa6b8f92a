// A zeroed, aligned array. Large ones ask for huge pages, without which a fifth of the
// engine's time goes on address translation.
#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <new>
#include <type_traits>

#if __has_include(<sanitizer/asan_interface.h>)
#include <sanitizer/asan_interface.h>  // its macros do nothing in an ordinary build
#else
#define ASAN_POISON_MEMORY_REGION(address, size)
#define ASAN_UNPOISON_MEMORY_REGION(address, size)
#endif

namespace nextbit::engine {

inline constexpr size_t kTableAlignment = 1024;

// While one is alive, this thread's new tables add up their sizes and stay empty. So building a
// model tells what it would need, and takes none of it.
class TableCensus {
 public:
  TableCensus() { current_ = this; }
  ~TableCensus() { current_ = nullptr; }

  size_t bytes() const { return bytes_; }

  // Returns how many of `count` items a new table really gets.
  static size_t admit(size_t count, size_t item_bytes) {
    if (!current_) return count;
    current_->bytes_ += count * item_bytes;
    return 0;
  }

 private:
  inline static thread_local TableCensus* current_ = nullptr;
  size_t bytes_ = 0;
};

// Asks a constructor for an object that works on the tables of another, which must outlive it.
inline constexpr struct Sharing {
} kSharing;

template <class T>
class Table {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  [[gnu::noinline]] explicit Table(size_t size) : size_(TableCensus::admit(size, sizeof(T))) {
    const size_t alignment = mapped() ? kHugePage : kTableAlignment;
    if (mapped()) {
      block_ = mmap(nullptr, reserved(), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
      if (block_ == MAP_FAILED) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
      madvise(block_, reserved(), MADV_HUGEPAGE);
#endif
    } else {
      block_ = std::memset(::operator new(reserved()), 0, reserved());
    }
    const size_t gap = -reinterpret_cast<uintptr_t>(block_) & (alignment - 1);
    items_ = reinterpret_cast<T*>(static_cast<char*>(block_) + gap);
    // Or a step outside the table would go unseen in the slack that aligns it.
    ASAN_POISON_MEMORY_REGION(block_, gap);
    ASAN_POISON_MEMORY_REGION(items_ + size_, alignment - gap);
  }
  Table(Sharing, Table& owner) : size_(owner.size_), block_(nullptr), items_(owner.items_) {}
  Table(const Table&) = delete;
  ~Table() {
    if (!block_) return;
    ASAN_UNPOISON_MEMORY_REGION(block_, reserved());
    if (mapped()) {
      munmap(block_, reserved());
    } else {
      ::operator delete(block_);
    }
  }

  // Both tables must have one size. One that is shared is left to its owner.
  Table& operator=(const Table& other) {
    if (block_) std::memcpy(items_, other.items_, bytes());
    return *this;
  }

  T& operator[](size_t index) { return items_[index]; }
  const T& operator[](size_t index) const { return items_[index]; }
  T* data() { return items_; }
  const T* data() const { return items_; }
  size_t size() const { return size_; }

 private:
  static constexpr size_t kHugePage = size_t{2} << 20;

  size_t bytes() const { return size_ * sizeof(T); }
  size_t reserved() const { return bytes() + (mapped() ? kHugePage : kTableAlignment); }
  bool mapped() const { return bytes() >= kHugePage / 2; }

  size_t size_;
  void* block_;
  T* items_;
};

}  // namespace nextbit::engine
