#include "minima/window.hpp"

#include <algorithm>

namespace glods::detail {

std::size_t Window::wanted_rows() const {
  if (rows_.ranking().empty()) return 0;
  const Settings& settings = problem_.settings();
  const double top = top_of_within() + rows_.tolerance_of(rows_.ranking().front());
  const auto inside = static_cast<std::size_t>(
      std::ranges::upper_bound(rows_.ranking(), top, {},
                               [&](Id entry) { return rows_.value_of(entry); }) -
      rows_.ranking().begin());
  return settings.lowest > 0 ? std::min(inside, settings.lowest) : inside;
}

std::int64_t Window::listed() const {
  if (has_window(problem_.settings())) return static_cast<std::int64_t>(wanted_rows());
  return rows_.listed();
}

double Window::top() const {
  const Settings& settings = problem_.settings();
  double top = settings.within < infinity ? top_of_within() : infinity;
  if (settings.lowest > 0 && rows_.ranking().size() >= settings.lowest) {
    top = std::min(top, rows_.value_of(rows_.ranking()[settings.lowest - 1]));
  }
  if (top == infinity || rows_.ranking().empty()) return top;
  const Row& highest = rows_.at(rows_.ranking()[std::max<std::size_t>(wanted_rows(), 1) - 1]);
  return top + problem_.noise().luck(top) +
         (highest.shape == Shape::irregular ? kink_slack(highest.tolerance)
                                            : arrival_slack(highest.tolerance));
}

// A search that is suspended by mistake costs a row, and that risk buys nothing where every
// minimiser is inside the window. The slices of a study are too brief to find that out.
bool Window::is_in_force() const {
  const Settings& settings = problem_.settings();
  if (!has_window(settings)) return false;
  return !problem_.tuning().lists_every_row || !settings.describes_rows || settings.lowest > 0 ||
         endpoints_.are_crowded() || wanted_rows() < rows_.ranking().size();
}

double Window::cutoff() const {
  const bool is_choosy = !problem_.tuning().lists_every_row || endpoints_.are_crowded();
  if (!is_choosy) return search_top();
  // Where all are wanted, the user's own width stands in for the guess of what is low.
  const bool has_width = problem_.tuning().lists_every_row && problem_.settings().within < infinity;
  return std::min(search_top(),
                  std::max(endpoints_.low_level(), has_width ? top_of_within() : -infinity));
}

double Window::top_of_within() const {
  const NoiseGroups& groups = problem_.settings().groups;
  return groups.sum_of(groups.likelihood_of(best_estimate()) + problem_.settings().within);
}

// Under noise, the best value is only the luckiest draw.
double Window::best_estimate() const {
  const double best = problem_.archive().best_value();
  if (best == infinity) return best;
  return std::min(best + problem_.noise().luck(best),
                  rows_.ranking().empty() ? infinity : rows_.value_of(rows_.ranking().front()));
}

}  // namespace glods::detail
