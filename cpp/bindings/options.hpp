#pragma once

#include "arrays.hpp"

namespace glods::bindings {

Bounds to_bounds(const Array& pairs);

// The dictionary comes from glods._options, with its types checked and no None among its values.
Options to_options(const py::dict& given);

}  // namespace glods::bindings
