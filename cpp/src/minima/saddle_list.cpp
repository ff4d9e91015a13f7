#include "minima/saddle_list.hpp"

#include <algorithm>

#include "minima/copies.hpp"

namespace glods::detail {

bool SaddleList::has_one_at(const Incumbent& incumbent) const {
  Vector own;
  return std::ranges::any_of(saddles_, [&](const Saddle& saddle) {
    const Row& row = saddle.row;
    const double reach =
        std::max(incumbent.accuracy().vicinity(), errors_apart * row.noise_radius.norm());
    const double steepest = row.hessian.cwiseAbs().maxCoeff();
    const double rise = std::abs(problem_.archive().value(saddle.evaluation) - incumbent.value());
    if (rise >
        steepest * square(reach) + row.tolerance + problem_.noise().luck(incumbent.value())) {
      return false;
    }
    // Along a straight level ridge, only the way across it counts.
    const Vector way = problem_.way(incumbent.point(), saddle.evaluation);
    if (row.flat > 0 && (row.hessian * way).norm() <= steepest * reach) return true;
    return is_copy_of(problem_, row, saddle.evaluation, incumbent.point(), reach, own);
  });
}

bool SaddleList::admit(const Incumbent& incumbent, Row row) {
  if (has_one_at(incumbent)) return false;
  adopt(Saddle{.evaluation = incumbent.reply().evaluation, .row = std::move(row)});
  return true;
}

void SaddleList::adopt(Saddle saddle) {
  take_fingerprint(problem_, saddle.row, saddle.evaluation);
  saddles_.push_back(std::move(saddle));
}

void SaddleList::join(Id side, Id tally, std::vector<Id> path) {
  Saddle& saddle = saddles_.at(side / 2);
  saddle.ends.at(side % 2) = tally;
  saddle.paths.at(side % 2) = std::move(path);
}

}  // namespace glods::detail
