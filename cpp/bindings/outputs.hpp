// What an evaluation returned, between Python and the engine: a float, or a glods Vector.
#pragma once

#include <pybind11/stl.h>

#include "arrays.hpp"
#include "minima/findings.hpp"
#include "problem/output.hpp"

namespace glods::bindings {

struct Told {
  detail::Output output;
  detail::View whole = detail::View();  // It points into the Python object.
};

inline Point to_point(py::handle given) {
  const auto array = given.cast<Array>();
  return {array.data(), array.data() + array.size()};
}

inline Told to_told(py::handle given) {
  if (!py::isinstance<py::tuple>(given)) return {.output = {.value = given.cast<double>()}};
  using Object = py::handle;
  using Fields = std::tuple<double, Object, std::size_t, std::size_t, Object, Object, Object,
                            Object, std::size_t, std::string>;
  const auto [value, entries, length, equalities, whole, derivatives, end, plain, floors, form] =
      given.cast<Fields>();
  const auto if_any = [](Object numbers) {
    return numbers.is_none() ? Point() : to_point(numbers);
  };
  return {.output = {.value = value,
                     .entries = to_point(entries),
                     .length = length,
                     .equalities = equalities,
                     .derivatives = if_any(derivatives),
                     .end = if_any(end),
                     .plain = if_any(plain),
                     .floors = floors,
                     .form = form},
          .whole = py::isinstance<Array>(whole) ? view_of(whole.cast<Array>()) : detail::View()};
}

inline std::vector<detail::EarlierRow> to_rows(py::handle given) {
  using Fields = std::tuple<Point, double, Point, std::int64_t, std::int64_t, Point, Point>;
  std::vector<detail::EarlierRow> rows;
  for (const auto& [x, fun, error, hits, flat, record, question] :
       given.cast<std::vector<Fields>>()) {
    rows.push_back({.x = x,
                    .fun = fun,
                    .error = error,
                    .hits = hits,
                    .flat = flat,
                    .record = record,
                    .question = question});
  }
  return rows;
}

inline py::tuple fields_of(const detail::Output& output, const Point& whole = {}) {
  const auto if_any = [](const Point& numbers) -> py::object {
    return numbers.empty() ? py::object(py::none()) : to_array(numbers);
  };
  return py::make_tuple(output.value, to_array(output.entries), output.length, output.equalities,
                        if_any(whole), if_any(output.derivatives), if_any(output.end),
                        if_any(output.plain), output.floors);
}

}  // namespace glods::bindings
