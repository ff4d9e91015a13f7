// A likelihood's nearly level valleys cannot be followed to their ends, least of all through the
// jitter of an adaptive solver. So a point is accepted by its value: neither Newton's steps nor
// walks along its weak directions may gain more than a tolerance. It cannot tell on a kink.
#include <algorithm>

#include "methods/method.hpp"
#include "methods/steps/newton_steps.hpp"

namespace glods::detail {
namespace {

// A direction is open if f stays within the tolerance over this part of the box.
constexpr double open_length = 0.1;

double tolerance_at(const Incumbent& incumbent) {
  return std::max(stated_tolerance(incumbent), 2 * incumbent.margin_at(incumbent.value()));
}

class ValueCheck {
 public:
  ValueCheck(Incumbent& incumbent, const Matrix& hessian, double tolerance)
      : incumbent_(incumbent),
        evaluator_(incumbent.evaluator()),
        frame_(evaluator_.domain, incumbent.point(), incumbent.accuracy().step(), hessian),
        hessian_(hessian),
        value_(incumbent.value()),
        margin_(incumbent.margin_at(value_)),
        tolerance_(tolerance),
        row_{.error = Vector::Zero(hessian.rows()), .blur = Vector::Zero(hessian.rows())} {}

  // Returns false if the incumbent has found a way down.
  Task<bool> run() {
    for (const auto& tangent : frame_.tangents().colwise()) {
      const double curvature = quadratic_form(hessian_, tangent);
      const double width = std::sqrt(2 * margin_ / std::max(curvature, 1e-300));
      row_.error += std::min(width, Accuracy::widest) * tangent.cwiseAbs();
      if (curvature * square(Accuracy::widest) > 2 * tolerance_) continue;
      const double ahead = co_await walk(tangent);
      const double behind = co_await walk(-tangent);
      // A straight line leaves a floor that bends, but the curvature still shows it.
      const bool is_gentle = std::abs(curvature) * square(open_length) < 2 * tolerance_;
      if (ahead + behind < open_length && !is_gentle) continue;
      ++row_.flat;
      row_.error = row_.error.cwiseMax(open_length * tangent.cwiseAbs());
    }
    for (const auto& inward : frame_.inward().colwise()) {
      const double length = co_await walk(inward);
      bool is_open = length >= open_length;
      if (!is_open) is_open = co_await has_level_profile(inward);
      row_.flat += is_open ? 1 : 0;
    }
    co_return incumbent_.value() == value_;
  }

  // Over four times the width, a wall rises by 16 times as much, and a kink by only 4 times.
  Task<bool> is_smooth(double signal) {
    SpanGauge gauge(incumbent_, frame_, 0);
    for (Index tangent = frame_.tangents().cols() - 1; tangent >= 0; --tangent) {
      const double curvature = quadratic_form(hessian_, frame_.tangents().col(tangent));
      // Wide enough to cross a kink that the steps have only touched.
      const double width =
          8 * std::max(std::sqrt(signal / curvature), incumbent_.accuracy().step());
      if (!(width < Accuracy::widest)) break;
      const Span near = co_await gauge.measure(tangent, width);
      const Span far = co_await gauge.measure(tangent, 4 * width);
      const bool is_as_modelled = near.curvature > curvature * square(width) / 10;
      if (!is_as_modelled || far.curvature < 6 * near.curvature) co_return false;
    }
    co_return true;
  }

  Row row() {
    row_.is_level = row_.flat > 0;
    row_.shape = row_.is_level ? Shape::flat : Shape::bowl;
    row_.tolerance = row_.is_level ? tolerance_ : margin_;
    row_.error = row_.error.cwiseMax(incumbent_.accuracy().step());
    row_.blur = 3 * row_.error;
    return row_;
  }

 private:
  void offer(Reply reply) {
    if (reply.value < value_ - tolerance_) incumbent_.take(reply);
  }

  // Goes outwards until f has risen by the tolerance. Returns how far it stayed below that.
  Task<double> walk(Vector direction) {
    double reached = 0;
    for (const double length : {Accuracy::widest, 0.03, open_length, 0.3, 1.0}) {
      const Vector point = frame_.off(length * direction);
      const Reply reply = co_await incumbent_.lane().evaluate(view(point));
      offer(reply);
      if (reply.value > incumbent_.value() + tolerance_) break;
      const Vector way = evaluator_.way(frame_.centre(), reply.evaluation).head(direction.size());
      row_.error = row_.error.cwiseMax(way.cwiseAbs());
      reached = way.norm();
    }
    co_return reached;
  }

  // A valley may leave a face at a slant. So the other variables adapt, as in a profile likelihood.
  Task<bool> has_level_profile(Vector inward) {
    Lane& lane = incumbent_.lane();
    Vector step = open_length * inward;
    Reply reply = co_await lane.evaluate(view(frame_.off(step)));
    for (double rise = infinity; reply.value - value_ < rise / 2;) {
      rise = reply.value - value_;
      if (rise <= tolerance_) break;
      const Vector start = step;
      for (const auto& tangent : frame_.tangents().colwise()) {
        const double curvature = quadratic_form(hessian_, tangent);
        if (curvature * square(open_length) < 2 * tolerance_) continue;
        const double width = std::sqrt(2 * tolerance_ / curvature);
        const Reply beside = co_await lane.evaluate(view(frame_.off(start + width * tangent)));
        if (beside.value == infinity) co_return false;
        step -= (beside.value - reply.value - tolerance_) / width / curvature * tangent;
      }
      reply = co_await lane.evaluate(view(frame_.off(step)));
    }
    offer(reply);
    if (reply.value > value_ + tolerance_) co_return false;
    row_.error = row_.error.cwiseMax(step.cwiseAbs().cwiseMin(1));
    co_return true;
  }

  Incumbent& incumbent_;
  const Evaluator& evaluator_;
  Frame frame_;
  const Matrix& hessian_;
  double value_;
  double margin_;
  double tolerance_;
  Row row_;
};

class ByValue final : public Method {
 public:
  using Method::Method;

  Task<Verdict> check(Ending ending) override {
    if (ending != Ending::arrived) co_return Verdict::hand_back();
    if (newton_ != nullptr) {
      ValueCheck look(incumbent_, course_.hessian, tolerance_at(incumbent_));
      const bool is_smooth = co_await look.is_smooth(newton_->signal());
      if (!is_smooth) co_return Verdict::hand_back();
      const bool stays = co_await look.run();
      if (stays) {
        incumbent_.set_step(incumbent_.accuracy().stencil());
        co_return Verdict::accept(look.row());
      }
    }
    const double value = incumbent_.value();
    const bool is_drowned = evaluator_.noise.is_coarse(value) && !evaluator_.noise.is_jitter(value);
    if (is_drowned || tolerance_at(incumbent_) == 0) co_return Verdict::hand_back();
    auto steps = std::make_unique<NewtonSteps>(incumbent_, course_.hessian, tolerance_at);
    newton_ = steps.get();
    steps_ = std::move(steps);
    co_return Verdict::go_on();
  }

 private:
  const NewtonSteps* newton_ = nullptr;
};

}  // namespace

std::unique_ptr<Method> make_by_value(Course& course) { return std::make_unique<ByValue>(course); }

}  // namespace glods::detail
