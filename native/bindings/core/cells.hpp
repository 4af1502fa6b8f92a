// Python's plain values as the cells of the context mixer. Saved forecasters depend on them.
#pragma once

#include <nanobind/nanobind.h>

#include "context_mix/contexts.hpp"

namespace nextbit::mixing {

inline uint64_t cell_of_number(double number) {
  return std::isnan(number) ? kMissing : std::bit_cast<uint64_t>(number + 0.0);
}

// Returns false for text that UTF-8 cannot hold.
inline bool read_text(PyObject* text, uint64_t& cell) {
  Py_ssize_t size;
  const char* bytes = PyUnicode_AsUTF8AndSize(text, &size);
  if (!bytes) return PyErr_Clear(), false;
  cell = joined(0, uint64_t(size));
  for (Py_ssize_t start = 0; start < size; start += 8) {
    uint64_t word = 0;
    std::memcpy(&word, bytes + start, size_t(std::min<Py_ssize_t>(8, size - start)));
    cell = joined(cell, word);
  }
  return true;
}

// Returns false for a value that Python must make plain first.
inline bool read_value(PyObject* value, uint64_t& cell, bool& is_number) {
  constexpr long long kLargestExact = 1ll << 53;
  const auto is_a = [&](std::string_view type) {
    return std::string_view(Py_TYPE(value)->tp_name).starts_with(type);
  };
  if (value == Py_None) return true;
  if (PyUnicode_Check(value))
    return (PyUnicode_CheckExact(value) || is_a("numpy.str")) && read_text(value, cell);
  if (PyBool_Check(value)) return cell = value == Py_True, true;
  is_number = true;
  if (PyFloat_Check(value)) return cell = cell_of_number(PyFloat_AS_DOUBLE(value)), true;
  if (!PyLong_CheckExact(value) && !is_a("numpy.int") && !is_a("numpy.uint")) return false;
  int overflow;
  const long long number = PyLong_AsLongLongAndOverflow(value, &overflow);
  if (PyErr_Occurred()) throw nanobind::python_error();
  cell = cell_of_number(double(number));
  return !overflow && number <= kLargestExact && number >= -kLargestExact;
}

}  // namespace nextbit::mixing
