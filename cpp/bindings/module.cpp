// The private module glods._core. Its types are declared in python/glods/_core.pyi.
#include <pybind11/stl.h>

#include <bit>

#include "earlier.hpp"
#include "engine/network.hpp"
#include "engine/report.hpp"
#include "glods/sequences.hpp"
#include "jobs/fit_errors.hpp"
#include "many.hpp"
#include "math/minimax_paths.hpp"
#include "options.hpp"
#include "outputs.hpp"
#include "result.hpp"
#include "serial_loop.hpp"
#include "starts/relinking.hpp"
#include "storage.hpp"
#include "studies.hpp"

namespace glods::bindings {
namespace {

using detail::Engine;

py::tuple ask(Engine& engine, std::size_t count) {
  const std::vector<std::size_t> slots = engine.ask_many(count, check_signals);
  Array points({slots.size(), engine.problem().domain().user_dimension()});
  double* next = points.mutable_data();
  for (const std::size_t slot : slots) next = std::ranges::copy(engine.point(slot), next).out;
  return py::make_tuple(slots, points);
}

py::tuple progress_of(const Engine& engine) {
  Progress progress;
  detail::fill_progress(engine, progress);
  return py::make_tuple(to_array(progress.x), progress.fun, progress.nfev, progress.nit,
                        progress.minima, engine.count_candidates());
}

py::tuple network_of(const Engine& engine) {
  const Network network = detail::make_network(engine, false);
  return py::make_tuple(network.x, network.fun, network.ends, network.descents,
                        network.message.substr(network.minima.message.size()));
}

void tell(Engine& engine, std::size_t slot, py::handle value) {
  const Told told = to_told(value);
  engine.tell(slot, told.output, told.whole);
}

void bind_outputs(py::module_& module) {
  py::class_<detail::NoiseGroups>(module, "NoiseGroups")
      .def(py::init<const std::vector<std::string>&>());
  module.def("condense",
             [](const Array& residuals, const std::optional<Array>& jacobian, std::size_t variables,
                const std::string& loss, double scale, const detail::NoiseGroups& groups) {
               const auto [output, whole] = detail::condense(
                   view_of(residuals), jacobian ? std::optional(view_of(*jacobian)) : std::nullopt,
                   variables, detail::RobustLoss(to_loss(loss), scale), groups);
               return fields_of(output, whole);
             });
  module.def("condense_outcome", [](double fun, Point le, Point ge, Point eq) {
    return fields_of(detail::condense(
        {.fun = fun, .le = std::move(le), .ge = std::move(ge), .eq = std::move(eq)}));
  });
}

void bind_engine(py::module_& module) {
  py::class_<Engine>(module, "Engine")
      .def(py::init([](const Array& bounds, const py::dict& options) {
        const Options given = to_options(options);
        if (!options.contains("_tuning")) return std::make_unique<Engine>(to_bounds(bounds), given);
        const detail::Tuning fitted = to_tuning(given, options["_tuning"]);
        return std::make_unique<Engine>(to_bounds(bounds), given, &fitted);
      }))
      .def("ask", &ask)
      .def("tell", &tell)
      .def("take_back", &Engine::take_back)
      .def("add_known",
           [](Engine& engine, const Array& x, py::handle value) {
             engine.add_known(view_of(x), to_told(value).output);
           })
      .def("locate", [](const Engine& engine, const Array& x) { return engine.locate(rows_of(x)); })
      .def("done", &Engine::done)
      .def("asks", &Engine::asks)
      .def("adopt",
           [](Engine& engine, const Array& x, py::handle value) {
             return engine.adopt(view_of(x), to_told(value).output);
           })
      .def("hand_out", [](Engine& engine, const Array& x) { return engine.hand_out(view_of(x)); })
      .def("maxfev", [](const Engine& engine) { return engine.problem().settings().maxfev; })
      .def("network", &network_of)
      .def("take_over", &Engine::take_over)
      .def("note_question", &Engine::note_question)
      .def("length", [](const Engine& engine) { return engine.problem().outputs().length(); })
      .def("trust_known", &Engine::trust_known)
      .def("is_checking", &Engine::is_checking)
      .def("count_checks", &Engine::count_checks)
      .def("fill_batches", &Engine::fill_batches)
      .def("doubt_derivatives", &Engine::doubt_derivatives)
      .def("objection",
           [](const Engine& engine) { return engine.problem().derivatives().objection(); })
      .def("set_cap", &Engine::set_cap)
      .def("unit_covariance",
           [](const Engine& engine, const Array& x) {
             return detail::unit_covariance(engine.registry(), view_of(x));
           })
      .def("degrees_of_freedom",
           [](const Engine& engine) { return detail::degrees_of_freedom(engine.problem()); })
      .def("set_maxtime", &Engine::set_maxtime)
      .def("stop", [](Engine& engine) { engine.stop(Status::stopped); })
      .def("interrupt", [](Engine& engine) { engine.stop(Status::interrupted); })
      .def("progress", &progress_of)
      .def("result",
           [](const Engine& engine, bool with_history) {
             return to_dict(detail::make_result(engine, with_history));
           })
      .def("run_python", &run_python)
      .def("run_compiled", &run_compiled);
}

void bind_compiled(py::module_& module) {
  py::class_<CompiledObjective>(module, "CompiledObjective")
      .def(py::init<std::uintptr_t, bool, bool, bool, std::uintptr_t, bool>())
      .def("__call__", [](const CompiledObjective& objective, Point x) {
        const py::gil_scoped_release unlock;
        return objective(x);
      });
  module.def("note_fault", &note_fault);
  module.def("open_capsule", [](const py::capsule& capsule) {
    return py::make_tuple(std::bit_cast<std::uintptr_t>(capsule.get_pointer()),
                          std::bit_cast<std::uintptr_t>(PyCapsule_GetContext(capsule.ptr())));
  });
}

template <class Sequence>
Array first_points(std::size_t dimension, std::size_t count) {
  Sequence sequence(dimension);
  Array points({count, dimension});
  double* next = points.mutable_data();
  for (std::size_t row = 0; row < count; ++row) next = std::ranges::copy(sequence.next(), next).out;
  return points;
}

}  // namespace
}  // namespace glods::bindings

PYBIND11_MODULE(_core, module) {
  module.attr("version") = GLODS_VERSION;
  module.attr("option_kinds") = glods::bindings::option_kinds();
  module.attr("most_evaluations") = glods::detail::most_evaluations;
  module.attr("most_modelled_variables") = glods::detail::most_modelled_variables;
  glods::bindings::bind_earlier(module);
  glods::bindings::bind_engine(module);
  glods::bindings::bind_outputs(module);
  glods::bindings::bind_compiled(module);
  glods::bindings::bind_many(module);
  glods::bindings::bind_storage(module);
  glods::bindings::bind_studies(module);
  module.def(
      "passes_between",
      [](std::size_t rows, const std::vector<glods::detail::NodePair>& ends, std::size_t from,
         std::size_t to) { return glods::detail::MinimaxPaths(rows, ends).between(from, to); });
  module.def("distance_from_guess", [](const glods::Point& x, const glods::Point& guess) {
    return glods::detail::distance_from_guess(x, guess);
  });
  module.def("tuning", &glods::bindings::tuning_of);
  module.def("sobol", &glods::bindings::first_points<glods::Sobol>);
  module.def("halton", &glods::bindings::first_points<glods::Halton>);
  module.def("centers", &glods::bindings::first_points<glods::Centers>);
}
