// The fits of many data sets. A row of NumPy is a column of the core.
#include "many.hpp"

#include <pybind11/stl.h>
#include <pybind11/stl/filesystem.h>

#include "api/driver.hpp"
#include "api/many_session.hpp"
#include "math/quantiles.hpp"
#include "options.hpp"

namespace glods::bindings {
namespace {

using detail::Batch;
using detail::ManyFits;
using detail::ManySession;
using detail::Matrix;
using detail::Plan;

Array as_rows(const Eigen::Ref<const Matrix>& columns) {
  Array rows({columns.cols(), columns.rows()});
  Eigen::Map<Matrix>(rows.mutable_data(), columns.rows(), columns.cols()) = columns;
  return rows;
}

Eigen::Map<const Matrix> as_columns(const Array& rows) {
  return {rows.data(), rows.shape(1), rows.shape(0)};
}

Matrix to_columns(py::handle rows) { return as_columns(rows.cast<Array>()); }

// The function takes rows of parameters, and returns a row of the right length for each.
detail::CurveBatch to_model(py::handle function) {
  return [function](const Eigen::Ref<const Matrix>& parameters, Eigen::Ref<Matrix> curves) {
    const py::gil_scoped_acquire held;
    const auto rows = function(as_rows(parameters)).cast<Array>();
    curves = as_columns(rows);
  };
}

// `samples` has rows of parameters that the full searches take in turn, or none.
ManyFits to_fits(const Array& bounds, const py::dict& options, const Array& samples,
                 detail::Index points, bool absolute_sigma) {
  ManyFits fits = {
      .bounds = to_bounds(bounds),
      .options = detail::for_job(to_options(options), Returns::residuals, Preset::best),
      .points = points,
      .absolute_sigma = absolute_sigma};
  if (samples.size() == 0) return fits;
  fits.options.generator = [all = std::make_shared<const Matrix>(as_columns(samples)),
                            next = detail::Index{0}](std::size_t count) mutable {
    std::vector<Point> taken;
    while (taken.size() < count && next < all->cols()) {
      taken.emplace_back(all->col(next).begin(), all->col(next).end());
      ++next;
    }
    return taken;
  };
  return fits;
}

py::tuple state_of(const Batch& batch) {
  py::object plan = py::none();
  if (const Plan* own = batch.plan.get()) {
    plan =
        py::make_tuple(as_rows(own->table.parameters()), as_rows(own->table.curves()), own->is_log,
                       own->effort.starts, own->effort.doubtful_misfit, own->effort.worst_misfit);
  }
  return py::make_tuple(static_cast<int>(batch.kind), batch.wave, batch.sets, as_rows(batch.data),
                        as_rows(batch.weights), as_rows(batch.points), plan);
}

Batch batch_of(const py::tuple& state) {
  using Object = py::handle;
  auto [kind, wave, sets, data, weights, points, plan] =
      state.cast<std::tuple<int, int, std::vector<std::int64_t>, Object, Object, Object, Object>>();
  Batch batch = {.kind = static_cast<Batch::Kind>(kind),
                 .wave = wave,
                 .sets = std::move(sets),
                 .data = to_columns(data),
                 .weights = to_columns(weights),
                 .points = to_columns(points)};
  if (plan.is_none()) return batch;
  auto [parameters, curves, is_log, starts, doubtful_misfit, worst_misfit] =
      plan.cast<std::tuple<Object, Object, std::vector<bool>, int, double, double>>();
  batch.plan = std::make_shared<const Plan>(Plan{
      .table = {to_columns(parameters), to_columns(curves)},
      .is_log = std::move(is_log),
      .effort = {
          .starts = starts, .doubtful_misfit = doubtful_misfit, .worst_misfit = worst_misfit}});
  return batch;
}

template <class Number>
py::array_t<Number> copy_of(const std::vector<Number>& numbers) {
  return py::array_t<Number>(std::ssize(numbers), numbers.data());
}

py::tuple parts_of(Fits fits) {
  return py::make_tuple(into_array(std::move(fits.x)), into_array(std::move(fits.standard_errors)),
                        into_array(std::move(fits.fun)), copy_of(fits.success),
                        copy_of(fits.rivals), fits.nfev, fits.message);
}

}  // namespace

void bind_many(py::module_& module) {
  module.def("chi_square_95", &detail::chi_square_95);
  py::class_<Batch>(module, "Batch").def(py::pickle(&state_of, &batch_of));
  py::class_<ManyFits>(module, "ManyFits")
      .def(py::init(&to_fits))
      .def("work_on", [](const ManyFits& fits, const Batch& batch, py::handle function) {
        Matrix answers;
        {
          const py::gil_scoped_release released;
          answers = detail::work_on(fits, batch, to_model(function));
        }
        return as_rows(answers);
      });
  py::class_<ManySession>(module, "ManySession")
      .def(py::init([](ManyFits fits, std::int64_t count, const py::function& source,
                       py::handle function, const std::optional<std::filesystem::path>& checkpoint,
                       bool keeps_seed) {
        fits.options.checkpoint = checkpoint.value_or("");
        const auto fill = [source](Batch& batch) {
          const py::tuple rows = source(copy_of(batch.sets));
          batch.data = to_columns(rows[0]);
          batch.weights = to_columns(rows[1]);
        };
        return std::make_unique<ManySession>(std::move(fits), count, fill, to_model(function),
                                             keeps_seed);
      }))
      .def("seed", [](ManySession& session) { return session.campaign().common().options.rng; })
      .def("sets_done", [](ManySession& session) { return session.campaign().sets_done(); })
      .def("next", &ManySession::next)
      .def("take", [](ManySession& session, const Batch& batch,
                      const Array& answers) { session.take(batch, as_columns(answers)); })
      .def("finish", [](ManySession& session) { return parts_of(session.finish()); })
      .def("abandon", &ManySession::abandon);
}

}  // namespace glods::bindings
