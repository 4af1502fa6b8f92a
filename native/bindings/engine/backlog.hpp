// The bytes that a file has been given and its writer has not yet taken over.
//
// This is native for one reason: Python may raise Ctrl-C as it enters any Python function, and by
// then io.TextIOWrapper has let go of the text of earlier writes. No signal handler and no other
// thread can run inside one of these calls.
#pragma once

#include <nanobind/nanobind.h>

#include <algorithm>
#include <cstdint>
#include <string>

namespace nextbit::files {

namespace nb = nanobind;

// Positions count from the first byte ever given, so a call can safely be made twice.
class Backlog {
 public:
  uint64_t due = 0;       // once the end passes this, writes go on to Python
  bool reserved = false;  // a long write is under way, and others must wait for their turn
  bool sealed = false;

  uint64_t end() const { return start_ + held_.size(); }

  void append(const nb::bytes& data) {
    if (sealed) throw nb::value_error("I/O operation on closed file");
    held_.append(data.c_str(), data.size());
  }

  bool take_at_once(nb::handle data) {
    if (reserved || sealed || !PyBytes_CheckExact(data.ptr())) return false;
    if (held_.size() + nb::len(data) > kMostAtOnce) return false;
    append(nb::borrow<nb::bytes>(data));
    return true;
  }

  // Empty if `position` is forgotten.
  nb::bytes since(uint64_t position) const {
    if (position < start_ || position >= end()) return nb::bytes("", 0);
    return nb::bytes(held_.data() + (position - start_), end() - position);
  }

  void forget(uint64_t position) {
    const uint64_t start = std::clamp(position, start_, end());
    held_.erase(0, start - start_);
    start_ = start;
  }

 private:
  static constexpr size_t kMostAtOnce = 4 << 20;

  std::string held_;
  uint64_t start_ = 0;
};

// `file.write(data)`: puts short bytes in `file._backlog`, and leaves all else to `file._write`.
// Python ends a daemon thread by unwinding it without the GIL, so no destructor may wait for that.
inline PyObject* write(PyObject*, PyObject* arguments, PyObject* keywords) {
  static const char* names[] = {"self", "data", nullptr};
  PyObject *file, *data;
  if (!PyArg_ParseTupleAndKeywords(arguments, keywords, "OO:write", const_cast<char**>(names),
                                   &file, &data)) {
    return nullptr;
  }
  bool taken = false;
  try {
    const nb::object held = nb::handle(file).attr("_backlog");
    Backlog& backlog = nb::cast<Backlog&>(held);
    taken = backlog.take_at_once(data);
    if (taken && backlog.end() <= backlog.due) return PyLong_FromSsize_t(PyBytes_Size(data));
  } catch (const std::exception&) {
    // `_write` meets the same fault, and reports it.
  }
  return PyObject_CallMethod(file, "_write", "OO", data, taken ? Py_True : Py_False);
}

inline void bind_backlog(nb::module_& module) {
  nb::class_<Backlog>(module, "Backlog")
      .def(nb::init<>())
      .def_rw("due", &Backlog::due)
      .def_rw("reserved", &Backlog::reserved)
      .def_rw("sealed", &Backlog::sealed)
      .def_prop_ro("end", &Backlog::end)
      .def("append", &Backlog::append)
      .def("since", &Backlog::since)
      .def("forget", &Backlog::forget);
  static PyMethodDef definition{"write",
                                reinterpret_cast<PyCFunction>(reinterpret_cast<void*>(write)),
                                METH_VARARGS | METH_KEYWORDS, nullptr};
  module.attr("write") = nb::steal(PyCFunction_New(&definition, nullptr));
  module.def("as_method",
             [](nb::handle callable) { return nb::steal(PyInstanceMethod_New(callable.ptr())); });
}

}  // namespace nextbit::files
