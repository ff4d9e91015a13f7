#include "serial_loop.hpp"

#include <bit>
#include <chrono>
#include <utility>

#include "outputs.hpp"

namespace glods::bindings {
namespace {

// Ctrl-C seems prompt, while taking the GIL to look for it costs next to nothing.
constexpr std::chrono::milliseconds time_between_signal_checks(50);

template <class... Argument>
double call_at(const CompiledObjective& objective, Argument... arguments) {
  if (!objective.takes_data) {
    return std::bit_cast<double (*)(Argument...)>(objective.address)(arguments...);
  }
  return std::bit_cast<double (*)(Argument..., void*)>(objective.address)(
      arguments..., std::bit_cast<void*>(objective.data));
}

template <class Count>
double call_with(const CompiledObjective& objective, Point& x) {
  const auto count = static_cast<Count>(x.size());
  return objective.count_first ? call_at(objective, count, x.data())
                               : call_at(objective, x.data(), count);
}

// Where the compiled call that is under way in this thread keeps its exception.
thread_local py::object* current_fault = nullptr;

// Making an array costs as much as the rest of an evaluation, so the last one is filled again if
// the objective has neither kept it nor changed anything but its numbers.
class PointArgument {
 public:
  PyObject* holding(std::span<const double> x) {
    if (is_reusable(x.size())) {
      std::ranges::copy(x, array_.mutable_data());
    } else {
      array_ = to_array(x);
      flags_ = array_.flags();
      type_ = array_.dtype();
    }
    return array_.ptr();
  }

 private:
  [[nodiscard]] bool is_reusable(std::size_t size) const {
    return type_ && array_.ref_count() == 1 && array_.flags() == flags_ && array_.ndim() == 1 &&
           std::cmp_equal(array_.shape()[0], size) && array_.dtype().is(type_);
  }

  Array array_;
  int flags_ = 0;
  py::object type_;
};

}  // namespace

void check_signals() {
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

bool note_fault(const py::object& exception) {
  if (current_fault != nullptr && !*current_fault) *current_fault = exception;
  return current_fault != nullptr;
}

double CompiledObjective::operator()(Point& x) const {
  std::optional<py::gil_scoped_acquire> lock;
  if (needs_gil) lock.emplace();
  py::object fault;
  py::object* outer = std::exchange(current_fault, &fault);
  const double value = count_is_wide ? call_with<std::int64_t>(*this, x) : call_with<int>(*this, x);
  current_fault = outer;
  if (fault) {
    if (!lock) lock.emplace();
    py::set_error(py::type::handle_of(fault), fault);
  }
  if (lock && PyErr_Occurred() != nullptr) throw py::error_already_set();
  return value;
}

void run_python(detail::Engine& engine, const py::object& objective, const py::tuple& arguments,
                const py::object& convert, const py::object& record) {
  const bool takes_floats = engine.problem().settings().returns == Returns::value &&
                            !engine.problem().derivatives().are_used();
  PointArgument x;
  std::vector<PyObject*> stack = {nullptr};
  for (const py::handle argument : arguments) stack.push_back(argument.ptr());
  while (const auto slot = engine.ask()) {
    stack.front() = x.holding(engine.point(*slot));
    const auto returned = py::reinterpret_steal<py::object>(
        PyObject_Vectorcall(objective.ptr(), stack.data(), stack.size(), nullptr));
    if (!returned) throw py::error_already_set();
    const py::object value =
        takes_floats && PyFloat_Check(returned.ptr()) ? returned : convert(returned);
    if (record.is_none()) {
      const Told told = to_told(value);
      engine.tell(*slot, told.output, told.whole);
    } else {
      record(*slot, to_array(engine.point(*slot)), value);
    }
    check_signals();
  }
}

void run_compiled(detail::Engine& engine, const CompiledObjective& objective,
                  const py::object& record) {
  using Clock = std::chrono::steady_clock;
  const bool records = !record.is_none();
  const py::gil_scoped_release unlock;
  Point x;
  auto checked = Clock::now();
  while (const auto slot = engine.ask()) {
    x.assign(engine.point(*slot).begin(), engine.point(*slot).end());
    const double value = objective(x);
    if (!records) engine.tell(*slot, {.value = value});
    if (!records && Clock::now() - checked < time_between_signal_checks) continue;
    const py::gil_scoped_acquire lock;
    if (records) record(*slot, to_array(engine.point(*slot)), value);
    check_signals();
    checked = Clock::now();
  }
}

}  // namespace glods::bindings
