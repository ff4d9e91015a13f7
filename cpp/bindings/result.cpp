#include "result.hpp"

#include <pybind11/stl.h>

#include <utility>

#include "storage/result_table.hpp"

namespace glods::bindings {
namespace {

// Numbers, text, and lists and maps of them. A struct becomes a tuple, in the order of a log.
template <class Field>
py::object to_python(const Field& field) {
  return py::cast(field);
}

py::object to_python(Status status) { return py::int_(static_cast<int>(status)); }

py::object to_python(const Point& numbers) { return to_array(numbers); }

// All the numbers in one array, since lists of so many would be slow to make.
py::object to_python(const std::vector<std::vector<Point>>& matrices) {
  Point numbers;
  for (const std::vector<Point>& matrix : matrices) {
    for (const Point& line : matrix) numbers.insert(numbers.end(), line.begin(), line.end());
  }
  return into_array(std::move(numbers));
}

py::object to_python(History history) {
  return py::make_tuple(into_array(std::move(history.x)), into_array(std::move(history.fun)));
}

py::object to_python(const std::vector<ActivePoint>& points) {
  py::list list;
  for (const auto& [x, fun, step, radius, converged] : points) {
    list.append(py::make_tuple(to_array(x), fun, step, radius, converged));
  }
  return list;
}

py::object to_python(const std::vector<Candidate>& candidates) {
  py::list list;
  for (const auto& [x, fun, error] : candidates) list.append(py::make_tuple(x, fun, error));
  return list;
}

py::object to_python(const std::optional<Outcome>& outcome) {
  if (!outcome) return py::none();
  return py::make_tuple(outcome->le, outcome->ge, outcome->eq);
}

py::object to_python(const std::vector<Outcome>& outcomes) {
  py::list list;
  for (const Outcome& outcome : outcomes) list.append(to_python(std::optional(outcome)));
  return list;
}

}  // namespace

py::dict to_dict(Result result) {
  py::dict fields;
  detail::for_each_field([&](const char* name, auto member, detail::Logged, detail::InC) {
    fields[name] = to_python(std::move(result.*member));
  });
  return fields;
}

}  // namespace glods::bindings
