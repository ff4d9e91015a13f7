#pragma once

#include <vector>

#include "explore/strategy.hpp"
#include "local/swarm.hpp"

namespace glods::detail {

// Runs clouds, which see the trend of a rugged function through its ripples. Each preset has its
// own plans for them.
class Population : public Strategy {
 public:
  explicit Population(Multistart& multistart);

  bool is_ready(std::size_t running) override;
  [[nodiscard]] double share() const override;
  Task<> run_episode(Lane& lane) override;

 protected:
  struct Plan {
    Reply start;
    double spread;
    double size;           // As a multiple of the usual number of points.
    bool is_wide = false;  // Then it starts anywhere that is `margin` from the faces.
    double margin = 0;
    double growth = infinity;  // The most by which its spread may grow.
    double deflation = 0;      // The power that keeps it from the known bottoms.
    bool is_return = false;    // To a hollow. It is given up later, and a search follows anyway.
  };

  struct Flight {
    Reply end;  // Unset if it is in a known funnel.
    std::int64_t cost;
  };

  virtual Plan next_plan() = 0;
  virtual void note(const Plan& plan, const Flight& flight) = 0;
  // A cloud that cannot get below this is given up.
  [[nodiscard]] virtual double cutoff() const = 0;

  [[nodiscard]] Multistart& multistart() const { return multistart_; }

 private:
  const Vector& random_point(double margin);
  Task<Flight> fly(Lane& lane, Plan plan);
  [[nodiscard]] bool has_hope(const Swarm& swarm, const Plan& plan) const;
  bool finds_row(const Vector& point, double ceiling);
  bool has_row_within(const Swarm& swarm, double sizes, double ceiling);
  [[nodiscard]] double bottom_level(const Incumbent& incumbent) const;
  bool has_returned(const Swarm& swarm, const Incumbent& incumbent);
  Task<bool> is_in_known_funnel(Incumbent& incumbent);

  Multistart& multistart_;
  Run& run_;
  Index axes_;
  Vector point_;
  std::vector<GridIndex::Hit> near_;
};

}  // namespace glods::detail
