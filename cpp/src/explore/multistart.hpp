#pragma once

#include <cstdint>
#include <vector>

#include "explore/basins.hpp"
#include "local/certificate.hpp"
#include "local/minimisers.hpp"

namespace glods::detail {

// Where a search has ended, finished or parked.
struct Endpoint {
  Reply reply;
  int scans = 0;
};

enum class Parking : std::uint8_t { if_hopeless, never };

// What the strategies of `best` and `all` share: how a search is run, and what searches have found.
class Multistart {
 public:
  explicit Multistart(Run& run) : run_(run), minimisers_(run), basins_(run) {}

  [[nodiscard]] Run& run() const { return run_; }
  Minimisers& minimisers() { return minimisers_; }

  // Takes the incumbent down as far as the preset thinks it worth. Returns whether its end is new.
  Task<bool> search(Incumbent& incumbent, Parking parking = Parking::if_hopeless);
  // Takes it down to a certified minimiser.
  Task<bool> finish(Incumbent& incumbent);
  // Whether f falls all the way from a point to a nearby endpoint, so a search would be wasted.
  Task<bool> leads_to_known(Lane& lane, Reply start, int endpoints);

  // One of the `count` lowest endpoints, the lower the likelier.
  Reply pick_endpoint(std::size_t count);
  // The way from an endpoint to another search's point: the nearest for a rank of zero, and so on.
  Vector way_to_neighbour(const Vector& endpoint, std::size_t rank);

  [[nodiscard]] const Basins& basins() const { return basins_; }
  // The lowest endpoints, in order.
  std::vector<Endpoint>& endpoints() { return endpoints_; }
  [[nodiscard]] std::int64_t discoveries() const { return discoveries_; }
  [[nodiscard]] double cutoff() const { return cutoff_; }
  // An endpoint below this is as good as the lowest. There must be one.
  [[nodiscard]] double tie_level() const;
  [[nodiscard]] std::int64_t last_discovery() const { return last_discovery_; }

  // From zero to one, how seldom searches end anywhere new. Then the basins are few and large, and
  // what is left are small ones on their slopes, which only samples reveal.
  [[nodiscard]] double sparseness() const;
  [[nodiscard]] bool has_kinks() const { return irregular_ > 0; }
  // Whether the minimisers seem to far outnumber what the budget could list.
  [[nodiscard]] bool is_crowded() const;
  // Then, on kinks, a search stalls far above the bottom of its funnel, and a row is costly.
  [[nodiscard]] bool is_rugged() const { return has_kinks() && is_crowded(); }
  [[nodiscard]] bool is_worth_listing(double value) const {
    return value <= cutoff_ || !is_crowded();
  }

 private:
  const double* search_cutoff();
  Task<Certificate> search_by_value(Incumbent& incumbent, Matrix& hessian, const double* cutoff,
                                    bool certifies);
  Task<bool> pursue(Incumbent& incumbent, const double* cutoff, bool certifies);
  Task<> settle(Incumbent& incumbent, const Inspection& inspection, bool is_new);
  void note_endpoint(const Incumbent& incumbent, const Matrix& hessian);

  Run& run_;
  Minimisers minimisers_;
  Basins basins_;
  std::vector<Endpoint> endpoints_;
  std::vector<GridIndex::Hit> near_;
  double cutoff_ = infinity;        // A search that cannot get below this is parked.
  double crowd_cutoff_ = infinity;  // The same, but only while the minimisers are too many to list.
  std::int64_t discoveries_ = 0;
  std::int64_t last_discovery_ = 0;
  std::int64_t repeats_ = 0;
  std::int64_t irregular_ = 0;
  std::int64_t costly_ = 0;
  bool is_focusing_ = false;
};

}  // namespace glods::detail
