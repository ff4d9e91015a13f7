// A method steps, and checks its own end. It starts no other method: it asks the loop for that.
#pragma once

#include <optional>
#include <vector>

#include "math/taboo.hpp"
#include "methods/row.hpp"
#include "methods/stagnation.hpp"
#include "methods/steps/descent.hpp"

namespace glods::detail {

enum class Kind : std::uint8_t {
  smooth,
  gradient,
  noisy,
  nonsmooth,
  population,
  fit,
  roots,
  constrained,
  saddle,
  flow,
  external,
  forecast,
};

// How a search sets out, if that is more than a descent.
struct Launch {
  std::optional<Kind> kind = std::nullopt;
  Vector direction = Vector();  // Up to a saddle, or down from one.
  bool drags = false;           // It pushes along that very direction at first.
  Matrix hessian = Matrix();    // At the saddle that it leaves.
  double curvature = 0;         // A guess of the greatest one.
  double spread = 0;            // The first deviation of a population.
  double population = 0;        // Its members, over the usual number.
  std::vector<Taboo> taboos = std::vector<Taboo>();
};

// What the loop hands to the methods of one search, and what they hand on to each other.
struct SearchState {
  Incumbent& incumbent;
  const Supervisor& supervisor = Supervisor::nobody();
  Launch launch = Launch();
  // One that the next method must make before it checks.
  std::optional<Goal> descent = std::nullopt;
  Matrix hessian = Matrix();  // A guess, which each improves.
  Stagnation stagnation = Stagnation();
  // It only has to locate its basin, and the model of the whole run suits the job.
  bool may_forecast = false;
  bool has_modelled_integers = false;
  bool has_met_kink = false;                 // A check by value has, so none is tried again.
  std::vector<Id> path = std::vector<Id>();  // Down from a saddle.
  Vector tip = Vector();  // Where a population has closed in on a kink or a cusp, if one has.

  // Whether the supervisor has nothing better, but for noise and the last digits of a descent.
  [[nodiscard]] bool may_lead() const;
  // Whether a point may be accepted because next to nothing more can be gained, wherever it lies.
  [[nodiscard]] bool may_end_by_value() const;
  [[nodiscard]] bool is_at_tip() const {
    return tip.size() > 0 && (incumbent.point() - tip).norm() < incumbent.accuracy().stencil();
  }
};

struct Verdict {
  enum class Word : std::uint8_t {
    accept,     // The point gets this row, if it passes the last look.
    go_on,      // It has more steps to make.
    hand_over,  // A method of this kind must take over.
    hand_back,  // It cannot tell. The method that handed over must, if there is one.
  };

  static Verdict accept(Row row) { return {.word = Word::accept, .row = std::move(row)}; }
  static Verdict go_on() { return {.word = Word::go_on}; }
  static Verdict hand_over(Kind kind) { return {.word = Word::hand_over, .kind = kind}; }
  static Verdict hand_back() { return {.word = Word::hand_back}; }

  Word word = Word::hand_back;
  Kind kind = Kind::smooth;
  Row row = Row();
};

class Method : public LocalSolver {
 public:
  explicit Method(SearchState& state)
      : state_(state), incumbent_(state.incumbent), evaluator_(incumbent_.evaluator()) {}

  // By default, those of `steps_`. Without any, it arrives at once.
  Task<Step> step() override;
  void review(Step& step) override;
  [[nodiscard]] Matrix hessian() const override;

  // After its steps have ended in this way, or after another method has handed back.
  virtual Task<Verdict> check(Ending ending) = 0;

 protected:
  // Begins the descent that the search state calls for, if there is one.
  void take_up_descent();
  void end_steps();

  SearchState& state_;
  Incumbent& incumbent_;
  const Evaluator& evaluator_;
  Steps steps_;

 private:
  bool is_located_ = false;
};

// That of its launch, or else the job's.
Kind first_kind(const SearchState& state);
std::unique_ptr<Method> make_method(Kind kind, SearchState& state);

// The end of a search that found nothing to list. It stays, so that others need not repeat it.
Row miss(const Incumbent& incumbent);
// The same, where it could not tell. If the point is feasible, it is then no evidence.
Row doubt(const Incumbent& incumbent);

// Each is described where it is defined.
std::unique_ptr<Method> make_smooth(SearchState& state);
std::unique_ptr<Method> make_gradient(SearchState& state);
std::unique_ptr<Method> make_noisy(SearchState& state);
std::unique_ptr<Method> make_nonsmooth(SearchState& state);
std::unique_ptr<Method> make_population(SearchState& state);
std::unique_ptr<Method> make_fit(SearchState& state);
std::unique_ptr<Method> make_roots(SearchState& state);
std::unique_ptr<Method> make_constrained(SearchState& state);
std::unique_ptr<Method> make_saddle(SearchState& state);
std::unique_ptr<Method> make_flow(SearchState& state);
std::unique_ptr<Method> make_external(SearchState& state);
std::unique_ptr<Method> make_forecast(SearchState& state);

// What a method for vectors says when its linear models have failed: the values alone must decide,
// if the point matters.
Verdict fall_back_on_values(SearchState& state);

}  // namespace glods::detail
