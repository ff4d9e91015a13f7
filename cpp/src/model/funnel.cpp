#include "model/funnel.hpp"

namespace glods::detail {
namespace {

// The entries by which the form's matrix may differ from the identity. The last one on the diagonal
// keeps the trace.
std::vector<std::pair<Index, Index>> free_entries(Funnel form, Index size) {
  std::vector<std::pair<Index, Index>> entries;
  for (Index row = 0; row + 1 < size && form != Funnel::round; ++row) {
    const Index end = form == Funnel::oblique ? size : row + 1;
    for (Index column = row; column < end; ++column) entries.emplace_back(row, column);
  }
  return entries;
}

}  // namespace

Index unknowns_of(Funnel form, Index dimension) {
  return dimension + 3 + std::ssize(free_entries(form, dimension));
}

// Regresses |x|² on x, the other quadratic terms, and a parabola in the value.
std::optional<Vector> centre_of(Funnel form, const Matrix& points, const Vector& values) {
  const Index size = points.rows();
  const Vector mean = points.rowwise().mean();
  const double scale = (points.colwise() - mean).cwiseAbs().maxCoeff();
  const Matrix x = (points.colwise() - mean).transpose() / scale;
  const Vector levels =
      (values.array() - values.mean()) / (values.maxCoeff() - values.minCoeff() + 1e-300);
  const auto entries = free_entries(form, size);
  Matrix terms(x.rows(), unknowns_of(form, size));
  terms.leftCols(size + 3) << 2 * x, Vector::Ones(x.rows()), levels, levels.cwiseAbs2();
  Index term = size + 3;
  for (const auto& [row, column] : entries) {
    terms.col(term) = x.col(row).cwiseProduct(x.col(column));
    if (row == column) terms.col(term) -= x.col(size - 1).cwiseAbs2();
    ++term;
  }
  Matrix gram = product(terms.transpose(), terms);
  gram.diagonal().array() += 1e-10 * gram.trace();
  const Vector weights = inverse_of(gram) * Vector(terms.transpose() * x.rowwise().squaredNorm());
  Matrix shape = Matrix::Identity(size, size);
  term = size + 3;
  for (const auto& [row, column] : entries) {
    shape(row, column) -= weights[term] / 2;
    shape(column, row) -= weights[term] / 2;
    if (row == column) shape(size - 1, size - 1) += weights[term];
    ++term;
  }
  const Matrix root = inverse_root_of(shape);
  if (root.size() == 0 || !weights.allFinite()) return std::nullopt;
  return mean + scale * root * (root.transpose() * weights.head(size));
}

}  // namespace glods::detail
