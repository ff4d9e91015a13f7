#include "problem/neighbours.hpp"

#include <algorithm>
#include <utility>

#include "math/integer_kernel.hpp"

namespace glods::detail {
namespace {

// What one value more of each ordered axis adds to the equalities that no real variable can mend.
Matrix ties_at(const Domain& domain, View x, std::span<const Axis> ordered) {
  Constraints::Part& equalities = domain.constraints().equalities;
  Point moved(x.begin(), x.end());
  const Vector centre = equalities.at(moved);
  Matrix changes(centre.size(), ordered.size());
  for (Index column = 0; const Axis& axis : ordered) {
    double& value = moved[axis.variable()];
    const double sign = axis.number(value) + 1 < axis.count() ? 1 : -1;
    value = axis.value(axis.number(value) + sign);
    changes.col(column++) = sign * (equalities.at(moved) - centre);
    value = x[axis.variable()];
  }
  Random random(0);
  const Vector elsewhere = domain.draw(random);
  for (Index number = 0; std::cmp_less(number, domain.real_dimension()); ++number) {
    moved[domain.variable(number)] = domain.axis(number).to_user(elsewhere[number]);
  }
  const Vector others = equalities.at(moved);
  std::vector<Index> tied;
  for (Index row = 0; row < centre.size(); ++row) {
    if (others[row] == centre[row] && changes.row(row).allFinite()) tied.push_back(row);
  }
  return changes(tied, Eigen::indexing::all);
}

// A basis of the lattice, and every exchange between two variables, which a basis would lack.
std::vector<Vector> moves_along(const Matrix& ties) {
  std::vector<Vector> moves;
  const Matrix basis = integer_kernel(ties);
  for (const auto& move : basis.colwise()) moves.emplace_back(move);
  for (Index first = 0; first < ties.cols(); ++first) {
    for (Index second = 0; second < first; ++second) {
      const std::vector<Index> pair = {first, second};
      const Matrix exchange = integer_kernel(ties(Eigen::indexing::all, pair));
      if (exchange.cols() == 1) {
        moves.emplace_back(Vector::Zero(ties.cols()))(pair) = exchange.col(0);
      }
    }
  }
  return moves;
}

void add_tied_neighbours(const Domain& domain, View x, std::vector<Point>& points) {
  std::vector<Axis> ordered;
  std::ranges::copy_if(domain.axes(), std::back_inserter(ordered),
                       [](const Axis& axis) { return !axis.is_real() && !axis.is_choice(); });
  if (ordered.size() < 2) return;
  const Matrix ties = ties_at(domain, x, ordered);
  if (ties.isZero(0)) return;
  for (const Vector& move : moves_along(ties)) {
    for (const double sign : {1.0, -1.0}) {
      Point moved(x.begin(), x.end());
      bool is_inside = true;
      for (Index column = 0; const Axis& axis : ordered) {
        const double number = axis.number(x[axis.variable()]) + sign * move[column++];
        is_inside = is_inside && number >= 0 && number < axis.count();
        if (is_inside) moved[axis.variable()] = axis.value(number);
      }
      if (is_inside && std::ranges::count(points, moved) == 0) points.push_back(std::move(moved));
    }
  }
}

}  // namespace

std::vector<Point> neighbours_of(const Domain& domain, View x) {
  std::vector<Point> points;
  for (const Axis& axis : std::span(domain.axes()).subspan(domain.real_dimension())) {
    for (const double value : axis.neighbours(x[axis.variable()])) {
      if (value != x[axis.variable()] && axis.admits(value)) {
        points.emplace_back(x.begin(), x.end())[axis.variable()] = value;
      }
    }
  }
  if (domain.has_equalities()) add_tied_neighbours(domain, x, points);
  return points;
}

std::vector<Vector> discrete_neighbours(const Domain& domain, const Vector& point) {
  std::vector<Vector> points;
  if (domain.real_dimension() == domain.dimension()) return points;
  Point x(domain.user_dimension());
  domain.to_user(view(point), x);
  for (const Point& neighbour : neighbours_of(domain, x)) {
    Vector& moved = points.emplace_back(point);
    for (Index number = 0; number < point.size(); ++number) {
      const Axis& axis = domain.axis(number);
      const double value = neighbour[axis.variable()];
      if (value != x[axis.variable()]) moved[number] = axis.to_working(value);
    }
  }
  return points;
}

}  // namespace glods::detail
