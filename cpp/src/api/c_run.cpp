// The part of the C interface that makes runs, and reads their results.
#include <algorithm>
#include <memory>
#include <ranges>
#include <type_traits>
#include <utility>

#include "api/c_handles.hpp"
#include "math/refusal.hpp"
#include "storage/result_table.hpp"

namespace glods::detail {
namespace {

void check_outputs(const glods_problem& problem) {
  const bool has_constraints = problem.options.returns == Returns::value && !problem.is_relaxed;
  if (problem.equality_outputs > (has_constraints ? problem.outputs - 1 : 0)) {
    refuse("equality_outputs", static_cast<double>(problem.equality_outputs),
           "must not exceed the constraints that follow the cost");
  }
  if (problem.options.tells_jac && problem.options.returns == Returns::value &&
      problem.outputs > 1) {
    throw std::invalid_argument(
        "jac cannot be combined with simulated constraints, or with find_relaxed");
  }
}

std::size_t derivatives_of(const glods_problem& problem) {
  return problem.options.tells_jac ? problem.outputs * problem.bounds.size() : 0;
}

Returned to_returned(const glods_problem& problem, Point values, View derivatives) {
  const Options& options = problem.options;
  const std::size_t size = problem.bounds.size();
  if (options.returns != Returns::value) {
    return condense(values, options.tells_jac ? std::optional(derivatives) : std::nullopt, size,
                    RobustLoss(options.loss, options.f_scale));
  }
  if (problem.is_relaxed) {
    return {.output = condense(
                Relaxed{.x = Point(values.begin(), values.end() - 1), .fun = values.back()})};
  }
  if (options.tells_jac) return {.output = with_gradient(values.front(), derivatives, size)};
  const auto split = values.end() - static_cast<std::ptrdiff_t>(problem.equality_outputs);
  return {.output = condense(Outcome{.fun = values.front(),
                                     .le = Point(values.begin() + 1, split),
                                     .eq = Point(split, values.end())})};
}

glods_result* result_of(const Result& result) {
  auto made = std::make_unique<glods_result>();
  made->network.minima = result;
  made->network.message = result.message;
  return made.release();
}

glods_result* result_of(const Session& session) {
  if (!session.engine().problem().settings().saddles) return result_of(session.result());
  return new glods_result{.network = session.network()};
}

// Whether it is a number, or vectors of them to any depth.
template <class Field>
constexpr bool is_numeric = std::is_arithmetic_v<Field> || std::is_enum_v<Field>;
template <class Item>
constexpr bool is_numeric<std::vector<Item>> = is_numeric<Item>;

template <class Field>
void flatten(const Field& field, Point& numbers) {
  if constexpr (std::ranges::range<Field>) {
    for (const auto& item : field) flatten(item, numbers);
  } else {
    numbers.push_back(static_cast<double>(field));
  }
}

Point field_of(const glods_result* handle, const char* name) {
  const Network& network = given(handle, "result")->network;
  const Result& result = network.minima;
  const std::string wanted = given(name, "name");
  std::optional<Point> numbers;
  std::string known;
  const auto offer = [&](const char* own, const auto& field) {
    known.append(known.empty() ? "" : ", ").append(own);
    if (own == wanted) flatten(field, numbers.emplace());
  };
  for_each_field([&]<class Field>(const char* own, Field Result::* member, Logged, InC in_c) {
    if constexpr (is_numeric<Field>) {
      if (in_c == InC::yes) offer(own, result.*member);
    }
  });
  offer("candidate_x", result.candidates | std::views::transform(&Candidate::x));
  offer("candidate_fun", result.candidates | std::views::transform(&Candidate::fun));
  offer("candidate_error", result.candidates | std::views::transform(&Candidate::error));
  const Outcome outcome = result.outcome.value_or(Outcome());
  offer("outcome_le", outcome.le);
  offer("outcome_ge", outcome.ge);
  offer("outcome_eq", outcome.eq);
  offer("outcomes_le", result.outcomes | std::views::transform(&Outcome::le));
  offer("outcomes_ge", result.outcomes | std::views::transform(&Outcome::ge));
  offer("outcomes_eq", result.outcomes | std::views::transform(&Outcome::eq));
  offer("history_x", result.history.x);
  offer("history_fun", result.history.fun);
  offer("saddle_x", network.x);
  offer("saddle_fun", network.fun);
  offer("saddle_ends", network.ends);
  if (!numbers) throw std::invalid_argument("'" + wanted + "' is none of the fields: " + known);
  return *numbers;
}

}  // namespace
}  // namespace glods::detail

namespace detail = glods::detail;
using detail::copy_of;
using detail::given;
using detail::guard;
using glods::Point;

int glods_run(const glods_problem* problem, glods_function objective, void* data,
              glods_result** result) {
  return guard([&] {
    *given(result, "result") = nullptr;
    given(objective, "objective");
    detail::check_outputs(*given(problem, "problem"));
    glods::Options options = problem->options;
    options.on_exception = [&](const glods::Result& partial) {
      *result = detail::result_of(partial);
    };
    const auto evaluate = [&](const Point& x) {
      Point derivatives(detail::derivatives_of(*problem));
      Point values = detail::call(objective, data, x, problem->outputs, derivatives);
      return detail::to_returned(*problem, std::move(values), derivatives);
    };
    *result =
        detail::result_of(*detail::drive(evaluate, problem->bounds, options, problem->callback));
  });
}

int glods_optimizer_create(const glods_problem* problem, glods_optimizer** optimizer) {
  return guard([&] {
    *given(optimizer, "optimizer") = nullptr;
    detail::check_outputs(*given(problem, "problem"));
    *optimizer = new glods_optimizer(*problem);
  });
}

void glods_optimizer_destroy(glods_optimizer* optimizer) { delete optimizer; }

int glods_ask(glods_optimizer* optimizer, size_t most, size_t n, double* points, size_t* count) {
  return guard([&] {
    *given(count, "count") = 0;
    detail::Engine& engine = given(optimizer, "optimizer")->session.engine();
    double* next = given(points, "points");
    if (n != optimizer->problem.bounds.size()) {
      detail::refuse("n", static_cast<double>(n), "must be the number of variables");
    }
    for (const std::size_t slot : engine.ask_many(most)) {
      next = std::ranges::copy(engine.point(slot), next).out;
      ++*count;
    }
  });
}

int glods_tell(glods_optimizer* optimizer, size_t n, const double* x, size_t m,
               const double* values, const double* derivatives) {
  return guard([&] {
    const glods_problem& problem = given(optimizer, "optimizer")->problem;
    const Point point = copy_of(x, "x", n, problem.bounds.size());
    const Point told = copy_of(values, "values", m, problem.outputs);
    const std::size_t size = detail::derivatives_of(problem);
    if (size == 0 && derivatives != nullptr) {
      throw std::invalid_argument("derivatives need the option jac");
    }
    const detail::Returned returned = detail::to_returned(
        problem, told, size == 0 ? Point() : copy_of(derivatives, "derivatives", size, size));
    const detail::View place = point;
    optimizer->session.tell(optimizer->session.engine().locate({&place, 1}).front(),
                            returned.output, returned.whole);
  });
}

int glods_done(glods_optimizer* optimizer, int* is_done) {
  return guard([&] {
    given(is_done, "is_done");
    *is_done = given(optimizer, "optimizer")->session.done() ? 1 : 0;
  });
}

int glods_optimizer_result(const glods_optimizer* optimizer, glods_result** result) {
  return guard([&] {
    *given(result, "result") = nullptr;
    *result = detail::result_of(given(optimizer, "optimizer")->session);
  });
}

void glods_result_destroy(glods_result* result) { delete result; }

int glods_result_size(const glods_result* result, const char* name, size_t* size) {
  return guard([&] { *given(size, "size") = detail::field_of(result, name).size(); });
}

int glods_result_get(const glods_result* result, const char* name, size_t size, double* numbers) {
  return guard([&] {
    const Point field = detail::field_of(result, name);
    if (size != field.size()) {
      detail::refuse("size", static_cast<double>(size),
                     std::string(name) + " has " + std::to_string(field.size()) + " numbers");
    }
    if (size > 0) std::ranges::copy(field, given(numbers, "numbers"));
  });
}

int glods_result_message(const glods_result* result, const char** message) {
  return guard(
      [&] { *given(message, "message") = given(result, "result")->network.message.c_str(); });
}

int glods_result_barrier(const glods_result* result, size_t from, size_t to, double* barrier) {
  return guard([&] {
    const glods::Network& network = given(result, "result")->network;
    if (std::max(from, to) >= network.minima.xl.size()) {
      detail::refuse("row", static_cast<double>(std::max(from, to)),
                     "there are " + std::to_string(network.minima.xl.size()) + " rows");
    }
    *given(barrier, "barrier") = network.barrier(from, to);
  });
}
