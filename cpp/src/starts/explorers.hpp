#pragma once

#include <vector>

#include "starts/generator.hpp"

namespace glods::detail {

// Collects the generators with which a job looks for new basins. Each `add` leaves out what the
// user's options have switched off.
class Explorers {
 public:
  // What the schedule must know of a generator.
  enum class Role : std::uint8_t {
    plain,
    restarts,  // Its searches are the evidence that the list is complete.
    funnels,   // So are these, where a window hides many minimisers.
    passes,    // It goes on after the minimisers have stopped turning up.
  };
  struct Explorer {
    Generator generator;
    Role role;
  };

  Explorers(const Registry& registry, Samples& samples, const Options& options)
      : registry_(registry), samples_(samples), options_(options) {}

  [[nodiscard]] const Problem& problem() const { return registry_.problem(); }
  [[nodiscard]] bool has_restarts() const;

  void add_if(bool applies, Generator (*make)(const Registry&), Role role = Role::plain);
  // The user's own points replace these.
  void add_restarts();
  // The same where each evaluation is a descent, and the user's points are its starts.
  void add_descents();
  void add_relinking();
  // And the redraws, which also set out from good endpoints.
  void add_hops(Generator (*make)(const Registry&) = make_redraws);
  // And the walks, which look for the same small basins.
  void add_outliers();
  void add_forecasts();
  void add_funnels();
  void add_passes();

  std::vector<Explorer> take() { return std::move(chosen_); }

 private:
  void add(Generator generator, Role role = Role::plain);

  const Registry& registry_;
  Samples& samples_;
  const Options& options_;
  std::vector<Explorer> chosen_;
};

}  // namespace glods::detail
