#include "problem/tuning.hpp"

#include <array>
#include <cstddef>

namespace glods::detail {
namespace {

struct Tuned {
  std::string_view name;
  double Tuning::* field;
  double best;
  double all;
};

constexpr std::array table = {
#define GLODS_TUNED(name, best, all) Tuned{#name, &Tuning::name, best, all},
#include "problem/tuning.inc"
#undef GLODS_TUNED
};

static_assert(offsetof(Tuning, lists_every_row) == table.size() * sizeof(double),
              "every field needs a line in tuning.inc");

}  // namespace

Tuning::Tuning(Preset preset) : lists_every_row(preset == Preset::all) {
  for (const Tuned& tuned : table) this->*tuned.field = lists_every_row ? tuned.all : tuned.best;
}

std::vector<std::pair<std::string_view, double Tuning::*>> tuned_fields() {
  std::vector<std::pair<std::string_view, double Tuning::*>> fields;
  fields.reserve(table.size());
  for (const Tuned& tuned : table) fields.emplace_back(tuned.name, tuned.field);
  return fields;
}

}  // namespace glods::detail
