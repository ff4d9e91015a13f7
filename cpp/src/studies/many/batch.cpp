#include "studies/many/batch.hpp"

#include <algorithm>
#include <list>

#include "studies/many/set_fit.hpp"

namespace glods::detail {

Matrix work_on(const ManyFits& fits, const Batch& batch, const CurveBatch& model) {
  const Index size = std::ssize(fits.bounds);
  if (batch.kind == Batch::Kind::curves) {
    Matrix curves(fits.points, batch.points.cols());
    model(batch.points, curves);
    return curves(compared_points(fits.points), Eigen::indexing::all);
  }
  const Index count = std::ssize(batch.sets);
  const Matrix likeness =
      batch.kind == Batch::Kind::full
          ? Matrix()
          : batch.plan->table.compare(batch.data, batch.weights, fits.options.loss != Loss::linear);
  Matrix answers(SetAnswer::size(size), count);
  std::list<SetFit> running;
  for (Index column = 0; column < count; ++column) {
    running.emplace_back(fits, batch, column, likeness, answers.col(column));
  }
  Point points;
  Point numbers;
  while (true) {
    points.clear();
    running.remove_if([&](SetFit& fit) { return !fit.ask(points); });
    if (running.empty()) return answers;
    const Index asked = std::ssize(points) / size;
    numbers.resize(std::max<std::size_t>(numbers.size(), asked * fits.points));
    Eigen::Map<Matrix> curves(numbers.data(), fits.points, asked);
    model(as_vector(points).reshaped(size, asked), curves);
    for (Index first = 0; SetFit& fit : running) first += fit.tell(curves.rightCols(asked - first));
  }
}

Vector sums_at(const ManyFits& fits, const Batch& batch, const Matrix& answers,
               const CurveBatch& model) {
  std::vector<Index> fitted;
  for (Index column = 0; column < answers.cols(); ++column) {
    if (std::isfinite(answers(SetAnswer::sum, column))) fitted.push_back(column);
  }
  Vector sums = Vector::Constant(answers.cols(), not_a_number);
  if (fitted.empty()) return sums;
  const Matrix points = answers.middleRows(SetAnswer::first_parameter, std::ssize(fits.bounds))(
      Eigen::indexing::all, fitted);
  Matrix curves(fits.points, points.cols());
  model(points, curves);
  const RobustLoss loss(fits.options.loss, fits.options.f_scale);
  for (Index number = 0; const Index column : fitted) {
    const auto data = batch.data.col(column).array();
    const auto weights = batch.weights_of(column).array();
    Vector residuals =
        (!data.isNaN() && weights > 0).select((curves.col(number++).array() - data) * weights, 0);
    loss.soften(writable(residuals));
    sums[column] = residuals.squaredNorm();
  }
  return sums;
}

}  // namespace glods::detail
