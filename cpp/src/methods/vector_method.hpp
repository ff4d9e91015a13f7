#pragma once

#include "evaluate/jacobian.hpp"
#include "methods/method.hpp"

namespace glods::detail {

// A method that keeps a linear model of each output, and moves the real variables.
class VectorMethod : public Method {
 public:
  explicit VectorMethod(SearchState& state) : Method(state), jacobian_(incumbent_) {
    assert(evaluator_.job().has_vector);
  }

  Task<Step> step() final { return steps_ ? steps_->step() : begin(); }

 protected:
  virtual Steps make_steps() = 0;
  // How many of the discrete axes the next steps are to move.
  virtual Index take_integers() { return 0; }

  [[nodiscard]] Vector in_working_lengths(const Vector& step) const {
    return step.cwiseAbs().cwiseQuotient(jacobian_.patch().units());
  }
  // Gives a fit or a root what follows from its error, and from whether it is level.
  [[nodiscard]] Verdict accept(Row row) const;

  Jacobian jacobian_;

 private:
  Task<Step> begin();
};

}  // namespace glods::detail
