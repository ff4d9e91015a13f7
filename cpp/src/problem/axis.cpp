#include "problem/axis.hpp"

#include "math/refusal.hpp"

namespace glods::detail {
namespace {

// An open end lies this many scales out. Whole numbers are exact up to there.
constexpr double open_reach = 1e15;
// In the units of a focused warp: 3 scales from its centre, and 4,000.
constexpr double core_reach = 1.4;
constexpr double wide_reach = 2.9;
// A guess mostly has the right sign, and a size that is right to within this factor.
constexpr double guess_error = 20;
// A value this close to a step is on it, but for the rounding of decimals.
constexpr double part_of_step = 1e-9;

// A range is vast if its ends differ by this factor, or if it holds zero and reaches this far.
constexpr double vast_ratio = 1e3;
// The magnitudes that starts cover, from a part of the unit. On an open range they end at a
// multiple of it.
constexpr double least_magnitude = 0.3;
constexpr double greatest_open_magnitude = 1e4;

// Whether it is what a person who writes at most log10(factor) decimals would get.
bool is_decimal(double value, double factor) {
  // Doubles hold every whole number up to about twice this.
  constexpr double exact_integers = 4e15;
  return std::abs(value * factor) < exact_integers && std::round(value * factor) / factor == value;
}

}  // namespace

Axis::Axis(const Description& given)
    : variable_(given.variable),
      name_(given.kind.name.empty() ? element("x", variable_) : "'" + given.kind.name + "'"),
      field_(given.kind.name.empty() ? element("bounds", variable_) : "bounds[" + name_ + "]"),
      given_(given.range),
      range_(given.range),
      is_scaled_(given.is_scaled),
      is_log_(given.kind.log),
      is_periodic_(given.kind.periodic),
      is_choice_(given.kind.choice) {
  check(given);
  const bool is_whole = given.is_integer || is_choice_;
  step_ = given.kind.step > 0 ? given.kind.step : is_whole ? 1 : 0;
  if (is_log_) warp_ = {.kind = Warp::Kind::logarithmic, .scale = range_.lower > 0 ? 1.0 : -1.0};
  if (is_open()) close_open_ends(given.start);
  if (!is_real()) lay_out_values(is_whole);
  if (!is_scaled_) {
    lower_ = range_.lower;
    upper_ = range_.upper;
  } else if (is_periodic_) {
    lower_ = -infinity;
    upper_ = infinity;
  }
  set_warp(first_warp_ = warp_);
}

void Axis::fail(const std::string& rule) const {
  refuse(field_, Point{given_.lower, given_.upper}, rule);
}

void Axis::check(const Description& given) const {
  const auto [lower, upper] = given_;
  const double step = given.kind.step;
  if (!(lower < infinity && upper > -infinity)) {
    fail("each bound must be finite, or an infinity on its own side for an open end");
  }
  if (lower > upper) fail("the lower bound must not exceed the upper bound");
  if (!is_open() && !std::isfinite(upper - lower)) fail("the width must be finite");
  if (is_log_ && lower <= 0 && upper >= 0) fail("a logarithmic range must not hold zero");
  if (is_periodic_ && is_open()) fail("a periodic variable needs both its ends");
  if (is_periodic_ && is_log_) fail("a variable cannot be both periodic and logarithmic");
  if (!(step >= 0 && step < infinity)) fail("step = " + to_text(step) + " must be positive");
  if (step > 0 && is_open_below()) fail("steps need a lower bound to count from");
  if (given.is_integer && step > 0 && (step != std::round(step) || lower != std::round(lower))) {
    fail("integrality needs a whole step and lower bound");
  }
  if (is_choice_ && (is_open() || is_log_ || is_periodic_ || step > 0)) {
    fail("a choice needs finite bounds, and takes no other property");
  }
}

void Axis::close_open_ends(std::optional<double> start) {
  double centre = !is_open_below() ? given_.lower : !is_open_above() ? given_.upper : 0;
  double scale = is_log_ ? std::abs(centre) : std::max(1.0, std::abs(centre));
  if (start && std::isfinite(*start) && *start != centre) {
    const bool is_nearer_zero = std::abs(*start) < std::abs(*start - centre);
    if (is_nearer_zero) centre = 0;
    anchor_ = centre;
    guess_ = *start - centre;
    scale = *start != centre ? std::abs(*start - centre) : 1;
  }
  scale = std::max(scale, step_);
  warp_ = {.kind = Warp::Kind::focused, .centre = centre, .scale = scale};
  // Sums of the ends must not overflow.
  constexpr double widest_reach = 1e300;
  constexpr double greatest_end = 1.7e308;
  const double reach =
      std::min(open_reach * (is_real() ? std::max(scale, 1.0) : step_), widest_reach);
  if (is_open_below()) range_.lower = std::max(centre - reach, -greatest_end);
  if (is_open_above()) range_.upper = std::min(centre + reach, greatest_end);
}

void Axis::lay_out_values(bool is_whole) {
  if (is_whole && std::ceil(range_.lower) > range_.upper) {
    fail("integrality needs a whole number in the bounds");
  }
  first_ = is_whole ? std::ceil(range_.lower) + 0.0 : range_.lower;
  // Doubles hold the powers of ten up to this one exactly.
  constexpr int exact_powers = 22;
  for (int digits = 0; digits <= exact_powers && decimal_ == 0; ++digits) {
    const double factor = std::pow(10.0, digits);
    if (is_decimal(first_, factor) && is_decimal(step_, factor)) decimal_ = factor;
  }
  const double steps = (range_.upper - first_) / step_;
  last_ = std::round(steps);
  const bool ends_on_value = std::abs(steps - last_) <= part_of_step;
  if (is_periodic_ && !(ends_on_value && first_ == range_.lower)) {
    fail("the period must be a whole number of steps");
  }
  if (is_periodic_) {
    last_ = std::max(last_ - 1, 0.0);
    if (last_ == 0) range_.upper = first_;
    return;
  }
  if (value(last_) > range_.upper && (is_whole || !ends_on_value)) --last_;
  range_ = {.lower = first_, .upper = value(last_)};
}

bool Axis::is_plain() const {
  return !is_open() && !is_log_ && !is_periodic_ && !is_choice_ &&
         (is_real() || (step_ == 1 && first_ == std::round(first_)));
}

void Axis::set_warp(Warp warp) {
  warp_ = warp;
  origin_ = warp.forward(range_.lower);
  width_ = warp.forward(range_.upper) - origin_;
}

double Axis::value(double number) const {
  const double x =
      decimal_ > 0
          ? (std::round(first_ * decimal_) + number * std::round(step_ * decimal_)) / decimal_
          : first_ + number * step_;
  return std::min(x, number <= last_ && step_ != 1 ? given_.upper : infinity) + 0.0;
}

std::vector<double> Axis::neighbours(double x) const {
  const double own = number(x);
  if (is_periodic_) {
    return {value(std::fmod(own + 1, count())), value(std::fmod(own + count() - 1, count()))};
  }
  if (!is_choice_) return {value(own + 1), value(own - 1)};
  std::vector<double> options(static_cast<std::size_t>(count()));
  for (std::size_t option = 0; option < options.size(); ++option) {
    options[option] = value(static_cast<double>(option));
  }
  return options;
}

double Axis::nearest_value(double x) const {
  const double place = step_ == 1 && decimal_ == 1 ? std::round(x) - first_ : number(x);
  if (place > last_ && is_periodic_) return first_;
  return value(place > 0 ? std::min(place, last_) : 0);
}

double Axis::snap_to_value(double place) const {
  if (warp_.kind != Warp::Kind::linear) return to_working(to_user(place));
  const double steps = is_scaled_ ? width_ / step_ : 1;
  return std::round(place * steps) / steps;
}

double Axis::sample(double unit, Spread spread) const {
  if (warp_.kind == Warp::Kind::linear) {
    if (is_periodic_) return unit;
    // The two end values get as wide a share as the values between them.
    const double margin = is_real() ? 0 : spacing() / 2;
    const double low = lower_ - margin;
    return unit >= 1 ? upper_ : low + unit * (upper_ + margin - low);
  }
  if (spread == Spread::guessed) {
    if (guess_ == 0) return sample(unit, Spread::core);
    const double x = anchor_ + guess_ * std::pow(guess_error, 2 * unit - 1);
    return to_working(std::clamp(x, range_.lower, range_.upper));
  }
  if (spread == Spread::plain && !is_open() && !is_log_) {
    return to_working(range_.lower + unit * (range_.upper - range_.lower));
  }
  if (warp_.kind != Warp::Kind::focused || spread == Spread::whole) return unit;
  const double reach = spread == Spread::core ? core_reach : wide_reach;
  const double low = std::max(0.0, (-reach - origin_) / width_);
  return low + unit * (std::min(1.0, (reach - origin_) / width_) - low);
}

double Axis::start_at(double unit) const {
  if (is_fixed()) return range_.lower;
  Axis first = *this;
  first.set_warp(first_warp_);
  return first.to_user(first.sample(unit, Spread::plain));
}

bool Axis::is_vast() const {
  const auto [least, most] = std::minmax({std::abs(range_.lower), std::abs(range_.upper)});
  const bool holds_zero = range_.lower <= 0 && range_.upper >= 0;
  return !is_periodic_ && !is_choice_ &&
         (is_open() || (!is_log_ && most >= vast_ratio * (holds_zero ? 1 : least)));
}

double Axis::start_of_magnitude(double magnitude, double unit) const {
  if (!is_open() && (range_.lower > 0 || range_.upper < 0)) {
    return range_.lower * std::pow(range_.upper / range_.lower, magnitude);
  }
  const double centre = is_open() ? first_warp_.centre : 0;
  const double size = is_open() ? first_warp_.scale : 1;
  // Where a focus has found answers, others may lie some decades beyond.
  constexpr double beyond_focus = 1e3;
  const double furthest =
      std::max(greatest_open_magnitude, beyond_focus * std::abs(warp_.centre - centre) / size);
  const double greatest = is_open() ? furthest : std::max(-range_.lower, range_.upper);
  const double reach = size * least_magnitude * std::pow(greatest / least_magnitude, magnitude);
  return std::lerp(std::max(centre - reach, range_.lower), std::min(centre + reach, range_.upper),
                   unit);
}

bool Axis::admits(double x) const {
  if (!(x >= given_.lower && x <= given_.upper && std::isfinite(x))) return false;
  if (is_real()) return true;
  if (step_ == 1 && decimal_ == 1) return x == std::round(x);
  return x == value(number(x));
}

double Axis::settle(double x) const {
  if (!std::isfinite(x) || is_choice_) return x;
  if (is_periodic_ && !is_fixed() && (x < given_.lower || x >= given_.upper)) {
    const double period = given_.upper - given_.lower;
    x -= period * std::floor((x - given_.lower) / period);
    if (x < given_.lower || x >= given_.upper) x = given_.lower;
  }
  const double slack = part_of_step * step_;
  return is_real() || x < given_.lower - slack || x > given_.upper + slack ? x : nearest_value(x);
}

double Axis::resolution() const {
  if (warp_.kind == Warp::Kind::linear) {
    return epsilon * std::max(std::abs(range_.lower), std::abs(range_.upper)) *
           (is_scaled_ ? 1 / width_ : 1);
  }
  const double offset =
      warp_.kind == Warp::Kind::focused ? std::abs(warp_.centre) / warp_.scale : 1;
  return epsilon * (1 + (offset + std::abs(origin_)) / width_);
}

double Axis::core() const {
  return warp_.kind == Warp::Kind::focused ? sample(1, Spread::core) - sample(0, Spread::core) : 1;
}

double Axis::spacing() const {
  return is_scaled_ ? step_ / std::max(slope(range_.lower), slope(range_.upper)) : 1;
}

double Axis::spacing(double place, double sign) const {
  if (warp_.kind == Warp::Kind::linear) return spacing();
  const double x = to_user(place);
  const double next = std::clamp(value(number(x) + sign), range_.lower, range_.upper);
  return next == x ? step_ / slope(x) : std::abs(to_working(next) - to_working(x));
}

}  // namespace glods::detail
