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
// A wide range leaves few curves of the right height and offset, so every other start goes by its
// shape alone.
constexpr int starts_per_shape = 2;

// The weighted sums over the points that compare each curve with each set.
class Moments {
 public:
  Moments(const Matrix& curves, const Matrix& values, const Matrix& squares)
      : totals_(squares.colwise().sum().array() + tiny),
        means_(values.cwiseProduct(squares).colwise().sum().cwiseQuotient(totals_)),
        products_(product(curves, (values.rowwise() - means_).cwiseProduct(squares))) {
    const bool are_alike = (squares.colwise() - squares.col(0)).isZero(0);
    const Matrix distinct = squares.leftCols(are_alike ? 1 : squares.cols());
    sums_ = product(curves, distinct);
    lengths_ = product(curves.cwiseAbs2(), distinct);
  }

  // The squared distances, less what they have in common.
  [[nodiscard]] Vector distances(Index set) const {
    return lengths_.col(own(set)) - 2 * (products_.col(set) + means_[set] * sums_.col(own(set)));
  }

  // The same, once each curve has the offset and the positive factor that suit it best.
  [[nodiscard]] Vector shapes(Index set) const {
    // A curve that varies by less than this part, squared, is constant but for rounding.
    constexpr double constant = 1e-13;
    const auto spreads = (1 + constant) * lengths_.col(own(set)).array() -
                         sums_.col(own(set)).array().square() / totals_[set];
    return -products_.col(set).array() * products_.col(set).array().abs() / (spreads + tiny);
  }

 private:
  [[nodiscard]] Index own(Index set) const { return std::min(set, sums_.cols() - 1); }

  Eigen::RowVectorXd totals_;
  Eigen::RowVectorXd means_;
  Matrix products_;
  Matrix sums_;
  Matrix lengths_;
};

// Tukey's fences, about the middle three fifths of a set's values.
void leave_out_spikes(const Matrix& values, Matrix& squares) {
  constexpr std::size_t tails = 5;
  constexpr double far_out = 3;
  for (Index set = 0; set < values.cols(); ++set) {
    Point sorted;
    for (Index point = 0; point < values.rows(); ++point) {
      if (squares(point, set) > 0) sorted.push_back(values(point, set));
    }
    if (sorted.empty()) continue;
    std::ranges::sort(sorted);
    const double low = sorted[sorted.size() / tails];
    const double high = sorted[sorted.size() - 1 - sorted.size() / tails];
    const double reach = far_out * (high - low);
    const auto own = values.col(set).array();
    squares.col(set) = (own < low - reach || own > high + reach).select(0, squares.col(set));
  }
}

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

Matrix CurveTable::compare(const Matrix& data, const Matrix& weights, bool has_outliers) const {
  Matrix distances(size(), 2 * data.cols());
  if (size() == 0) return distances;
  const std::vector<Index> points = compared_points(data.rows());
  Matrix values = data(points, Eigen::indexing::all);
  Matrix squares =
      weights(points, Eigen::indexing::all).cwiseAbs2().replicate(1, data.cols() / weights.cols());
  const auto is_there = (values.array().isFinite() && squares.array().isFinite()).eval();
  squares = is_there.select(squares, 0);
  values = is_there.select(values, 0);
  const Matrix across = curves_.transpose();
  Moments moments(across, values, squares);
  for (Index set = 0; set < data.cols(); ++set) distances.col(2 * set) = moments.distances(set);
  if (has_outliers) {
    leave_out_spikes(values, squares);
    moments = Moments(across, values, squares);
  }
  for (Index set = 0; set < data.cols(); ++set) distances.col(2 * set + 1) = moments.shapes(set);
  return distances;
}

NearCurves::NearCurves(const CurveTable& table, const Eigen::Ref<const Matrix>& distances)
    : table_(table),
      by_distance_(nearest(distances.col(0))),
      by_shape_(nearest(distances.col(1))) {}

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
