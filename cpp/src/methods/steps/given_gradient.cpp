// L-BFGS on the user's gradient, projected onto the faces and constraints that hold the point.
// Without constraints, a step takes time and memory in proportion to the number of variables.
#include <algorithm>
#include <cmath>
#include <deque>
#include <utility>

#include "evaluate/gradient.hpp"
#include "math/secant_memory.hpp"
#include "methods/steps/descent.hpp"
#include "problem/feasibility.hpp"

namespace glods::detail {
namespace {

// The gradient, less what the limits hold against.
struct Reduced {
  Vector gradient;
  Vector is_free;           // Zero for an axis that a face holds.
  Matrix normals;           // Of the limits that hold, if a constraint is among them.
  std::vector<Index> held;  // The inequalities among those.
};

Reduced project(const Domain& domain, const Vector& point, const Vector& gradient) {
  const Index size = gradient.size();
  Reduced found = {.gradient = gradient, .is_free = Vector::Ones(size), .normals = {}, .held = {}};
  for (Index axis = 0; axis < size; ++axis) {
    const double face = gradient[axis] > 0 ? domain.lower(axis) : domain.upper(axis);
    if (point[axis] == face) found.gradient[axis] = found.is_free[axis] = 0;
  }
  if (!domain.constrained()) return found;
  const Linearisation local = linearise(domain, point);
  std::vector<Index> near;
  for (Index column = 0; column < local.slack.size(); ++column) {
    if (local.slack[column] < 1e-8) near.push_back(column);
  }
  if (near.empty() && local.planes.cols() == 0) return found;
  Matrix faces = Matrix::Zero(size, size);
  for (Index axis = 0; axis < size; ++axis) {
    faces(axis, axis) = point[axis] == domain.lower(axis)   ? -1
                        : point[axis] == domain.upper(axis) ? 1
                                                            : 0;
  }
  Matrix limits(size, std::ssize(near) + 2 * local.planes.cols() + size);
  limits << local.normals(Eigen::indexing::all, near), local.planes, -local.planes, faces;
  const Vector multipliers = nonnegative_least_squares(limits, -gradient);
  std::vector<Index> holding;
  for (Index column = 0; column < limits.cols(); ++column) {
    if (multipliers[column] > 0) holding.push_back(column);
    if (multipliers[column] > 0 && column < std::ssize(near)) {
      found.held.push_back(local.rows[near[column]]);
    }
  }
  found.gradient = gradient + limits * multipliers;
  found.is_free.setOnes();
  found.normals = limits(Eigen::indexing::all, holding);
  return found;
}

class GivenGradient final : public LocalSolver {
 public:
  GivenGradient(Incumbent& incumbent, Goal goal)
      : incumbent_(incumbent),
        evaluator_(incumbent.evaluator()),
        goal_(goal),
        size_(static_cast<Index>(evaluator_.domain.real_dimension())),
        longest_(std::min(incumbent.stride, evaluator_.tuning.gradient_radius)),
        length_(std::min(incumbent.step(), longest_)) {}

  Task<Step> step() override {
    evaluator_.count_step();
    if (rounds_++ == 0) {
      const Vector gradient = co_await gradient_at(incumbent_);
      if (gradient.size() == 0) co_return Step{.ending = Ending::failed};
      here_ = project(evaluator_.domain, incumbent_.point(), gradient);
    }
    if (here_.gradient.isZero(0)) co_return Step{.ending = Ending::arrived};
    const Vector way = direction();
    // In a narrow valley one short step says little, since the memory may not know its floor yet.
    short_steps_ = way.norm() < goal_.step / 10 && !memory_.empty() ? short_steps_ + 1 : 0;
    if (short_steps_ > 1) co_return Step{.ending = Ending::arrived};
    const double before = incumbent_.value();
    const bool has_moved = co_await search_along(way);
    const double gain = before - incumbent_.value();
    idle_steps_ = gain > value_slack(incumbent_) ? 0 : idle_steps_ + 1;
    if (!has_moved && way.norm() < goal_.step) co_return Step{.ending = Ending::arrived};
    if ((!has_moved && (memory_.empty() || ++failures_ > 2)) || idle_steps_ > 30) {
      co_return Step{.ending = Ending::failed};
    }
    if (!has_moved) memory_.clear();
    incumbent_.set_step(std::max(length_, incumbent_.accuracy().step()));
    co_return report(gain);
  }

 private:
  [[nodiscard]] Vector direction() const {
    Vector way = memory_.solve(-here_.gradient, Vector::Ones(size_), here_.is_free);
    if (const Matrix& normals = here_.normals; normals.cols() > 0) {
      way -= normals * least_squares(normals, way, Vector::Constant(normals.cols(), 1e-14));
    }
    const double length = way.lpNorm<Eigen::Infinity>();
    // Where f curves downwards, the memory knows nothing of how far to go.
    const double wanted =
        memory_.empty() || !is_convex_ ? std::max(length_, memory_.empty() ? 0 : length) : length;
    return length > 0 ? Vector(way * (std::min(wanted, longest_) / length)) : way;
  }

  // Backtracks to Armijo's condition, or to Hager and Zhang's (2005) where rounding hides the gain.
  Task<bool> search_along(Vector way) {
    const Domain& domain = evaluator_.domain;
    const double slack = value_slack(incumbent_);
    for (int attempt = 0; attempt < 12; ++attempt) {
      Vector point = incumbent_.point();
      point.head(size_) += way;
      const Vector aimed = point;
      domain.snap(writable(point));
      if (!here_.held.empty()) restore_feasibility(domain, point, here_.held);
      if (domain.constrained()) make_feasible(domain, point, incumbent_.point());
      domain.unwrap(writable(point), view(aimed));
      const Vector move = (point - incumbent_.point()).head(size_);
      const double slope = here_.gradient.dot(move);
      if (move.isZero(0)) break;
      double part = 0.25;
      if (slope < 0) {
        const Reply reply = co_await incumbent_.lane().evaluate(view(point));
        const Vector gradient = gradient_at(evaluator_, reply);
        const double rise = reply.value - incumbent_.value();
        const bool is_flatter =
            rise <= slack && gradient.size() > 0 && gradient.dot(move) < -0.8 * slope;
        if (gradient.size() > 0 && (rise <= 1e-4 * slope || is_flatter)) {
          accept(reply, move, gradient);
          co_return true;
        }
        if (reply.value < infinity) part = std::clamp(-slope / (2 * (rise - slope)), 0.1, 0.5);
      }
      way *= part;
    }
    co_return false;
  }

  void accept(Reply reply, const Vector& move, const Vector& gradient) {
    incumbent_.move_to(reply);
    Reduced next = project(evaluator_.domain, incumbent_.point(), gradient);
    if (next.held != here_.held) memory_.clear();
    const Vector change = next.normals.cols() > 0 ? Vector(next.gradient - here_.gradient)
                                                  : Vector((next.gradient - here_.gradient)
                                                               .cwiseProduct(here_.is_free)
                                                               .cwiseProduct(next.is_free));
    is_convex_ = memory_.add(move, change);
    length_ = move.lpNorm<Eigen::Infinity>() * (is_convex_ ? 1 : evaluator_.tuning.growth);
    last_move_ = move.norm();
    here_ = std::move(next);
  }

  // It names an aim only when its steps have shrunk again, since the list keeps each such point.
  Step report(double gain) {
    Step step;
    gains_.push_back(std::max(gain, 0.0));
    if (gains_.size() > remembered_gains) gains_.pop_front();
    if (gains_.size() == remembered_gains && is_convex_ && last_move_ < 3 * Accuracy::widest) {
      double recent = 0;
      for (const double past : gains_) recent += past;
      step.reach = incumbent_.value() - evaluator_.tuning.hope * recent;
    }
    if (last_move_ < next_milestone_) {
      next_milestone_ = last_move_ / 4;
      step.aim = incumbent_.point();
    }
    return step;
  }

  static constexpr std::size_t remembered_gains = 3;

  Incumbent& incumbent_;
  const Evaluator& evaluator_;
  Goal goal_;
  Index size_;
  double longest_;
  double length_;  // Of the last step, along the axis that moved most.
  double last_move_ = infinity;
  double next_milestone_ = Accuracy::widest;
  Reduced here_;
  SecantMemory memory_;
  std::deque<double> gains_;
  bool is_convex_ = true;
  int rounds_ = 0;
  int short_steps_ = 0;
  int idle_steps_ = 0;
  int failures_ = 0;
};

}  // namespace

Steps make_given_gradient_steps(Incumbent& incumbent, Goal goal) {
  return std::make_unique<GivenGradient>(incumbent, goal);
}

}  // namespace glods::detail
