#pragma once

#include <vector>

#include "math/linear_algebra.hpp"

namespace glods::detail {

// The points of a data set by which it is compared with a table: all, or some of a long one.
std::vector<Index> compared_points(Index points);

// A model's curves do not depend on the data, so one table of them places the starts of every set.
class CurveTable {
 public:
  CurveTable() = default;
  // A column for each curve, at the compared points. Those that are not finite are left out.
  CurveTable(const Matrix& parameters, const Matrix& curves);

  [[nodiscard]] Index size() const { return parameters_.cols(); }
  [[nodiscard]] const Matrix& parameters() const { return parameters_; }
  [[nodiscard]] const Matrix& curves() const { return curves_; }
  // Where each parameter stands among the table's, from zero to one. That holds for any scale.
  [[nodiscard]] const Matrix& ranks() const { return ranks_; }

  // Two columns for each set: how far each curve is from it, as it is and in shape alone.
  [[nodiscard]] Matrix compare(const Matrix& data, const Matrix& weights, bool has_outliers) const;

 private:
  Matrix parameters_;
  Matrix curves_;
  Matrix ranks_;
};

// The curves of a table that are most like one data set, but have unlike parameters.
class NearCurves {
 public:
  // From that set's columns of CurveTable::compare().
  NearCurves(const CurveTable& table, const Eigen::Ref<const Matrix>& distances);

  // The parameters of the next one. Empty if none is left.
  Point next();

 private:
  struct Offer {
    double distance;
    Index curve;
    int crowding = 0;  // How many of those that were taken lie close to it.
  };
  static std::vector<Offer> nearest(const Vector& distances);

  const CurveTable& table_;
  std::vector<Offer> by_distance_;
  std::vector<Offer> by_shape_;
  int taken_ = 0;
};

}  // namespace glods::detail
