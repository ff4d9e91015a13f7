// Copies between NumPy's arrays and the engine's points.
#pragma once

#include <pybind11/numpy.h>

#include <algorithm>
#include <vector>

#include "math/basics.hpp"

namespace glods::bindings {

namespace py = pybind11;
using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

inline detail::View view_of(const Array& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

inline std::vector<detail::View> rows_of(const Array& matrix) {
  const auto width = static_cast<std::size_t>(matrix.shape(1));
  std::vector<detail::View> rows(static_cast<std::size_t>(matrix.shape(0)));
  for (std::size_t row = 0; row < rows.size(); ++row) {
    rows[row] = view_of(matrix).subspan(row * width, width);
  }
  return rows;
}

// Array's constructors allocate a shape and strides, which would double the cost of a call.
inline Array to_array(detail::View values) {
  const auto& numpy = py::detail::npy_api::get();
  const auto size = static_cast<Py_intptr_t>(values.size());
  PyObject* made = numpy.PyArray_NewFromDescr_(
      numpy.PyArray_Type_, numpy.PyArray_DescrFromType_(py::detail::npy_api::NPY_DOUBLE_), 1, &size,
      nullptr, nullptr, 0, nullptr);
  if (made == nullptr) throw py::error_already_set();
  auto array = py::reinterpret_steal<Array>(made);
  std::ranges::copy(values, array.mutable_data());
  return array;
}

// The array takes over the vector's memory.
inline Array into_array(std::vector<double>&& values) {
  auto* owned = new std::vector<double>(std::move(values));
  const py::capsule owner(owned,
                          [](void* held) { delete static_cast<std::vector<double>*>(held); });
  return Array(static_cast<py::ssize_t>(owned->size()), owned->data(), owner);
}

}  // namespace glods::bindings
