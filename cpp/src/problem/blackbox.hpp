#pragma once

#include <functional>

#include "math/random.hpp"
#include "problem/accuracy.hpp"
#include "problem/archive.hpp"
#include "problem/directions.hpp"
#include "problem/domain.hpp"
#include "problem/forecast.hpp"
#include "problem/given_derivatives.hpp"
#include "problem/job.hpp"
#include "problem/noise.hpp"
#include "problem/outputs.hpp"
#include "problem/scaling.hpp"
#include "problem/settings.hpp"
#include "problem/symmetry.hpp"
#include "problem/tuning.hpp"

namespace glods::detail {

// The function, as far as it is known: its box and options, its evaluations, and what they have
// shown of its scales and noise. It is all that an Evaluator needs.
class Blackbox {
 public:
  using Forcing = std::function<double(double step)>;

  // `fitted` replaces the preset's table.
  Blackbox(const Bounds& bounds, const Options& options, const Job& job, const Tuning* fitted);
  Blackbox(const Blackbox&) = delete;
  Blackbox& operator=(const Blackbox&) = delete;

  [[nodiscard]] const Job& job() const { return outputs_.job(); }
  [[nodiscard]] const Domain& domain() const { return domain_; }
  [[nodiscard]] const Symmetry& symmetry() const { return symmetry_; }
  [[nodiscard]] const DirectionSet& directions() const { return directions_; }
  [[nodiscard]] const Settings& settings() const { return settings_; }
  [[nodiscard]] const Tuning& tuning() const { return tuning_; }
  [[nodiscard]] const Archive& archive() const { return archive_; }
  [[nodiscard]] const Outputs& outputs() const { return outputs_; }
  [[nodiscard]] const Scaling& scaling() const { return scaling_; }
  // Anywhere at the same level of f, or else around one evaluation.
  [[nodiscard]] const Noise& noise() const { return noise_; }
  [[nodiscard]] Noise noise_at(Id evaluation) const;
  [[nodiscard]] const GivenDerivatives& derivatives() const { return derivatives_; }
  [[nodiscard]] const Linearity& linearity() const { return linearity_; }
  // To use either is to change it.
  Forecast& forecast() { return forecast_; }
  Random& random() { return random_; }
  // The decrease that a poll needs, if any.
  [[nodiscard]] const Forcing& forcing() const { return forcing_; }
  [[nodiscard]] double xtol() const { return scaling_.xtol(); }
  [[nodiscard]] Accuracy accuracy(double zoom = 1) const { return Accuracy(xtol(), zoom); }

  // Where an evaluation counts: at its point, or where the user's solver ended from there.
  [[nodiscard]] View place(Id evaluation) const;
  void working_point(Id evaluation, std::span<double> point) const {
    domain_.to_working(place(evaluation), point);
  }
  [[nodiscard]] Vector working_point(Id evaluation) const;
  // Across the seams of periodic axes, it is the copy that is closest to `near`.
  [[nodiscard]] Vector working_point(Id evaluation, const Vector& near) const;
  // The shortest way to an evaluation, or to a copy of it with its blocks in another order.
  [[nodiscard]] Vector way(const Vector& from, Id to) const;
  // The copy with sorted blocks, by which the list knows a point.
  [[nodiscard]] Vector canonical(const Vector& point) const;
  [[nodiscard]] bool is_sorted(Id evaluation) const {
    return !outputs_.end(evaluation).empty() || symmetry_.is_sorted(archive_.x(evaluation));
  }
  [[nodiscard]] Point user_point(const Vector& point) const;

  // Whether it meets its equations to rounding, in their own scales, or its simulated constraints.
  [[nodiscard]] bool is_solution(Id evaluation) const;
  // The one that is closest to its simulated constraints, while no point has met them.
  [[nodiscard]] Id least_violating() const { return least_violating_; }
  // How many ends of the user's solver have counted as failures, since they broke a constraint.
  [[nodiscard]] std::int64_t broken_ends() const { return broken_ends_; }
  [[nodiscard]] std::int64_t iterations() const { return iterations_; }
  // About how many points the caller has lately had outstanding at once.
  [[nodiscard]] double workers() const { return workers_; }

  // `whole` is the vector that a sketch was made from, if that is at hand.
  Id record(View x, const Output& output, View whole, bool is_cached);
  void note_random(Id evaluation) { outputs_.note_random(evaluation); }
  void note_form(const Output& output) { outputs_.note_form(output); }
  void pin_outputs(Id evaluation) { outputs_.pin(evaluation); }
  void note_outstanding(std::size_t count);
  void count_steps(std::int64_t count = 1) { iterations_ += count; }

  // Each of these passes on to the member of the same meaning in NoiseMap, Scaling or
  // GivenDerivatives.
  void record_noise(Noise::Reading reading) { noise_map_.record(domain_, std::move(reading)); }
  bool record_scatter(Noise::Scatter gap, bool are_one) { return noise_map_.record(gap, are_one); }
  bool allows_noise_reading() { return noise_map_.allows_reading(); }
  void request_warps(Warps warps) { scaling_.request(std::move(warps)); }
  std::optional<Warps> take_warp_request() { return scaling_.take_request(); }
  void note_look_for_scale(bool has_focused) { scaling_.note_look(has_focused); }
  bool take_scale_news() { return scaling_.take_news(); }
  void reject_derivatives(const std::string& reason) { derivatives_.reject(reason); }
  void doubt_derivatives() { derivatives_.allow_dropping(); }
  // Whether the residuals are linear in this axis, together with those that are known to be.
  void note_linearity(Index axis, bool is_linear);

  // The first output has shown that the objective returns more than a value.
  void change_job(const Job& job);
  // Takes these warps. No task may be left.
  void rescale(const Warps& warps);
  // Takes the outputs' scales from these evaluations.
  void calibrate(const std::vector<Id>& samples);
  // Judges the equalities of an evaluation by the outputs' sizes near it, which may change the
  // values of others.
  void judge_near(Id evaluation, const Vector& sizes);

 protected:
  // Gives all evaluations their places anew, once the scales or tolerances of the outputs have
  // changed.
  void rank_anew();
  void forget_old_coordinates();

  Domain domain_;
  Symmetry symmetry_;
  DirectionSet directions_;
  Settings settings_;
  Tuning tuning_;
  Archive archive_;

  Scaling scaling_;
  NoiseMap noise_map_;
  Noise noise_;
  Linearity linearity_;
  Outputs outputs_;
  double workers_ = 1;

 private:
  // Gives an evaluation its place in the comparisons, by its value and its vector.
  void rank(Id evaluation);
  void record_end(Id evaluation, const Point& end);

  Forecast forecast_;
  GivenDerivatives derivatives_;
  Random random_;
  Forcing forcing_;
  Id least_violating_ = no_id;
  std::int64_t broken_ends_ = 0;
  std::int64_t iterations_ = 0;
};

inline bool is_parallel(const Blackbox& blackbox) { return blackbox.workers() > 1; }

// Whether f is one number, and comes with its gradient.
inline bool has_gradients(const Blackbox& blackbox) {
  return blackbox.derivatives().are_gradients();
}

}  // namespace glods::detail
