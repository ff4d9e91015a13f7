#pragma once

#include <optional>

#include "engine/engine.hpp"
#include "studies/many/batch.hpp"
#include "studies/many/table_searches.hpp"

namespace glods::detail {

// Whether a set has a point for each parameter, and no infinite one or unusable weight.
bool can_be_fitted(const ManyFits& fits, const Eigen::Ref<const Vector>& data,
                   const Eigen::Ref<const Vector>& weights);

// The runs on one data set: from the table, and then a full search if that has fallen short.
class SetFit {
 public:
  // For one column of a batch. `likeness` is that of all its sets with the plan's table.
  SetFit(const ManyFits& fits, const Batch& batch, Index column, const Matrix& likeness,
         const Eigen::Ref<Vector>& answer);

  // Appends the parameters that it wants next. False, with its answer written, once it is done.
  bool ask(Point& points);
  // Takes their curves from the first columns. Returns how many.
  Index tell(const Eigen::Ref<const Matrix>& curves);

 private:
  void begin_run(Point start);
  void begin_full_search(Point start);
  void note_run();
  [[nodiscard]] bool has_fallen_short() const;

  const ManyFits& fits_;
  const Batch& batch_;
  std::int64_t set_;
  Eigen::Ref<Vector> answer_;
  // Of the points that are there.
  std::vector<Index> kept_;
  Vector data_;
  Vector weights_;
  double rounding_ = 0;  // A misfit below this is a perfect fit.
  std::optional<NearCurves> curves_;
  std::unique_ptr<Engine> engine_;
  const TableSearches* searches_ = nullptr;  // Null in a full search.
  std::vector<std::size_t> slots_;
  Vector residuals_;
};

}  // namespace glods::detail
