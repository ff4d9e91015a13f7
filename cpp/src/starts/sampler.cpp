#include "starts/sampler.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "math/refusal.hpp"

namespace glods::detail {

namespace {

// A warp is a guess at where the minimisers are, so some samples do not follow it. The period is
// odd, so that it does not keep step with a dyadic sequence.
constexpr std::array spreads = {Spread::guessed, Spread::core,    Spread::wide, Spread::guessed,
                                Spread::guessed, Spread::plain,   Spread::core, Spread::wide,
                                Spread::guessed, Spread::guessed, Spread::whole};
// A permutation of the indices, by a few rounds of multiplying and shifting.
constexpr std::uint64_t mixing_rounds = 4;
constexpr int half_word = 32;

}  // namespace

Sampler::Sampler(Problem& problem, const Options& options)
    : problem_(problem),
      generator_(options.generator),
      has_more_(generator_ || problem.settings().search != Search::none),
      shift_(problem.domain().dimension()),
      unit_(problem.domain().dimension()) {
  const Search search = problem.settings().search;
  // Past the sequences' tables, the samples are plainly random.
  if (unit_.size() > Sobol::max_dimension) return;
  if (search == Search::sobol) sequence_.emplace<Sobol>(unit_.size());
  if (search == Search::halton) sequence_.emplace<Halton>(unit_.size());
  if (search == Search::centers) sequence_.emplace<Centers>(unit_.size());
  // A random shift makes the seed matter, and keeps the samples off the round numbers.
  if (problem.settings().preset != Preset::paper && search != Search::centers) {
    for (double& shift : shift_) shift = problem.random().uniform();
  }
}

void Sampler::begin_batch(std::int64_t size) {
  const Search search = problem_.settings().search;
  const bool with_centre = first_batch_ && search == Search::centers && !generator_;
  size_ = size + (with_centre ? 1 : 0);
  used_ = 0;
  first_batch_ = false;
  if (search != Search::lhs) return;
  permutation_keys_.resize(unit_.size());
  for (std::uint64_t& key : permutation_keys_) key = problem_.random().bits();
}

bool Sampler::next(Vector& point) {
  if (generator_) return next_generated(point);
  if (!has_more_ || used_ >= size_) return false;
  next_unit();
  ++used_;
  problem_.domain().from_unit(unit_, writable(point), spreads[drawn_++ % spreads.size()]);
  return true;
}

void Sampler::next_unit() {
  if (auto* centers = std::get_if<Centers>(&sequence_)) {
    unit_ = centers->next();
  } else if (std::holds_alternative<std::monostate>(sequence_)) {
    for (std::size_t axis = 0; axis < unit_.size(); ++axis) {
      unit_[axis] = problem_.random().uniform();
      if (permutation_keys_.empty()) continue;
      unit_[axis] += static_cast<double>(stratum(permutation_keys_[axis]));
      unit_[axis] /= static_cast<double>(size_);
    }
  } else {
    auto* sobol = std::get_if<Sobol>(&sequence_);
    const Point& plain = sobol != nullptr ? sobol->next() : std::get<Halton>(sequence_).next();
    for (std::size_t axis = 0; axis < unit_.size(); ++axis) {
      const double shifted = plain[axis] + shift_[axis];
      unit_[axis] = shifted < 1 ? shifted : shifted - 1;
    }
  }
}

// A keyed permutation of the batch that needs no memory: a bijection on the next power of two,
// repeated until it lands inside the batch.
std::uint64_t Sampler::stratum(std::uint64_t key) const {
  const auto size = static_cast<std::uint64_t>(size_);
  const std::uint64_t mask = std::bit_ceil(size) - 1;
  const auto shift = static_cast<unsigned>(std::bit_width(mask) / 2 + 1);
  auto index = static_cast<std::uint64_t>(used_);
  do {
    for (std::uint64_t round = 0; round < mixing_rounds; ++round) {
      const std::uint64_t bits = mix_bits(key + round);
      index = (index * (bits | 1U) + std::rotr(bits, half_word)) & mask;
      index ^= index >> shift;
    }
  } while (index >= size);
  return index;
}

bool Sampler::next_generated(Vector& point) {
  constexpr std::int64_t largest_request = 4096;
  if (generated_used_ == generated_.size()) {
    if (!has_more_ || used_ >= size_) return false;
    const std::int64_t count = std::min(size_ - used_, largest_request);
    generated_ = generator_(static_cast<std::size_t>(count));
    generated_used_ = 0;
    used_ += count;
    has_more_ = !generated_.empty();
    if (!has_more_) return false;
  }
  const Point& x = generated_[generated_used_++];
  if (x.size() != problem_.domain().user_dimension() || !as_vector(x).allFinite()) {
    refuse("search point", x, "the generator must give one finite number for each variable");
  }
  problem_.domain().to_working(x, writable(point));
  return true;
}

View Sampler::generated() const {
  if (generated_used_ == 0 || !problem_.domain().admits(generated_[generated_used_ - 1])) return {};
  return generated_[generated_used_ - 1];
}

std::vector<Point> start_points(Problem& problem, const Options& options) {
  if (!options.x0.empty()) return options.x0;
  const std::size_t dimension = problem.domain().dimension();
  std::vector<Point> units;
  if (problem.settings().start == Start::random) {
    units.assign(std::max<std::size_t>(dimension, 1), Point(dimension));
    for (Point& unit : units) {
      std::ranges::generate(unit, [&] { return problem.random().uniform(); });
    }
  } else {
    const std::size_t on_line =
        problem.settings().start == Start::line && dimension > 1 ? dimension : 0;
    for (std::size_t index = 0; index < on_line; ++index) {
      units.emplace_back(dimension, static_cast<double>(index) / static_cast<double>(on_line - 1));
    }
    units.emplace_back(dimension, 0.5);
  }
  std::vector<Point> starts;
  Point point(dimension);
  for (const Point& unit : units) {
    problem.domain().from_unit(unit, point);
    problem.domain().to_user(point, starts.emplace_back(problem.domain().user_dimension()));
  }
  return starts;
}

}  // namespace glods::detail
