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
  const Matrix likeness = batch.kind == Batch::Kind::full
                              ? Matrix()
                              : batch.plan->table.compare(batch.data, batch.weights);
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

}  // namespace glods::detail
