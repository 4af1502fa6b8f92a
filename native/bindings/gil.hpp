// Giving up the GIL, and calling Python, in ways that are safe while the interpreter shuts down.
//
// Before 3.14, CPython ends a daemon thread that then asks for the GIL by unwinding its stack. That
// aborts the process at nanobind's gil_scoped_release, whose destructor is noexcept, and elsewhere
// drops references without the GIL. Here the thread waits for the exit instead, as it does in 3.14.
#pragma once

#include <nanobind/nanobind.h>

#include <chrono>
#include <thread>

namespace nextbit {

// `call` is plain C, so nothing but the end of its thread can unwind out of it.
template <class Call>
auto or_wait_for_exit(Call call) {
  try {
    return call();
  } catch (...) {
    for (;;) std::this_thread::sleep_for(std::chrono::hours(1));
  }
}

class ReleasedGil {
 public:
  ReleasedGil() : thread_(PyEval_SaveThread()) {}
  ReleasedGil(const ReleasedGil&) = delete;
  ~ReleasedGil() {
    or_wait_for_exit([&] { PyEval_RestoreThread(thread_); });
  }

 private:
  PyThreadState* thread_;
};

template <class... Arguments>
nanobind::object call_python(const nanobind::object& function, const Arguments&... arguments) {
  const nanobind::tuple packed = nanobind::make_tuple(arguments...);
  PyObject* result =
      or_wait_for_exit([&] { return PyObject_CallObject(function.ptr(), packed.ptr()); });
  if (!result) throw nanobind::python_error();
  return nanobind::steal(result);
}

}  // namespace nextbit
