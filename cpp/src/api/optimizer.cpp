#include "glods/optimizer.hpp"

#include "api/session.hpp"
#include "engine/engine.hpp"
#include "engine/report.hpp"

namespace glods {
namespace {

std::size_t slot_of(const detail::Engine& engine, detail::View x) {
  return engine.locate({&x, 1}).front();
}

}  // namespace

Optimizer::Optimizer(const Bounds& bounds, const Options& options)
    : session_(std::make_unique<detail::Session>(bounds, options)) {}

Optimizer::Optimizer(Optimizer&& other) noexcept = default;
Optimizer& Optimizer::operator=(Optimizer&& other) noexcept = default;
Optimizer::~Optimizer() = default;

std::vector<Point> Optimizer::ask(std::size_t count) {
  std::vector<Point> points;
  for (const std::size_t slot : session_->engine().ask_many(count)) {
    const detail::View x = session_->engine().point(slot);
    points.emplace_back(x.begin(), x.end());
  }
  return points;
}

void Optimizer::tell(const Point& x, double fun) {
  session_->tell(slot_of(session_->engine(), x), {.value = fun});
}

void Optimizer::tell_vector(const Point& x, const std::vector<double>& values) {
  if (session_->engine().problem().settings().returns == Returns::value) {
    throw std::invalid_argument("tell_vector needs Options::returns to be residuals or equations");
  }
  const auto [output, whole] =
      detail::condense(values, std::nullopt, x.size(), session_->engine().problem().settings().loss,
                       session_->engine().problem().settings().groups);
  session_->tell(slot_of(session_->engine(), x), output, whole);
}

void Optimizer::tell_outcome(const Point& x, const Outcome& outcome) {
  if (session_->engine().problem().settings().returns != Returns::value) {
    throw std::invalid_argument("tell_outcome needs Options::returns to be value");
  }
  session_->tell(slot_of(session_->engine(), x), detail::condense(outcome));
}

void Optimizer::tell_gradient(const Point& x, double fun, const std::vector<double>& gradient) {
  if (session_->engine().problem().settings().returns != Returns::value ||
      !session_->engine().problem().derivatives().are_used()) {
    throw std::invalid_argument(
        "tell_gradient needs Options::tells_jac, and Options::returns to be value");
  }
  session_->tell(slot_of(session_->engine(), x), detail::with_gradient(fun, gradient, x.size()));
}

void Optimizer::tell_jacobian(const Point& x, const std::vector<double>& values,
                              const std::vector<double>& jacobian) {
  const detail::Settings& settings = session_->engine().problem().settings();
  if (settings.returns == Returns::value ||
      !session_->engine().problem().derivatives().are_used()) {
    throw std::invalid_argument(
        "tell_jacobian needs Options::tells_jac, and Options::returns to be residuals or "
        "equations");
  }
  const auto [output, whole] =
      detail::condense(values, jacobian, x.size(), settings.loss, settings.groups);
  session_->tell(slot_of(session_->engine(), x), output, whole);
}

void Optimizer::tell_relaxed(const Point& x, const Relaxed& end) {
  session_->tell(slot_of(session_->engine(), x), detail::condense(end));
}

bool Optimizer::done() { return session_->done(); }

Progress Optimizer::progress() const {
  Progress progress;
  detail::fill_progress(session_->engine(), progress);
  return progress;
}

Network Optimizer::network() const { return session_->network(); }

Result Optimizer::result() const { return session_->result(); }

}  // namespace glods
