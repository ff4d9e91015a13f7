// All that a method sees: the values of f, models of it, and which differences are real. It cannot
// reach the other searches, the rows, the count of evaluations or the best value.
#pragma once

#include <functional>
#include <vector>

#include "evaluate/frame.hpp"
#include "evaluate/margin.hpp"
#include "evaluate/model.hpp"
#include "math/random.hpp"
#include "problem/accuracy.hpp"
#include "problem/archive.hpp"
#include "problem/directions.hpp"
#include "problem/given_derivatives.hpp"
#include "problem/lane.hpp"
#include "problem/noise.hpp"
#include "problem/outputs.hpp"
#include "problem/settings.hpp"
#include "problem/tuning.hpp"

namespace glods::detail {

class Blackbox;
class Forecast;

class Evaluator {
 public:
  Evaluator(Blackbox& blackbox, Lane& requests);

  // At a working point, to be awaited.
  [[nodiscard]] Lane::Awaiter value(const Vector& point) const {
    return lane.evaluate(view(point));
  }
  // At several, which workers can take side by side.
  Task<std::vector<Reply>> values(std::vector<Vector> points) const;
  // A failure may be mere chance, so this tries again a hair's breadth away from it.
  Task<Reply> retry(Reply failed) const;

  // By differences along the frame's tangents. `centre` is the value at the frame's centre.
  Task<Model> model(Reply centre, const Frame& frame, Stencil stencil) const;
  // Adds the mixed derivatives to a diagonal model.
  Task<> complete(Model& model, const Frame& frame, Order order) const;

  // For the noise at its level, and the precision in which it was computed.
  [[nodiscard]] Margin margin(Reply reply) const;

  // Measures the noise beside an evaluation, and keeps the reading. Returns whether there is any.
  // For a search that `is_stuck` in spite of its slopes, it also looks for stairs further out.
  Task<bool> read_noise(Reply centre, Accuracy accuracy, bool is_stuck = false) const;
  // Whether a mere suspicion is worth a reading. After several in vain, most are not.
  [[nodiscard]] bool allows_noise_reading() const;
  // From now on, the noise here, near this level of f, counts as too coarse for the usual
  // differences.
  void mark_noise_as_coarse(double value) const;

  // Whether the residuals have proved linear in one more axis.
  void note_linearity(Index axis, bool is_linear) const;

  [[nodiscard]] const Job& job() const { return outputs.job(); }

  // An evaluation's point, in the user's coordinates and in working ones.
  [[nodiscard]] View x(Id evaluation) const { return archive_.x(evaluation); }
  void point(Id evaluation, std::span<double> point) const {
    domain.to_working(x(evaluation), point);
  }
  [[nodiscard]] Vector point(Id evaluation) const;
  // Across the seams of periodic axes, it is the copy that is closest to `near`.
  [[nodiscard]] Vector point(Id evaluation, const Vector& near) const;
  [[nodiscard]] Vector way(const Vector& from, Id to) const { return point(to, from) - from; }

  // Its value as it was returned, and the user's derivatives if they are at hand.
  [[nodiscard]] double returned(Id evaluation) const { return archive_.returned(evaluation); }
  [[nodiscard]] View derivatives(Id evaluation) const { return derivatives_.at(evaluation); }
  // Whether it meets its equations to rounding, in their own scales, or its simulated constraints.
  [[nodiscard]] bool is_solution(Id evaluation) const;
  // Judges its equalities by the outputs' sizes near it, and returns the value that it then has.
  [[nodiscard]] double judge_near(Id evaluation, const Vector& sizes) const;

  [[nodiscard]] Accuracy accuracy(double zoom = 1) const { return Accuracy(xtol, zoom); }
  // Whether f is one number, and comes with its gradient.
  [[nodiscard]] bool has_gradients() const { return derivatives_.are_gradients(); }
  [[nodiscard]] bool is_parallel() const;
  // Whether workers would be left over beside a batch, for points that may be needed next. Only the
  // cache can hand those on.
  [[nodiscard]] bool speculates(Index batch) const;
  void count_step() const;

  const Domain& domain;
  const Settings& settings;
  const Tuning& tuning;
  const DirectionSet& directions;
  const std::function<double(double step)>& forcing;
  const double& xtol;
  const Outputs& outputs;
  Noise noise;  // An incumbent keeps it at its own place.
  const Linearity& linearity;
  Forecast& forecast;
  Random& random;
  Lane& lane;  // For a solver that must not wait for a whole batch, or that speculates.

 private:
  Blackbox& blackbox_;
  const Archive& archive_;
  const GivenDerivatives& derivatives_;
};

}  // namespace glods::detail
