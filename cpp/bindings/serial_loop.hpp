// The loop over an objective, kept out of Python so that each evaluation crosses over only once.
#pragma once

#include <cstdint>

#include "arrays.hpp"
#include "engine/engine.hpp"

namespace glods::bindings {

// A C function double(n, x) or double(x, n), with or without a last void* for the user's data.
struct CompiledObjective {
  // It is called without the GIL.
  double operator()(Point& x) const;

  std::uintptr_t address = 0;
  bool count_first = true;
  bool count_is_wide = false;  // 64 bits rather than an int.
  bool takes_data = false;
  std::uintptr_t data = 0;
  bool needs_gil = false;
};

// An exception cannot pass through C, so Python reports it as unraisable and the call returns 0.
// This has the compiled call that is under way in this thread raise it. False if there is none.
bool note_fault(const py::object& exception);

void check_signals();

// `convert` turns a value into a float or a Vector. Unless `record` is None, record(slot, x,
// value) is called in place of Engine::tell.
void run_python(detail::Engine& engine, const py::object& objective, const py::tuple& arguments,
                const py::object& convert, const py::object& record);

// Runs without the GIL, except to call `record` and to look for Ctrl-C.
void run_compiled(detail::Engine& engine, const CompiledObjective& objective,
                  const py::object& record);

}  // namespace glods::bindings
