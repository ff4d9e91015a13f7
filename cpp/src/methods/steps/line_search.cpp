#include "methods/steps/line_search.hpp"

#include <algorithm>

namespace glods::detail {

Task<LineEnd> search_line(Incumbent& incumbent, const Vector& gradient, Vector way, double slack,
                          double longest, double difference) {
  const double value = incumbent.value();
  LineEnd end;
  Vector point;
  for (int attempt = 0; attempt < 8 && way.allFinite(); ++attempt) {
    point = incumbent.point();
    point.head(way.size()) += way;
    incumbent.evaluator().domain.snap(writable(point));
    if (!(-gradient.dot(way) > Noise::rounding(value))) break;
    incumbent.lane().submit(view(point));
    if (difference > 0 && attempt == 0) incumbent.speculate_around(point, difference);
    const Reply reply = co_await incumbent.lane().next();
    point -= incumbent.point();
    const double slope = gradient.dot(point.head(way.size()));
    // Where the parabola through the two values and the slope is lowest.
    const double part = -slope / (2 * std::max(reply.value - value - slope, 1e-300));
    const bool is_better = reply.value < std::min(value, end.reply.value);
    if (is_better) end = {.reply = reply, .step = point.head(way.size()), .is_first = attempt == 0};
    const double room = longest / way.norm();
    const bool is_good = part * slack > 1 && (part < slack || room < 1.1);
    if (end.reply.value < value && (!is_better || is_good)) break;
    way *= std::clamp(part, 0.1, is_better ? std::clamp(room, 1.0, 4.0) : 0.5);
  }
  co_return end;
}

}  // namespace glods::detail
