#include "local/open_ends.hpp"

namespace glods::detail {

Task<> check_open_ends(Incumbent& incumbent, Inspection& inspection) {
  const Domain& domain = incumbent.run().domain;
  const double ceiling = incumbent.value() + incumbent.margin_at(incumbent.value());
  for (Index number = 0; number < incumbent.point().size(); ++number) {
    const Axis& axis = domain.axis(number);
    Vector point = incumbent.point();
    const double core = axis.sample(0.5, Spread::core);
    const double end = point[number] > core ? 1 : 0;
    if (!(end == 1 ? axis.is_open_above() : axis.is_open_below())) continue;
    // The last hundredth of the axis is its last decade or two.
    bool is_falling = std::abs(point[number] - end) < 0.01;
    if (!is_falling && inspection.shape != Shape::bowl) {
      point[number] = end;
      const Reply outer = co_await incumbent.lane().evaluate(view(point));
      is_falling = outer.value <= ceiling;
    }
    if (!is_falling) continue;
    // A variable that f does not depend on is no runaway.
    point[number] = axis.snap(core);
    const Reply inner = co_await incumbent.lane().evaluate(view(point));
    if (inner.value <= ceiling && inner.evaluation != incumbent.reply().evaluation) continue;
    inspection.row.standing = Standing::runaway;
    inspection.row.axis = number;
    co_return;
  }
}

}  // namespace glods::detail
