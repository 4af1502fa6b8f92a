// A growable array of one Estimator's states. It copies, moves and frees like a vector, so a
// combinator's State holds its children as a plain member. The Estimator must outlive it.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <utility>

#include "estimators/estimator.hpp"
#include "estimators/state/budget.hpp"

namespace nextbit {

class States {
 public:
  [[gnu::noinline]] States(const Estimator& estimator, size_t count) : States(estimator) {
    grow_to(count);
  }

  [[gnu::noinline]] States(const States& other) : States(*other.estimator_) {
    reserve(other.size_);
    for (; size_ < other.size_; ++size_) estimator_->construct_copy(at(size_), other.at(size_));
  }

  States(States&& other) noexcept : States(*other.estimator_) { swap(other); }

  States& operator=(States other) noexcept {
    swap(other);
    return *this;
  }

  [[gnu::noinline]] ~States() {
    estimator_->destroy(data_, size_);
    Budget::release(data_, capacity_ * estimator_->state_size);
  }

  // The one new state of a context.
  [[gnu::noinline]] static States of_context(const Estimator& estimator, uint64_t context) {
    States states(estimator);
    states.add(context);
    return states;
  }

  const Estimator& estimator() const { return *estimator_; }
  size_t size() const { return size_; }
  void* data(size_t i = 0) { return at(i); }

  // Adds new states at the end until there are `count`.
  void grow_to(size_t count) {
    make_room(count);
    for (; size_ < count; ++size_) estimator_->construct(at(size_));
  }

  // Adds the new state of a context at the end.
  void add(uint64_t context) {
    make_room(size_t(size_) + 1);
    estimator_->construct_for(at(size_), context);
    ++size_;
  }
  void drop_last() { estimator_->destroy(at(--size_), 1); }

  void restart(size_t first, size_t count = 1) { estimator_->restart(at(first), count); }
  void assign(size_t to, size_t from) { estimator_->assign(at(to), at(from)); }

  Pair split(size_t i, Node node = {}) const { return kept_apart(estimator_->split(at(i), node)); }
  Pair odds(size_t i, Node node) const { return kept_apart(estimator_->odds(at(i), node)); }
  double learn(size_t i, Symbol symbol) { return estimator_->learn(at(i), symbol); }

  void trace(size_t i, Bits bits, Trace& out, Wanted wanted) {
    estimator_->trace(at(i), bits, out, wanted);
  }
  void pass_over(size_t i, Symbol symbol, Detour& detour) {
    estimator_->pass_over(at(i), symbol, detour);
  }

  void split_each(Node node, Pair* out) const { estimator_->split_each(data_, size_, node, out); }
  void learn_each(Symbol symbol, double* out) { estimator_->learn_each(data_, size_, symbol, out); }

  void archive(Archive& archive, size_t i) { estimator_->archive(archive, at(i)); }

 private:
  // A Pair comes back in two registers. Else GCC joins them by two stores and one wide load, which
  // waits until all earlier work is done, so that no step of a combinator overlaps the last.
  static Pair kept_apart(Pair pair) {
    auto [lower, upper] = pair;
#ifdef __x86_64__
    asm("" : "+x"(lower), "+x"(upper));
#endif
    return {lower, upper};
  }

  explicit States(const Estimator& estimator) : estimator_(&estimator) {}

  std::byte* at(size_t i) const { return data_ + i * estimator_->state_size; }

  void make_room(size_t count) {
    if (count > capacity_) reserve(std::max(count, size_t(capacity_) + capacity_ / 2));
  }

  [[gnu::noinline]] void reserve(size_t capacity) {
    if (capacity > UINT32_MAX) throw std::length_error("the model has too many states");
    const size_t state_size = estimator_->state_size;
    auto* data = static_cast<std::byte*>(Budget::allocate(capacity * state_size));
    estimator_->relocate(data, data_, size_);
    Budget::release(data_, capacity_ * state_size);
    data_ = data;
    capacity_ = uint32_t(capacity);
  }

  void swap(States& other) noexcept {
    std::swap(estimator_, other.estimator_);
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    std::swap(capacity_, other.capacity_);
  }

  const Estimator* estimator_;
  std::byte* data_ = nullptr;
  uint32_t size_ = 0;
  uint32_t capacity_ = 0;
};

// What a state that has seen nothing says.
[[gnu::noinline]] inline Pair first_split(const Estimator& estimator, Node node) {
  return States(estimator, 1).split(0, node);
}

}  // namespace nextbit
