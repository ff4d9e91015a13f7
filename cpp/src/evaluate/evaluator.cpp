#include "evaluate/evaluator.hpp"

#include "evaluate/differences.hpp"
#include "evaluate/gradient.hpp"
#include "evaluate/noise_reader.hpp"
#include "problem/blackbox.hpp"

namespace glods::detail {

Evaluator::Evaluator(Blackbox& blackbox, Lane& requests)
    : domain(blackbox.domain()),
      settings(blackbox.settings()),
      tuning(blackbox.tuning()),
      directions(blackbox.directions()),
      forcing(blackbox.forcing()),
      xtol(blackbox.scaling().xtol()),
      outputs(blackbox.outputs()),
      noise(blackbox.noise()),
      linearity(blackbox.linearity()),
      forecast(blackbox.forecast()),
      random(blackbox.random()),
      lane(requests),
      blackbox_(blackbox),
      archive_(blackbox.archive()),
      derivatives_(blackbox.derivatives()) {}

Task<std::vector<Reply>> Evaluator::values(std::vector<Vector> points) const {
  for (const Vector& point : points) lane.submit(view(point));
  std::vector<Reply> replies(points.size());
  for (Reply& reply : replies) reply = co_await lane.next();
  co_return replies;
}

Task<Reply> Evaluator::retry(Reply failed) const {
  // The least move that is sure to reach other numbers, in units of the domain's resolution.
  constexpr double hair = 4;
  const auto reals = static_cast<Index>(domain.real_dimension());
  for (int attempt = 0; attempt < 2 && has_failed(failed) && reals > 0; ++attempt) {
    Vector beside = point(failed.evaluation);
    // The axis with the most room, so that a point on a face stays there if it can.
    Index axis = 0;
    (beside.head(reals).array() - 0.5).abs().minCoeff(&axis);
    beside[axis] += (beside[axis] < 1 - Accuracy::widest ? hair : -hair) * domain.resolution();
    failed = co_await value(beside);
  }
  co_return failed;
}

Task<Model> Evaluator::model(Reply centre, const Frame& frame, Stencil stencil) const {
  return measure_model(*this, centre, frame, std::move(stencil));
}

Task<> Evaluator::complete(Model& model, const Frame& frame, Order order) const {
  return add_mixed_differences(*this, frame, model, order);
}

Margin Evaluator::margin(Reply reply) const {
  const Margin usual = {.value = reply.value, .width = noise.margin(reply.value)};
  // Without a gradient, single precision shows itself in the readings of the noise.
  if (!has_gradients() || precision_of({&reply.value, 1}) == epsilon) return usual;
  // A double that has converged to a round number looks like a float, but its gradient does not.
  return usual.at_least(Noise::rounding(reply.value, precision_of(derivatives(reply.evaluation))));
}

Task<bool> Evaluator::read_noise(Reply centre, Accuracy accuracy, bool is_stuck) const {
  std::optional<Noise::Reading> reading =
      co_await measure_noise(*this, centre, accuracy, is_stuck || noise.has_stairs());
  if (!reading) co_return false;
  const Noise local = blackbox_.noise_at(centre.evaluation);
  // One line now and then misses the noise, and must not rule it out for a whole neighbourhood.
  if (!reading->is_coarse && local.is_coarse(centre.value)) {
    const std::optional<Noise::Reading> second =
        co_await measure_noise(*this, centre, accuracy, is_stuck || noise.has_stairs());
    if (second && second->deviation > reading->deviation) reading = second;
  }
  const bool has_noise = reading->deviation > 0;
  // An adaptive solver is smooth between its switches, so one line may miss them all.
  if (!has_noise && local.is_jitter(centre.value) && local.is_known(centre.value)) {
    reading = local.as_reading(centre.value);
  }
  reading->place.assign(x(centre.evaluation).begin(), x(centre.evaluation).end());
  blackbox_.record_noise(std::move(*reading));
  co_return has_noise;
}

bool Evaluator::allows_noise_reading() const { return blackbox_.allows_noise_reading(); }

void Evaluator::mark_noise_as_coarse(double value) const {
  Noise::Reading reading = noise.as_reading(value);
  reading.is_coarse = true;
  blackbox_.record_noise(std::move(reading));
}

void Evaluator::note_linearity(Index axis, bool is_linear) const {
  blackbox_.note_linearity(axis, is_linear);
}

Vector Evaluator::point(Id evaluation) const { return blackbox_.working_point(evaluation); }

Vector Evaluator::point(Id evaluation, const Vector& near) const {
  return blackbox_.working_point(evaluation, near);
}

bool Evaluator::is_solution(Id evaluation) const { return blackbox_.is_solution(evaluation); }

double Evaluator::judge_near(Id evaluation, const Vector& sizes) const {
  blackbox_.judge_near(evaluation, sizes);
  return archive_.value(evaluation);
}

bool Evaluator::is_parallel() const { return detail::is_parallel(blackbox_); }

bool Evaluator::speculates(Index batch) const {
  return settings.cache && blackbox_.workers() > static_cast<double>(batch);
}

void Evaluator::count_step() const { blackbox_.count_steps(); }

}  // namespace glods::detail
