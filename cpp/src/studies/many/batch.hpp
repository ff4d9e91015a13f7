// The pieces of work into which the fits of many data sets are cut. Each can be done anywhere, and
// gives the same answer there.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "studies/many/curve_table.hpp"

namespace glods::detail {

// What all the sets have in common.
struct ManyFits {
  Bounds bounds;
  Options options;
  Index points;  // Of each set.
  bool absolute_sigma;
};

// No set gets more starts from the table. Beyond these, a full search is the better buy.
inline constexpr int most_table_starts = 24;

// How many starts a set gets from the table.
struct Effort {
  static constexpr int doubt_factor = 3;

  int starts = most_table_starts;
  double doubtful_misfit = infinity;  // Above this it gets that factor more.
  double worst_misfit = infinity;     // Above this it gets all, and then a full search.
};

// What the first sets have shown of the others.
struct Plan {
  CurveTable table;
  std::vector<bool> is_log;  // The variables that the full searches took by their logarithms.
  Effort effort;
};

// Sums of squares that differ by less than this part belong to fits that are equally good.
inline constexpr double same_sum = 1e-4;

struct Batch {
  enum class Kind : std::uint8_t {
    curves,    // The model's curves at the points.
    table,     // Fits from the table's starts, and longer searches where those fall short.
    thorough,  // Fits from all the starts that the table may give.
    full,      // Fits by full searches, from the points too, if there are any.
  };

  Kind kind = Kind::curves;
  int wave = 0;
  std::vector<std::int64_t> sets = std::vector<std::int64_t>();  // Or the numbers of the curves.
  // A column for each. The weights may have one for all.
  Matrix data = Matrix();
  Matrix weights = Matrix();
  Matrix points = Matrix();
  std::shared_ptr<const Plan> plan = nullptr;

  // One column of weights may serve every set.
  [[nodiscard]] Matrix::ConstColXpr weights_of(Index column) const {
    return weights.col(weights.cols() > 1 ? column : 0);
  }
};

// The answer to a batch of fits has a column for each set. Checkpoints store it, so the layout must
// never change. These come first, and then the parameters, their standard errors, and a one for
// each that a full search has taken by its logarithm.
struct SetAnswer {
  enum Field : std::uint8_t {
    sum,
    success,
    rivals,
    curves,
    misfit,    // The sum for each degree of freedom. Zero if it is only rounding.
    rank,      // The number of the start that first led to the best fit, from one.
    beaten,    // The least misfit of the starts before that one.
    was_full,  // Whether it had a full search.
    first_parameter
  };
  static Index size(Index parameters) { return first_parameter + 3 * parameters; }
};

// Writes the model's curve for each column of parameters into the same column of the second matrix.
using CurveBatch =
    std::function<void(Eigen::Ref<const Matrix> parameters, Eigen::Ref<Matrix> curves)>;

// The sets of a batch advance in step, so that the model gets all their points at once.
Matrix work_on(const ManyFits& fits, const Batch& batch, const CurveBatch& model);
// The sums of squares that the model gives now at the answers' parameters. NaN where there are
// none.
Vector sums_at(const ManyFits& fits, const Batch& batch, const Matrix& answers,
               const CurveBatch& model);

}  // namespace glods::detail
