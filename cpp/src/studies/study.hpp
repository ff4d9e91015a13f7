#pragma once

#include "studies/path.hpp"
#include "studies/slices.hpp"

namespace glods::detail {

// The schedule of a run that only poses slices. It is one task, whose findings so far can be read
// at any time.
class Study : public Schedule {
 public:
  // Throws std::invalid_argument, by the study's name, for what it cannot take.
  Study(Registry& registry, const Bounds& bounds, const Options& options, std::string name);

  Lane* choose() final;
  void adopt(Id /*evaluation*/) final {}
  void check(const Output& output) const override;

 protected:
  virtual Task<> run() = 0;
  void forbid(bool is_given, const std::string& what) const;
  void check_seeds(const std::vector<Point>& seeds) const;
  // The axis of the user's variable at this position, which must not be fixed.
  [[nodiscard]] Index axis_of(const std::string& field, std::size_t variable) const;

  Problem& problem_;
  Lane lane_;
  Slices slices_;

 private:
  Task<> begin();

  std::string name_;
  bool has_begun_ = false;
};

}  // namespace glods::detail
