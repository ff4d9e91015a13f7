#include "starts/explorers.hpp"

#include <algorithm>

#include "starts/samples.hpp"

namespace glods::detail {

bool Explorers::has_restarts() const {
  return std::ranges::find(chosen_, Role::restarts, &Explorer::role) != chosen_.end();
}

void Explorers::add(Generator generator, Role role) {
  chosen_.push_back({.generator = std::move(generator), .role = role});
}

void Explorers::add_if(bool applies, Generator (*make)(const Registry&), Role role) {
  if (applies) add(make(registry_), role);
}

void Explorers::add_restarts() {
  if (samples_.has_more() && !samples_.are_the_users()) {
    add(make_restarts(registry_), Role::restarts);
  }
}

void Explorers::add_descents() {
  if (samples_.has_more()) add(make_descents(registry_, options_), Role::restarts);
}

void Explorers::add_relinking() {
  if (problem().settings().hops && !problem().tuning().lists_every_row && !options_.x0.empty()) {
    add(make_relinking(registry_, options_.x0.front()));
  }
}

void Explorers::add_hops(Generator (*make)(const Registry&)) {
  add_if(problem().settings().hops, make_hops);
  add_if(problem().settings().hops, make);
}

void Explorers::add_outliers() {
  add(make_outliers(registry_, samples_));
  add_if(problem().settings().hops && problem().tuning().walk_weight > 0, make_walks);
}

void Explorers::add_forecasts() { add(make_forecasts(registry_, samples_)); }

void Explorers::add_funnels() {
  add_if(problem().settings().population, make_funnels, Role::funnels);
}

void Explorers::add_passes() { add(make_passes(registry_), Role::passes); }

}  // namespace glods::detail
