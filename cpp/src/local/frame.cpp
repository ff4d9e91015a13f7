#include "local/frame.hpp"

#include <algorithm>

#include "domain/feasibility.hpp"

namespace glods::detail {

Frame::Frame(Domain& domain, const Vector& centre, double distance, const Matrix& hessian)
    : domain_(domain), centre_(centre) {
  const auto reals = static_cast<Index>(domain.real_dimension());
  const Linearisation local = linearise(domain, centre);
  Matrix normals = Matrix::Zero(reals, reals + local.slack.size());
  Index count = 0;
  for (Index axis = 0; axis < reals; ++axis) {
    if (std::min(centre[axis], 1 - centre[axis]) >= distance) continue;
    faces_.push_back(axis);
    normals(axis, count++) = centre[axis] < 0.5 ? -1 : 1;
  }
  for (Index column = 0; column < local.slack.size(); ++column) {
    if (local.slack[column] >= distance) continue;
    held_.push_back(local.rows[column]);
    normals.col(count++) = local.normals.col(column);
  }
  const Matrix limits = normals(Eigen::indexing::all, independent_columns(normals.leftCols(count)));
  is_complete_ = limits.cols() == count;
  inward_ = -limits;
  if (!held_.empty()) {
    inward_ =
        product(inward_, inverse_of(product(limits.transpose(), limits))).colwise().normalized();
  }
  tangents_ = count == 0 ? Matrix::Identity(reals, reals) : orthogonal_complement(limits);
  if (hessian.size() == 0 || tangents_.cols() < 2 || !hessian.allFinite()) return;
  const Matrix reduced = product(tangents_.transpose(), product(hessian, tangents_));
  tangents_ = product(tangents_, spectrum_of(reduced).vectors);
}

Vector Frame::along(const Vector& coordinates) const {
  Vector point = centre_;
  point.head(tangents_.rows()) += tangents_ * coordinates;
  point(faces_) = centre_(faces_);
  domain_.snap(writable(point));
  restore_feasibility(domain_, point, held_);
  return point;
}

Vector Frame::off(const Vector& step) const {
  Vector point = centre_;
  point.head(step.size()) += step;
  domain_.snap(writable(point));
  make_feasible(domain_, point, centre_);
  return point;
}

Vector Frame::on_limits() const {
  Vector point = centre_;
  for (const Index axis : faces_) point[axis] = std::round(point[axis]);
  restore_feasibility(domain_, point, held_);
  return point;
}

}  // namespace glods::detail
