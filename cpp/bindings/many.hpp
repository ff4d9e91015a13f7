#pragma once

#include <pybind11/pybind11.h>

namespace glods::bindings {

void bind_many(pybind11::module_& module);

}  // namespace glods::bindings
