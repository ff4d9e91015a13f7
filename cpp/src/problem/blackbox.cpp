#include "problem/blackbox.hpp"

#include <algorithm>

#include "math/refusal.hpp"
#include "problem/ends_of_descents.hpp"

namespace glods::detail {
namespace {

std::function<double(double)> checked_forcing(const Options& options, double first_step) {
  if (!options.forcing) return nullptr;
  auto checked = [forcing = options.forcing](double step) {
    const double margin = forcing(step);
    if (!(margin >= 0) || !std::isfinite(margin)) {
      refuse("forcing(" + to_text(step) + ")", margin, "must be finite and not negative");
    }
    return margin;
  };
  checked(first_step);
  return checked;
}

// `lowest` wants low basins rather than small ones, so its searches stride as those of `best` do.
Tuning tuning_for(const Settings& settings, const Tuning* fitted) {
  Tuning tuning = fitted != nullptr ? *fitted : Tuning(settings.preset);
  if (settings.lowest == 0) return tuning;
  const Tuning best(Preset::best);
  for (double Tuning::* field :
       {&Tuning::opening_step, &Tuning::sample_step, &Tuning::outlier_step, &Tuning::model_steps}) {
    tuning.*field = best.*field;
  }
  return tuning;
}

}  // namespace

Blackbox::Blackbox(const Bounds& bounds, const Options& options, const Job& job,
                   const Tuning* fitted)
    : domain_(bounds, options, is_scaled(options)),
      symmetry_(options, domain_),
      directions_(options.spanning_set, domain_),
      settings_(resolve(options, domain_, directions_.longest())),
      tuning_(tuning_for(settings_, fitted)),
      archive_(domain_.user_dimension()),
      scaling_(domain_, settings_),
      noise_map_(settings_.preset == Preset::paper ? 0 : options.noise),
      noise_(noise_map_, domain_),
      outputs_(job, options.ctol, noise_),
      forecast_(domain_, archive_),
      derivatives_(gives_derivatives(options), job.has_vector),
      random_(options.rng),
      forcing_(checked_forcing(options, settings_.step)) {
  job.tune(tuning_);
}

bool Blackbox::is_solution(Id evaluation) const {
  // A sum of squares of scaled equations that hold to twelve digits.
  constexpr double only_rounding = 1e-24;
  return job().vanishes ? archive_.value(evaluation) <= only_rounding
                        : outputs_.is_feasible(evaluation);
}

Id Blackbox::record(View x, const Output& output, View whole, bool is_cached) {
  NoiseGroups& groups = settings_.groups;
  if (groups.any() && output.length == 2 * groups.groups().size()) {
    const double target = groups.likelihood_of(settings_.f_target);
    groups = groups.for_complex();
    if (!std::isnan(target)) settings_.f_target = groups.sum_of(target);
  }
  const Point end = settled_end(domain_, output.end);
  const bool is_broken = !end.empty() && !is_feasible_end(domain_, end, outputs_.ctol());
  const Id id =
      archive_.append(x, is_broken ? not_a_number : settings_.inward(output.value), is_cached);
  broken_ends_ += is_broken ? 1 : 0;
  outputs_.store(id, output, whole);
  derivatives_.store(id, output.derivatives);
  rank(id);
  if (id == archive_.best()) outputs_.keep_plain_best(output.plain);
  if (groups.any() && !output.plain.empty()) outputs_.store_levels(id, groups.levels(output.plain));
  if (!end.empty() && !is_broken) record_end(id, end);
  return id;
}

void Blackbox::record_end(Id evaluation, const Point& end) {
  const View start = archive_.x(evaluation);
  const Point sorted = symmetry_.sorted(end);
  const Point anchor = domain_.settle(sorted, true);
  outputs_.store(evaluation,
                 {.x = sorted,
                  .features = symmetry_.has_fingerprint() ? symmetry_.fingerprint(end) : sorted,
                  .anchor = domain_.admits(anchor) ? anchor : Point(start.begin(), start.end())});
}

void Blackbox::note_outstanding(std::size_t count) {
  // It forgets a wide batch within some hundred points.
  constexpr double fading = 0.99;
  workers_ = std::max(fading * workers_, static_cast<double>(count));
}

void Blackbox::note_linearity(Index axis, bool is_linear) {
  std::vector<Index>& axes = is_linear ? linearity_.linear : linearity_.curved;
  axes.insert(std::ranges::upper_bound(axes, axis), axis);
}

void Blackbox::rank(Id evaluation) {
  const double returned = archive_.returned(evaluation);
  if (!job().has_vector) {
    archive_.rank(evaluation, returned, true);
    return;
  }
  archive_.rank(evaluation, outputs_.merit(evaluation, returned), outputs_.is_feasible(evaluation));
  const auto violation = [&](Id id) { return outputs_.violation(outputs_.entries(id), true); };
  if (archive_.best() == no_id && !outputs_.entries(evaluation).empty() &&
      (least_violating_ == no_id || violation(evaluation) < violation(least_violating_))) {
    least_violating_ = evaluation;
    outputs_.keep_as_best(evaluation, returned);
  }
  if (archive_.best() == evaluation) outputs_.keep_as_best(evaluation, returned);
}

void Blackbox::rank_anew() {
  archive_.forget_best();
  least_violating_ = no_id;
  for (Id id = 0; id < archive_.size(); ++id) {
    // A vector that was dropped to save memory leaves its evaluation without a rank.
    if (archive_.value(id) < infinity) rank(id);
  }
}

void Blackbox::change_job(const Job& job) {
  outputs_.change_job(job);
  job.tune(tuning_);
  archive_.forget_best();
  // The plain values that were known say nothing of where a solver ends.
  for (Id id = 0; id < archive_.size() && !job.may_probe; ++id) archive_.rank(id, infinity, false);
}

void Blackbox::rescale(const Warps& warps) {
  scaling_.apply(warps);
  forget_old_coordinates();
}

void Blackbox::forget_old_coordinates() {
  noise_map_.forget_blanks();
  forecast_.clear();
}

void Blackbox::calibrate(const std::vector<Id>& samples) {
  outputs_.calibrate(archive_, samples, settings_.freedom, domain_.has_equalities());
  rank_anew();
}

void Blackbox::judge_near(Id evaluation, const Vector& sizes) {
  if (outputs_.judge_near(evaluation, sizes)) rank_anew();
}

Noise Blackbox::noise_at(Id evaluation) const {
  Noise local = noise_;
  if (evaluation != no_id) local.move_to(archive_.x(evaluation));
  return local;
}

View Blackbox::place(Id evaluation) const {
  const auto found = outputs_.ends().find(evaluation);
  return found == outputs_.ends().end() ? archive_.x(evaluation) : View(found->second.anchor);
}

Vector Blackbox::working_point(Id evaluation, const Vector& near) const {
  Vector point = working_point(evaluation);
  domain_.unwrap(writable(point), view(near));
  return point;
}

Point Blackbox::user_point(const Vector& point) const {
  Point x(domain_.user_dimension());
  domain_.to_user(view(point), x);
  return x;
}

Vector Blackbox::way(const Vector& from, Id to) const {
  if (!symmetry_.has_blocks()) return working_point(to, from) - from;
  Vector point(from.size());
  domain_.to_working(symmetry_.aligned(place(to), user_point(from)), writable(point));
  domain_.unwrap(writable(point), view(from));
  return point - from;
}

Vector Blackbox::canonical(const Vector& point) const {
  Vector copy = point;
  if (symmetry_.has_blocks()) {
    domain_.to_working(symmetry_.sorted(user_point(point)), writable(copy));
  }
  return copy;
}

Vector Blackbox::working_point(Id evaluation) const {
  Vector point(domain_.dimension());
  working_point(evaluation, writable(point));
  return point;
}

}  // namespace glods::detail
