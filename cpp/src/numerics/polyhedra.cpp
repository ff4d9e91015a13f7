#include "numerics/polyhedra.hpp"

#include <algorithm>

namespace glods::detail {
namespace {

// Normals come from finite differences, so smaller angles than this are errors.
constexpr double least_angle = 1e-6;

struct Edge {
  Vector direction;
  std::vector<Index> tight;  // The half-spaces on whose boundaries it lies, in ascending order.
};

// The edge where the face between two others crosses a plane, if they share a face.
std::optional<Edge> crossing(const std::vector<Edge>& edges, const Edge& inside,
                             const Edge& outside, const Vector& normal) {
  Edge edge;
  std::ranges::set_intersection(inside.tight, outside.tight, std::back_inserter(edge.tight));
  const auto holds_face = [&](const Edge& other) {
    return std::ranges::includes(other.tight, edge.tight);
  };
  if (std::ranges::count_if(edges, holds_face) > 2) return std::nullopt;
  edge.direction = (normal.dot(outside.direction) * inside.direction -
                    normal.dot(inside.direction) * outside.direction)
                       .normalized();
  return edge;
}

std::vector<Edge> cut_cone(const std::vector<Edge>& edges, const Vector& normal, Index number) {
  std::vector<Edge> kept;
  for (const Edge& edge : edges) {
    const double side = normal.dot(edge.direction);
    if (side <= least_angle) kept.push_back(edge);
    if (side >= -least_angle) continue;
    for (const Edge& other : edges) {
      if (normal.dot(other.direction) <= least_angle) continue;
      if (auto made = crossing(edges, edge, other, normal)) kept.push_back(std::move(*made));
    }
  }
  for (Edge& edge : kept) {
    if (normal.dot(edge.direction) < -least_angle) continue;
    edge.tight.insert(std::ranges::upper_bound(edge.tight, number), number);
  }
  return kept;
}

}  // namespace

std::optional<Vector> shortest_step(const Matrix& normals, const Vector& slack) {
  const Index size = normals.rows();
  if (slack.size() == 0 || slack.minCoeff() >= 0) return Vector::Zero(size);
  const double scale = std::max(-slack.minCoeff(), 1e-300);
  Matrix columns(size + 1, normals.cols());
  columns << -normals, -slack.transpose() / scale;
  const Vector lengths = columns.colwise().norm();
  columns = columns.array().rowwise() / lengths.transpose().array();
  const Vector target = Vector::Unit(size + 1, size);
  const Vector residual = columns * nonnegative_least_squares(columns, target) - target;
  if (residual[size] < -1e-8) return residual.head(size) * (-scale / residual[size]);
  return std::nullopt;
}

std::optional<Vector> shortest_step(const Matrix& normals, const Vector& slack,
                                    const Matrix& planes, const Vector& offsets) {
  if (planes.cols() == 0) return shortest_step(normals, slack);
  const Spectrum spectrum = spectrum_of(product(planes, planes.transpose()));
  const Index free = (spectrum.values.array() <= square(least_angle)).count();
  const Index rank = planes.rows() - free;
  const Matrix across = spectrum.vectors.rightCols(rank);
  const Matrix along = spectrum.vectors.leftCols(free);
  const Vector pull = planes * offsets;
  const Vector base =
      across * Vector(across.transpose() * pull).cwiseQuotient(spectrum.values.tail(rank));
  const Matrix reduced = product(along.transpose(), normals);
  const Vector room = slack - normals.transpose() * base;
  std::vector<Index> movable;
  for (Index column = 0; column < normals.cols(); ++column) {
    if (reduced.col(column).norm() > least_angle) {
      movable.push_back(column);
    } else if (room[column] < -1e-3 * base.norm() - 1e-12) {
      return std::nullopt;
    }
  }
  const std::optional<Vector> rest =
      shortest_step(reduced(Eigen::indexing::all, movable), room(movable));
  if (!rest) return std::nullopt;
  return base + along * *rest;
}

std::optional<Matrix> cone_edges(const Matrix& normals, Index most) {
  const std::vector<Index> first = independent_columns(normals, least_angle);
  const Matrix basis = normals(Eigen::indexing::all, first);
  const Matrix duals = product(-basis, inverse_of(product(basis.transpose(), basis)));
  std::vector<Edge> edges;
  for (Index column = 0; column < duals.cols(); ++column) {
    edges.push_back({.direction = duals.col(column).normalized(), .tight = first});
    std::erase(edges.back().tight, first[column]);
  }
  for (Index column = 0; column < normals.cols(); ++column) {
    if (std::ranges::binary_search(first, column)) continue;
    edges = cut_cone(edges, normals.col(column), column);
    if (std::ssize(edges) > most) return std::nullopt;
  }
  Matrix directions(normals.rows(), edges.size());
  for (Index column = 0; column < directions.cols(); ++column) {
    directions.col(column) = edges[column].direction;
  }
  return directions;
}

}  // namespace glods::detail
