#include "math/integer_kernel.hpp"

#include <Eigen/Jacobi>
#include <algorithm>
#include <cmath>

namespace glods::detail {
namespace {

// The equations weigh so much that a vector which misses them is long.
constexpr double equation_weight = 1e8;
// A vector meets them if it misses by less than this part of its terms.
constexpr double rounding_of_terms = 1e-10;
// The usual factor in Lovász's condition.
constexpr double lovasz_factor = 0.75;

// Clears one entry below the diagonal, by a rotation with the row above it.
void rotate_away(Matrix& triangle, Index row, Index column) {
  Eigen::JacobiRotation<double> rotation;
  rotation.makeGivens(triangle(row - 1, column), triangle(row, column));
  triangle.applyOnTheLeft(row - 1, row, rotation.adjoint());
}

}  // namespace

Matrix integer_kernel(const Matrix& equations) {
  const Index size = equations.cols();
  Matrix basis = Matrix::Identity(size, size);
  Matrix triangle(size + equations.rows(), size);
  triangle << basis, equations;
  for (auto row : triangle.bottomRows(equations.rows()).rowwise()) {
    row = equation_weight * row.normalized();
  }
  for (Index column = 0; column < size; ++column) {
    for (Index row = triangle.rows() - 1; row > column; --row) rotate_away(triangle, row, column);
  }
  for (Index next = 1; next < size;) {
    for (Index earlier = next - 1; earlier >= 0; --earlier) {
      const double multiple = std::round(triangle(earlier, next) / triangle(earlier, earlier));
      triangle.col(next) -= multiple * triangle.col(earlier);
      basis.col(next) -= multiple * basis.col(earlier);
    }
    if (square(triangle(next - 1, next)) + square(triangle(next, next)) >=
        lovasz_factor * square(triangle(next - 1, next - 1))) {
      ++next;
      continue;
    }
    triangle.col(next).swap(triangle.col(next - 1));
    basis.col(next).swap(basis.col(next - 1));
    rotate_away(triangle, next, next - 1);
    next = std::max<Index>(next - 1, 1);
  }
  std::vector<Index> kept;
  for (Index column = 0; column < size; ++column) {
    const Vector terms = equations.cwiseAbs() * basis.col(column).cwiseAbs();
    const Vector misses = (equations * basis.col(column)).cwiseAbs();
    if ((misses.array() <= rounding_of_terms * terms.array()).all()) kept.push_back(column);
  }
  return basis(Eigen::indexing::all, kept);
}

}  // namespace glods::detail
