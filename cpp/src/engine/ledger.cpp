#include "engine/ledger.hpp"

#include <algorithm>
#include <cmath>

#include "math/refusal.hpp"

namespace glods::detail {
namespace {

enum Heading : std::uint8_t { payload_width, equality_count, holds_ends, headings };

// 16 MB of vectors. A run with the same seed asks for the earliest again, so those are kept.
constexpr std::size_t most_payload = std::size_t{1} << 21U;
// What the last bit of a variable may change in a vector, and other data would exceed.
constexpr double last_bit_effect = 1e-11;

}  // namespace

Point ledger_of(const Problem& problem) {
  const Outputs& outputs = problem.outputs;
  // The plain residuals cannot be had back from weighted ones.
  if (outputs.are_sketched() || problem.settings.groups.any()) return {};
  const std::size_t width =
      outputs.are_ends() ? outputs.ends().begin()->second.x.size() : outputs.length();
  Point ledger = {static_cast<double>(width),
                  static_cast<double>(outputs.length() - outputs.inequalities()),
                  outputs.are_ends() ? 1.0 : 0.0};
  for (Id id = 0; id < problem.archive.size(); ++id) {
    if (width == 0 && !problem.is_known(id)) continue;
    if (!outputs.are_ends() && id * width > most_payload) break;
    const View payload = outputs.are_ends() ? outputs.end(id) : outputs.entries(id);
    const double value = problem.settings.outward(problem.archive.returned(id));
    if (payload.size() < width && std::isfinite(value)) continue;
    ledger.insert(ledger.end(), problem.archive.x(id).begin(), problem.archive.x(id).end());
    ledger.push_back(value);
    ledger.insert(ledger.end(), payload.begin(), payload.end());
    ledger.resize(ledger.size() + width - payload.size(), not_a_number);
  }
  return ledger;
}

std::vector<PaidFor> evaluations_in(View ledger, const Domain& domain) {
  std::vector<PaidFor> evaluations;
  if (ledger.size() <= headings) return evaluations;
  const std::size_t size = domain.user_dimension();
  const auto width =
      static_cast<std::size_t>(std::clamp<double>(ledger[payload_width], 0, most_outputs));
  if ((ledger.size() - headings) % (size + 1 + width) != 0) {
    throw std::invalid_argument("previous must be an unchanged result for the same variables");
  }
  for (View rest = ledger.subspan(headings); !rest.empty(); rest = rest.subspan(size + 1 + width)) {
    if (!domain.admits(rest.first(size))) continue;
    Output output = {.value = rest[size]};
    const View payload = rest.subspan(size + 1, std::isfinite(output.value) ? width : 0);
    (ledger[holds_ends] != 0 ? output.end : output.entries).assign(payload.begin(), payload.end());
    output.length = output.entries.size();
    output.equalities = output.length > 0 ? static_cast<std::size_t>(ledger[equality_count]) : 0;
    evaluations.push_back({.x = Point(rest.begin(), rest.begin() + std::ssize(rest.first(size))),
                           .output = std::move(output)});
  }
  return evaluations;
}

// At the lowest values the model may hardly show, and at the highest the data.
std::optional<SpotCheck> SpotCheck::of(std::vector<PaidFor> evaluations, const Domain& domain) {
  std::vector<const PaidFor*> sound;
  Point sizes;
  for (const PaidFor& evaluation : evaluations) {
    if (evaluation.output.length > 0) sound.push_back(&evaluation);
    sizes.push_back(as_vector(evaluation.output.entries).norm());
  }
  std::ranges::stable_sort(sound, {}, [](const PaidFor* paid) { return paid->output.value; });
  for (const PaidFor* middling : std::span(sound).subspan(3 * sound.size() / 4)) {
    PaidFor probe = *middling;
    // No point is evaluated twice, if there is a real variable to tell them apart.
    if (domain.real_dimension() > 0) {
      const auto [lower, upper] = domain.axis(0).range();
      double& value = probe.x[domain.variable(0)];
      value = std::nextafter(value, value > lower ? lower : upper);
    }
    const bool is_repeat =
        domain.real_dimension() > 0 &&
        std::ranges::find(evaluations, probe.x, &PaidFor::x) != evaluations.end();
    if (is_repeat || !domain.feasible(probe.x)) continue;
    const double size = std::max(typical_size(sizes), as_vector(probe.output.entries).norm());
    return SpotCheck{.evaluations = std::move(evaluations),
                     .probe = std::move(probe),
                     .tolerance = last_bit_effect * size};
  }
  return std::nullopt;
}

bool SpotCheck::confirms(const Output& output) const {
  const Output& old = probe.output;
  if (output.entries.size() != old.length || output.equalities != old.equalities) return false;
  return (as_vector(output.entries) - as_vector(old.entries)).norm() <= tolerance &&
         std::abs(output.value - old.value) <= 2 * last_bit_effect * std::abs(old.value);
}

}  // namespace glods::detail
