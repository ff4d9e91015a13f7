// What an evaluation returned, between Python and the engine: a float, or a glods Vector.
#pragma once

#include "arrays.hpp"
#include "problem/output.hpp"

namespace glods::bindings {

struct Told {
  detail::Output output;
  detail::View whole = detail::View();  // It points into the Python object.
};

inline Told to_told(py::handle value) {
  if (!py::isinstance<py::tuple>(value)) return {.output = {.value = value.cast<double>()}};
  const auto fields = py::reinterpret_borrow<py::tuple>(value);
  const auto entries = fields[1].cast<Array>();
  Told told = {.output = {.value = fields[0].cast<double>(),
                          .entries = Point(entries.data(), entries.data() + entries.size()),
                          .length = fields[2].cast<std::size_t>(),
                          .equalities = fields[3].cast<std::size_t>()}};
  if (py::isinstance<Array>(fields[4])) told.whole = view_of(fields[4].cast<Array>());
  return told;
}

inline py::tuple fields_of(const detail::Output& output) {
  return py::make_tuple(output.value, to_array(output.entries), output.length, output.equalities);
}

}  // namespace glods::bindings
