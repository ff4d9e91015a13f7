#include "glods/optimizer.hpp"

#include "engine/engine.hpp"
#include "engine/report.hpp"

namespace glods {
namespace {

std::size_t slot_of(const detail::Engine& engine, detail::View x) {
  return engine.locate({&x, 1}).front();
}

}  // namespace

Optimizer::Optimizer(const Bounds& bounds, const Options& options)
    : engine_(std::make_unique<detail::Engine>(bounds, options)) {}

Optimizer::Optimizer(Optimizer&& other) noexcept = default;
Optimizer& Optimizer::operator=(Optimizer&& other) noexcept = default;
Optimizer::~Optimizer() = default;

std::vector<Point> Optimizer::ask(std::size_t count) {
  std::vector<Point> points;
  for (const std::size_t slot : engine_->ask_many(count)) {
    const detail::View x = engine_->point(slot);
    points.emplace_back(x.begin(), x.end());
  }
  return points;
}

void Optimizer::tell(const Point& x, double fun) {
  engine_->tell(slot_of(*engine_, x), {.value = fun});
}

void Optimizer::tell_vector(const Point& x, const std::vector<double>& values) {
  if (engine_->problem().settings.returns == Returns::value) {
    throw std::invalid_argument("tell_vector needs Options::returns to be residuals or equations");
  }
  Point whole = values;
  engine_->problem().settings.loss.soften(whole);
  engine_->tell(slot_of(*engine_, x), detail::condense(whole, x.size()), whole);
}

void Optimizer::tell_outcome(const Point& x, const Outcome& outcome) {
  if (engine_->problem().settings.returns != Returns::value) {
    throw std::invalid_argument("tell_outcome needs Options::returns to be value");
  }
  engine_->tell(slot_of(*engine_, x), detail::condense(outcome));
}

bool Optimizer::done() { return engine_->done(); }

Progress Optimizer::progress() const {
  Progress progress;
  detail::fill_progress(*engine_, progress);
  return progress;
}

Result Optimizer::result() const { return detail::make_result(*engine_); }

}  // namespace glods
