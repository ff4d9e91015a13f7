#include "api/crew.hpp"
#include "api/many_session.hpp"
#include "glods/fits.hpp"

namespace glods {
namespace {

using detail::Index;
using detail::Matrix;

detail::Campaign::Source source_of(const DataSets& data) {
  return [&data](detail::Batch& batch) {
    const auto points = static_cast<Index>(data.points);
    const auto columns_of = [&](const double* numbers) {
      return Matrix(Eigen::Map<const Matrix>(numbers, points, static_cast<Index>(data.count))(
          Eigen::indexing::all, batch.sets));
    };
    batch.data = columns_of(data.y);
    batch.weights = Matrix::Ones(points, 1);
    if (data.sigma == nullptr) return;
    batch.weights = data.has_sigma_for_each_set ? columns_of(data.sigma)
                                                : Eigen::Map<const Matrix>(data.sigma, points, 1);
    batch.weights = batch.weights.cwiseInverse();
  };
}

detail::CurveBatch in_batches(const Curve& model) {
  return [&model](const Eigen::Ref<const Matrix>& parameters, Eigen::Ref<Matrix> curves) {
    Point x;
    for (Index column = 0; column < parameters.cols(); ++column) {
      x.assign(parameters.col(column).begin(), parameters.col(column).end());
      const Point curve = model(x);
      if (std::ssize(curve) != curves.rows()) {
        throw std::invalid_argument("the model returned " + std::to_string(curve.size()) +
                                    " values, but each data set has " +
                                    std::to_string(curves.rows()));
      }
      curves.col(column) = detail::as_vector(curve);
    }
  };
}

}  // namespace

Fits fit_many(const Curve& model, const DataSets& data, const Bounds& bounds,
              const Options& options, const FitsCallback& callback) {
  if (!model || (data.y == nullptr && data.count > 0)) {
    throw std::invalid_argument("fit_many needs a model and data");
  }
  detail::Crew crew(options.threads);
  const detail::CurveBatch curves = in_batches(model);
  detail::ManySession session({.bounds = bounds,
                               .options = options,
                               .points = static_cast<Index>(data.points),
                               .absolute_sigma = data.absolute_sigma},
                              static_cast<std::int64_t>(data.count), source_of(data), curves,
                              false);
  bool is_stopped = false;
  crew.run([&] {
    const std::optional<detail::Batch> batch = is_stopped ? std::nullopt : session.next();
    if (!batch) return false;
    const Matrix answers =
        crew.unlocked([&] { return work_on(session.campaign().common(), *batch, curves); });
    session.take(*batch, answers);
    is_stopped = is_stopped ||
                 (callback && callback(static_cast<std::size_t>(session.campaign().sets_done())));
    return true;
  });
  if (crew.error()) std::rethrow_exception(crew.error());
  return session.finish();
}

}  // namespace glods
