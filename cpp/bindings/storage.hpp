#pragma once

#include <pybind11/pybind11.h>

namespace glods::bindings {

// Checkpoints, and the replay of a pickled run.
void bind_storage(pybind11::module_& module);

}  // namespace glods::bindings
