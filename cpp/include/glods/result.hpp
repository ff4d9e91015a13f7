/// \file
/// What a run has found.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "glods/options.hpp"

namespace glods {

/// Why a run ended. The numbers are those of Python's `Result.status`.
enum class Status : std::uint8_t {
  converged = 0,    ///< The preset's own stopping rule was met.
  maxfev = 1,       ///< The budget is spent.
  maxtime = 2,      ///< The time is up.
  f_target = 3,     ///< The target value was reached.
  exhausted = 4,    ///< No point is left to evaluate.
  stopped = 5,      ///< The callback asked to stop.
  infeasible = 6,   ///< No feasible point was found.
  all_failed = 7,   ///< Every evaluation returned NaN or +inf.
  unbounded = 8,    ///< The objective returned -inf.
  interrupted = 9,  ///< An exception ended the run.
  running = 10,     ///< The run has not ended.
};

/// The current point of one search.
struct ActivePoint {
  Point x;
  double fun = 0;
  double step = 0;         ///< Its step size.
  double radius = 0;       ///< Its comparison radius.
  bool converged = false;  ///< Whether it is a row of Result::xl.
};

/// A basin that is located, but not verified. It may turn out to be none.
struct Candidate {
  Point x;
  double fun = 0;
  Point error;  ///< How far each coordinate may be from the minimiser.
};

/// Every evaluation, in the order in which it was told.
struct History {
  std::vector<double> x;    ///< The points, one after another: `nfev` times n numbers.
  std::vector<double> fun;  ///< What the objective returned at each.
};

/// The state of a run, finished or not.
struct Result {
  Point x;                          ///< The best point; NaNs if nothing was evaluated.
  double fun = 0;                   ///< Exactly what the objective returned at `x`.
  std::vector<Point> xl;            ///< The converged, distinct local minimisers, best first.
  std::vector<double> funl;         ///< Their values.
  std::vector<ActivePoint> active;  ///< Every search, finished or not, best first.
  History history;                  ///< Every evaluation.
  std::int64_t nfev = 0;            ///< The number of evaluations.
  std::int64_t nfail = 0;           ///< How many of them returned NaN or +inf.
  std::int64_t nit = 0;             ///< The number of search, model and poll steps.
  bool success = false;             ///< Whether the best point converged, or met `f_target`.
  Status status = Status::running;  ///< Why the run ended.
  std::string message;              ///< The same in words.

  /// The standard deviation of the objective's noise near `x`, as given or measured.
  double noise = 0;
  /// How far each coordinate of each row of `xl` may be from the true minimiser.
  std::vector<Point> xl_error = std::vector<Point>();
  /// The largest violation of a constraint at `x`.
  double maxcv = 0;
  /// An estimated lower bound on the minimisers that the run has not found. Infinite if there were
  /// too few searches to tell, and NaN under a preset that does not look for them all.
  double unseen = 0;
  /// The evaluations that had been made when each row of `xl` was certified.
  std::vector<std::int64_t> found_at = std::vector<std::int64_t>();
  /// The residuals or equations at `x`. Empty for other objectives.
  std::vector<double> residuals = std::vector<double>();
  /// For each evaluation, whether it met the constraints of its `Outcome`. Empty without those.
  std::vector<bool> feasible = std::vector<bool>();
  /// A fit's covariance, row after row. Infinite for a parameter that the data do not determine,
  /// and empty if the best fit has not converged.
  std::vector<Point> cov = std::vector<Point>();
  /// The square roots of the diagonal of `cov`. Python's `stderr`, which is a macro here.
  Point standard_errors = Point();

  /// For each row, how many independent searches ended in it.
  std::vector<std::int64_t> hits = std::vector<std::int64_t>();
  /// For each row, in how many directions it is not determined.
  std::vector<std::int64_t> flat = std::vector<std::int64_t>();
  /// For each row, what Options::previous needs beyond the other fields. Its layout is private.
  std::vector<Point> records = std::vector<Point>();
  /// For each row and variable: -1 at the lower bound, 1 at the upper bound, and otherwise 0.
  std::vector<std::vector<int>> at_bound = std::vector<std::vector<int>>();
  /// A fit's standard errors at each row. Python's `stderrl`. NaN where they were not measured.
  std::vector<Point> row_errors = std::vector<Point>();
  /// How many searches of `active` are unfinished, and might still have become rows.
  std::int64_t unfinished = 0;
  /// How many of the evaluations gave derivatives.
  std::int64_t njev = 0;
  /// Whether `x` and the rows are ends of the caller's own solver, which were not verified.
  bool relaxed = false;
  /// What Options::previous needs of the evaluations beyond `history`. Its layout is private.
  std::vector<double> ledger = std::vector<double>();
  /// A minimiser that draws at least this share of random starts has been found, with 95%
  /// confidence. It is 1 if there is no evidence.
  double detection_limit = 1;
  /// The distinct basins that are located but not verified, best first. None is a row of `xl`.
  std::vector<Candidate> candidates = std::vector<Candidate>();
  /// With Options::noise_groups, the standard deviation of each group's noise at `x`.
  std::map<std::string, double> sigma = std::map<std::string, double>();
  /// For each row, the Hessian in the user's units, with NaN where it was not measured. A fit has
  /// that of Gauss and Newton. It is empty above 200 variables.
  std::vector<std::vector<Point>> hessl = std::vector<std::vector<Point>>();
  /// For each row of a fit, its covariance.
  std::vector<std::vector<Point>> covl = std::vector<std::vector<Point>>();
  /// What the objective returned at `x`, if that was an Outcome with constraints.
  std::optional<Outcome> outcome = std::nullopt;
  /// The job, the box and the constraints, for Options::previous. Its layout is private.
  Point question = Point();
  /// For each row, what the objective returned there, if that was an Outcome with constraints.
  std::vector<Outcome> outcomes = std::vector<Outcome>();
  /// For each such row, one for each constraint that binds, in the order `le`, `ge`, `eq`.
  std::vector<std::vector<int>> binding = std::vector<std::vector<int>>();
  /// How another language had named those constraints. Its layout is private.
  std::string form = std::string();
};

/// A summary that costs nothing to make, for callbacks.
struct Progress {
  Point x;                  ///< The best point so far.
  double fun = 0;           ///< Its value.
  std::int64_t nfev = 0;    ///< The evaluations so far.
  std::int64_t nit = 0;     ///< The steps so far.
  std::int64_t minima = 0;  ///< The minimisers converged so far.
};

}  // namespace glods
