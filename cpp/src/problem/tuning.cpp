#include "problem/tuning.hpp"

namespace glods::detail {

Tuning::Tuning(Preset preset) : lists_every_row(preset == Preset::all) {
  const auto choose = [&](double best, double all) { return lists_every_row ? all : best; };
#define GLODS_TUNED(name, best, all) name = choose(best, all);
#include "problem/tuning.inc"
#undef GLODS_TUNED
}

std::vector<std::pair<std::string_view, double Tuning::*>> tuned_fields() {
  return {
#define GLODS_TUNED(name, best, all) {#name, &Tuning::name},
#include "problem/tuning.inc"
#undef GLODS_TUNED
  };
}

}  // namespace glods::detail
