// Runs a long loop in slices, without the GIL, and answers Ctrl-C between them.
//
// All native work on symbols is `in_slices`, or on an object that is `InUse`. So these two are
// where the caller's floating-point mode is set aside.
#pragma once

#include <nanobind/nanobind.h>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <stdexcept>

#include "bindings/core/function_ref.hpp"
#include "bindings/gil.hpp"
#include "numeric/float_mode.hpp"

namespace nextbit {

inline constexpr size_t kLongestSlice = 2048;  // keeps a slice's buffers in the first-level cache

inline void answer_signals() {
  if (PyErr_CheckSignals() < 0) throw nanobind::python_error();
}

// Calls work(start, count) over [0, total). A step takes from a nanosecond to many milliseconds,
// depending on the model, so slices start short and grow while they are quick.
[[gnu::noinline]] inline void in_slices(size_t total, bool keep_gil,
                                        FunctionRef<size_t, size_t> work) {
  using namespace std::chrono_literals;
  using Clock = std::chrono::steady_clock;
  const DefaultFloatMode float_mode;
  size_t start = 0, slice = 1;
  const auto work_for_a_while = [&] {
    const auto deadline = Clock::now() + 100ms;
    for (auto before = Clock::now(); start < total && before < deadline;) {
      const size_t count = std::min(slice, total - start);
      work(start, count);
      start += count;
      const auto now = Clock::now();
      slice = now - before < 5ms ? std::min(4 * slice, kLongestSlice) : (slice + 1) / 2;
      before = now;
    }
  };
  while (start < total) {
    // Taking the GIL back can cost milliseconds, which a handful of steps is not worth.
    if (keep_gil || total <= 16) {
      work_for_a_while();
    } else {
      const ReleasedGil released;
      work_for_a_while();
    }
    answer_signals();
  }
}

// For long work that keeps the GIL and cannot be cut into slices.
inline void give_way() {
  {
    const ReleasedGil for_other_threads;
  }
  answer_signals();
}

// Marks an object as in use. Taken and given back with the GIL held, so a plain flag serves.
class InUse {
 public:
  explicit InUse(bool& busy) : busy_(busy) {
    if (busy) throw std::runtime_error("this object is in use by another thread");
    busy = true;
  }
  InUse(const InUse&) = delete;
  ~InUse() { busy_ = false; }

 private:
  bool& busy_;
  const DefaultFloatMode float_mode_;
};

}  // namespace nextbit
