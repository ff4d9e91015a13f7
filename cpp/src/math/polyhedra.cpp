#include "math/polyhedra.hpp"

#include <algorithm>

namespace glods::detail {
namespace {

// Normals come from finite differences, so smaller angles than this are errors.
constexpr double least_angle = 1e-6;

// The dual method of Goldfarb and Idnani (1983): the shortest step into ever more half-spaces. It
// works with an orthogonal basis, since the normals of a ridge are nearly opposite.
class Projector {
 public:
  Projector(const Matrix& normals, const Vector& slack)
      : normals_(normals),
        slack_(slack),
        step_(Vector::Zero(normals.rows())),
        basis_(normals.rows(), normals.rows()),
        factor_(normals.rows(), normals.rows()) {}

  [[nodiscard]] const Vector& step() const { return step_; }

  // Returns false if it has nothing in common with those met so far.
  bool meet(Index column) {
    for (double weight = 0;;) {
      const Index count = std::ssize(tight_);
      split(column, count);
      const Vector rates =
          factor_.topLeftCorner(count, count).triangularView<Eigen::Upper>().solve(parts_);
      const bool is_new = rest_.norm() > 1e-11 && count < step_.size();
      const double excess = normals_.col(column).dot(step_) - slack_[column];
      double amount = is_new ? excess / rest_.squaredNorm() : infinity;
      Index leaving = -1;
      for (Index index = 0; index < count; ++index) {
        if (!(rates[index] > 0 && weights_[index] < amount * rates[index])) continue;
        amount = weights_[index] / rates[index];
        leaving = index;
      }
      if (!(amount < infinity)) return false;
      if (is_new) step_ -= amount * rest_;
      for (Index index = 0; index < count; ++index) weights_[index] -= amount * rates[index];
      weight += amount;
      if (leaving >= 0) {
        release(leaving);
        continue;
      }
      extend(count);
      tight_.push_back(column);
      weights_.push_back(weight);
      return true;
    }
  }

 private:
  // Into its parts along the first columns of the basis, and the rest. Twice, for accuracy.
  void split(Index column, Index count) {
    rest_ = normals_.col(column);
    parts_.setZero(count);
    for (int pass = 0; pass < 2; ++pass) {
      for (Index index = 0; index < count; ++index) {
        const double part = basis_.col(index).dot(rest_);
        rest_ -= part * basis_.col(index);
        parts_[index] += part;
      }
    }
  }

  void extend(Index count) {
    factor_.col(count).head(count + 1) << parts_, rest_.norm();
    basis_.col(count) = rest_.normalized();
  }

  void release(Index leaving) {
    tight_.erase(tight_.begin() + leaving);
    weights_.erase(weights_.begin() + leaving);
    for (Index index = leaving; index < std::ssize(tight_); ++index) {
      split(tight_[index], index);
      extend(index);
    }
  }

  const Matrix& normals_;
  const Vector& slack_;
  Vector step_;
  std::vector<Index> tight_;
  std::vector<double> weights_;
  Matrix basis_;  // Of the tight normals, which are basis_ times factor_.
  Matrix factor_;
  Vector parts_;
  Vector rest_;
};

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

std::optional<Vector> shortest_step(const Matrix& normals, const Vector& slack, double longest) {
  if (slack.size() == 0 || slack.minCoeff() >= 0) return Vector::Zero(normals.rows());
  const Vector lengths = normals.colwise().norm().cwiseMax(1e-300);
  const Matrix units = normals * lengths.cwiseInverse().asDiagonal();
  const Vector room = slack.cwiseQuotient(lengths);
  if (longest == 0) longest = -1e4 * room.minCoeff();
  Projector projector(units, room);
  for (Index round = 0; round < 5 * units.cols() && projector.step().norm() <= longest; ++round) {
    Index worst = 0;
    const double excess = (units.transpose() * projector.step() - room).maxCoeff(&worst);
    if (excess <= 1e-13 * projector.step().norm()) return projector.step();
    if (!projector.meet(worst)) break;
  }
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
