#include "glods/sequences.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <stdexcept>
#include <string>

namespace glods {
namespace {

constexpr std::size_t sobol_bits = 32;

// NOLINTNEXTLINE(modernize-avoid-c-arrays): the table gives its own length.
constexpr std::uint16_t joe_kuo_table[] = {
#include "math/joe_kuo.inc"
};

// Counts up with the first digit fastest. Returns false when it wraps round to zero.
bool count_up(std::vector<std::uint64_t>& digits, std::uint64_t base) {
  for (std::uint64_t& digit : digits) {
    if (++digit < base) return true;
    digit = 0;
  }
  return false;
}

}  // namespace

Sobol::Sobol(std::size_t dimension) {
  if (dimension > max_dimension) {
    throw std::invalid_argument("dimension = " + std::to_string(dimension) +
                                ": the Sobol sequence has at most " +
                                std::to_string(max_dimension) + " variables");
  }
  directions_.resize(sobol_bits * dimension);
  state_.resize(dimension);
  point_.resize(dimension);
  const std::uint16_t* table = joe_kuo_table;
  for (std::size_t axis = 0; axis < dimension; ++axis) {
    const auto number = [&](std::size_t bit) -> std::uint32_t& {
      return directions_[bit * dimension + axis];
    };
    const std::uint32_t polynomial = *table++;
    const auto degree = static_cast<std::size_t>(std::bit_width(polynomial)) - 1;
    for (std::size_t bit = 0; bit < sobol_bits; ++bit) {
      if (degree == 0 || bit < degree) {
        number(bit) = std::uint32_t{degree == 0 ? 1U : *table++} << (sobol_bits - 1 - bit);
        continue;
      }
      number(bit) = number(bit - degree) >> degree;
      for (std::size_t back = 1; back <= degree; ++back) {
        if (((polynomial >> (degree - back)) & 1U) != 0) number(bit) ^= number(bit - back);
      }
    }
  }
}

const Point& Sobol::next() {
  const auto bit = static_cast<std::size_t>(std::countr_one(index_++)) % sobol_bits;
  for (std::size_t axis = 0; axis < point_.size(); ++axis) {
    point_[axis] = state_[axis] * 0x1p-32;
    state_[axis] ^= directions_[bit * point_.size() + axis];
  }
  return point_;
}

Halton::Halton(std::size_t dimension) : point_(dimension) {
  for (std::uint64_t number = 2; primes_.size() < dimension; ++number) {
    const auto divides = [number](std::uint64_t prime) { return number % prime == 0; };
    if (std::ranges::none_of(primes_, divides)) primes_.push_back(number);
  }
}

const Point& Halton::next() {
  for (std::size_t axis = 0; axis < point_.size(); ++axis) {
    const std::uint64_t base = primes_[axis];
    double weight = 1;
    point_[axis] = 0;
    for (std::uint64_t rest = index_; rest > 0; rest /= base) {
      weight /= static_cast<double>(base);
      point_[axis] += static_cast<double>(rest % base) * weight;
    }
  }
  ++index_;
  return point_;
}

Centers::Centers(std::size_t dimension)
    : batch_(dimension), vertex_(dimension), point_(dimension, 0.5) {}

const Point& Centers::next() {
  if (!started_ || point_.empty()) {
    started_ = true;
    return point_;
  }
  for (std::size_t axis = 0; axis < point_.size(); ++axis) {
    const auto side = static_cast<double>(vertex_[axis]);
    const double offset = std::ldexp(static_cast<double>(batch_[axis]) + 0.5, -level_);
    point_[axis] = level_ == 0 ? side : offset + side / 2;
  }
  if (!count_up(vertex_, 2) &&
      (level_ == 0 || !count_up(batch_, std::uint64_t{1} << static_cast<unsigned>(level_ - 1)))) {
    ++level_;
  }
  return point_;
}

}  // namespace glods
