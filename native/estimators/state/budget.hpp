// All running state is allocated through one allocator, which charges the budget of the predictor
// at work on this thread. So a state's size is always known, and a limit holds as it grows.
#pragma once

#include <cstddef>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace nextbit {

class Budget {
 public:
  explicit Budget(size_t limit) : limit_(limit) {}

  size_t used() const { return used_; }

  void require(double bytes) const {
    if (!(bytes <= double(limit_ - used_))) refuse();
  }

  // Allocations on this thread go to `budget` for as long as the scope lives.
  class Scope {
   public:
    explicit Scope(Budget& budget) : outer_(std::exchange(current_, &budget)) {}
    Scope(const Scope&) = delete;
    ~Scope() { current_ = outer_; }

   private:
    Budget* outer_;
  };

  [[gnu::noinline]] static void* allocate(size_t bytes) {
    if (current_) current_->require(double(bytes));
    void* memory = ::operator new(bytes);
    if (current_) current_->used_ += bytes;
    return memory;
  }

  [[gnu::noinline]] static void release(void* memory, size_t bytes) {
    if (current_) current_->used_ -= bytes;
    ::operator delete(memory);
  }

 private:
  [[noreturn, gnu::noinline]] void refuse() const {
    throw std::length_error("the model needs more memory than the limit of " +
                            std::to_string(limit_) + " bytes; raise it with memory_limit=");
  }

  static inline thread_local Budget* current_ = nullptr;
  size_t limit_;
  size_t used_ = 0;
};

template <class T>
struct Budgeted {
  using value_type = T;

  Budgeted() = default;
  template <class U>
  Budgeted(const Budgeted<U>&) {}

  T* allocate(size_t count) { return static_cast<T*>(Budget::allocate(count * sizeof(T))); }
  void deallocate(T* memory, size_t count) { Budget::release(memory, count * sizeof(T)); }
  bool operator==(const Budgeted&) const = default;
};

// The container for anything inside a State.
template <class T>
using Vector = std::vector<T, Budgeted<T>>;

}  // namespace nextbit
