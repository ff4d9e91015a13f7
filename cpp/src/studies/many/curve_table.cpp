#include "studies/many/curve_table.hpp"

#include <algorithm>
#include <numeric>

namespace glods::detail {
namespace {

// More would make the table too large to send to each worker.
constexpr Index most_compared_points = 512;
// Starts are chosen among this many of the nearest curves.
constexpr Index offered_curves = 128;
// Two curves lie close if each parameter does, to this part of the table's range.
constexpr double close_ranks = 0.3;
// A wide range leaves few curves of the right height, so every third start goes by its shape alone.
constexpr int starts_per_shape = 3;

}  // namespace

std::vector<Index> compared_points(Index points) {
  const Index count = std::min(points, most_compared_points);
  std::vector<Index> chosen(count);
  // One from each share, at random, since an even stride could keep step with an oscillation.
  Random random(0);
  for (Index share = 0; share < count; ++share) {
    const Index first = share * points / count;
    chosen[share] = first + static_cast<Index>(random.below((share + 1) * points / count - first));
  }
  return chosen;
}

CurveTable::CurveTable(const Matrix& parameters, const Matrix& curves) {
  std::vector<Index> order;
  for (Index curve = 0; curve < curves.cols(); ++curve) {
    if (std::isfinite(curves.col(curve).squaredNorm())) order.push_back(curve);
  }
  parameters_ = parameters(Eigen::indexing::all, order);
  curves_ = curves(Eigen::indexing::all, order);
  ranks_.resizeLike(parameters_);
  for (Index row = 0; row < ranks_.rows(); ++row) {
    Point sorted(parameters_.row(row).begin(), parameters_.row(row).end());
    std::ranges::sort(sorted);
    for (Index curve = 0; curve < size(); ++curve) {
      const auto below = std::ranges::lower_bound(sorted, parameters_(row, curve)) - sorted.begin();
      ranks_(row, curve) = static_cast<double>(below) / static_cast<double>(size());
    }
  }
}

Matrix CurveTable::compare(const Matrix& data, const Matrix& weights) const {
  const std::vector<Index> points = compared_points(data.rows());
  const Matrix values = data(points, Eigen::indexing::all);
  const Matrix given =
      weights(points, Eigen::indexing::all).cwiseAbs2().replicate(1, data.cols() / weights.cols());
  const auto is_there = (values.array().isFinite() && given.array().isFinite()).eval();
  const Matrix squares = is_there.select(given, 0);
  const bool are_alike = weights.cols() == 1 && is_there.all();
  const Matrix across = curves_.transpose();
  const Matrix products = product(across, is_there.select(values.cwiseProduct(given), 0));
  const Matrix lengths = product(across.cwiseAbs2(), squares.leftCols(are_alike ? 1 : data.cols()));
  Matrix likeness(size(), 2 * data.cols());
  for (Index set = 0; set < data.cols(); ++set) {
    likeness.col(2 * set) = products.col(set);
    likeness.col(2 * set + 1) = lengths.col(are_alike ? 0 : set);
  }
  return likeness;
}

NearCurves::NearCurves(const CurveTable& table, const Eigen::Ref<const Matrix>& likeness)
    : table_(table),
      by_distance_(nearest(likeness.col(1) - 2 * likeness.col(0))),
      by_shape_(nearest(-likeness.col(0).array() * likeness.col(0).array().abs() /
                        (likeness.col(1).array() + tiny))) {}

// One pass, in which few curves get below the furthest of those that are kept.
std::vector<NearCurves::Offer> NearCurves::nearest(const Vector& distances) {
  std::vector<Offer> offers;
  const auto is_nearer = [](const Offer& first, const Offer& second) {
    return std::pair(first.distance, first.curve) < std::pair(second.distance, second.curve);
  };
  double furthest = infinity;
  for (Index curve = 0; curve < distances.size(); ++curve) {
    if (!(distances[curve] < furthest)) continue;
    offers.push_back({.distance = distances[curve], .curve = curve});
    if (std::ssize(offers) < 2 * offered_curves) continue;
    std::ranges::nth_element(offers, offers.begin() + offered_curves, is_nearer);
    furthest = offers[offered_curves].distance;
    offers.resize(offered_curves);
  }
  return offers;
}

Point NearCurves::next() {
  const std::vector<Offer>& offers = ++taken_ % starts_per_shape == 0 ? by_shape_ : by_distance_;
  if (offers.empty()) return {};
  const Index taken = std::ranges::min(offers, {}, [](const Offer& offer) {
                        return std::tuple(offer.crowding, offer.distance, offer.curve);
                      }).curve;
  const Matrix& ranks = table_.ranks();
  for (std::vector<Offer>* list : {&by_distance_, &by_shape_}) {
    std::erase_if(*list, [&](const Offer& offer) { return offer.curve == taken; });
    for (Offer& offer : *list) {
      const double gap = (ranks.col(offer.curve) - ranks.col(taken)).lpNorm<Eigen::Infinity>();
      offer.crowding += gap < close_ranks ? 1 : 0;
    }
  }
  return {table_.parameters().col(taken).begin(), table_.parameters().col(taken).end()};
}

}  // namespace glods::detail
