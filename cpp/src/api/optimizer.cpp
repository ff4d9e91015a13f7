#include "glods/optimizer.hpp"

#include "engine/engine.hpp"
#include "engine/report.hpp"

namespace glods {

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
  const detail::View point = x;
  engine_->tell(engine_->locate({&point, 1}).front(), fun);
}

bool Optimizer::done() { return engine_->done(); }

Progress Optimizer::progress() const {
  Progress progress;
  detail::fill_progress(*engine_, progress);
  return progress;
}

Result Optimizer::result() const { return detail::make_result(*engine_); }

}  // namespace glods
