#include "run/tuning.hpp"

namespace glods::detail {

Tuning::Tuning(Preset preset) : lists_every_row(preset == Preset::all) {
  const auto choose = [&](double best, double all) { return lists_every_row ? all : best; };
#define GLODS_TUNED(name, best, all) name = choose(best, all);
#include "run/tuning.inc"
#undef GLODS_TUNED
}

void Tuning::adapt_to_outputs(bool are_constraints) {
  shortest_turn = output_shortest_turn;
  favour = output_favour;
  finish_delay = output_finish_delay;
  start_share = output_start_share;
  path_targets = output_path_targets;
  variables_per_neighbour = output_variables_per_neighbour;
  least_neighbours = output_least_neighbours;
  start_fraction = crowded_start_fraction = output_start_fraction;
  scan_share = are_constraints ? design_scan_share : output_scan_share;
  hop_share = lone_hop_share = are_constraints ? design_hop_share : output_hop_share;
  if (are_constraints) redraw_share = design_redraw_share;
  axis_hops = 0;  // The redraws do that.
  row_reach = output_row_reach;
  row_cost = output_row_cost;
  usual_cost = output_usual_cost;
  patience = output_patience;
}

std::vector<std::pair<std::string_view, double Tuning::*>> tuned_fields() {
  return {
#define GLODS_TUNED(name, best, all) {#name, &Tuning::name},
#include "run/tuning.inc"
#undef GLODS_TUNED
  };
}

}  // namespace glods::detail
