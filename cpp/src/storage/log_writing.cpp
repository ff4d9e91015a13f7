#include "storage/log_writing.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <concepts>
#include <nlohmann/json.hpp>

#include "storage/base64.hpp"
#include "storage/names.hpp"

namespace glods::detail {
namespace {

constexpr std::size_t most_readable_entries = 32;
constexpr std::size_t most_stored_residuals = 1000;

// Text that is JSON already.
struct Raw {
  std::string text;
};

// Writes the fields in the order in which they come, and several times faster than a tree would.
class Object {
 public:
  template <class Value>
  Object& add(std::string_view key, const Value& value) {
    text_.append(text_.empty() ? "{\"" : ", \"").append(key).append("\": ");
    write(value);
    return *this;
  }

  // Long lists are packed.
  Object& add_numbers(std::string_view key, const Point& numbers) {
    if (numbers.size() <= most_readable_entries) return add(key, numbers);
    return add(key, Raw{'"' + to_base64(numbers) + '"'});
  }

  [[nodiscard]] Raw whole() const { return {text_.empty() ? "{}" : text_ + "}"}; }
  [[nodiscard]] std::string line() const { return text_ + "}\n"; }

 private:
  void write(const Raw& raw) { text_ += raw.text; }
  void write(const std::string& words) {
    text_ += nlohmann::json(words).dump(-1, ' ', true, nlohmann::json::error_handler_t::replace);
  }
  template <std::integral Whole>
  void write(Whole whole) {
    if constexpr (std::same_as<Whole, bool>) {
      text_ += whole ? "true" : "false";
    } else {
      text_ += std::to_string(whole);
    }
  }
  void write(double number) {
    if (!std::isfinite(number)) {
      text_ += std::isnan(number) ? R"("nan")" : number > 0 ? R"("inf")" : R"("-inf")";
      return;
    }
    std::array<char, 32> buffer{};
    const std::string_view digits(
        buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), number).ptr);
    // A reader would take a whole number for an integer, and lose the sign of a zero.
    text_.append(digits).append(digits.find_first_of(".e") == std::string_view::npos ? ".0" : "");
  }
  template <class Value>
  void write(const std::optional<Value>& value) {
    if (value) {
      write(*value);
    } else {
      text_ += "null";
    }
  }
  void write(const ActivePoint& point) {
    text_ += '[';
    write(point.x);
    for (const double number : {point.fun, point.step, point.radius}) {
      text_ += ", ";
      write(number);
    }
    text_ += point.converged ? ", true]" : ", false]";
  }
  template <class Item>
  void write(const std::vector<Item>& items) {
    text_ += '[';
    for (std::size_t index = 0; index < items.size(); ++index) {
      if (index > 0) text_ += ", ";
      write(static_cast<const Item&>(items[index]));
    }
    text_ += ']';
  }

  std::string text_;
};

Raw kind_of(const Header::Column& column) {
  const Variable& kind = column.kind;
  Object object;
  if (!kind.name.empty()) object.add("name", kind.name);
  if (kind.log) object.add("log", true);
  if (kind.periodic) object.add("periodic", true);
  if (kind.step > 0) object.add("step", kind.step);
  if (!column.labels.empty()) {
    object.add("choices", Raw{column.labels});
  } else if (kind.choice) {
    object.add("choice", true);
  }
  return object.whole();
}

}  // namespace

std::string line_of(const Header& header) {
  std::vector<std::vector<std::optional<double>>> bounds;
  std::vector<bool> integrality;
  std::vector<Raw> kinds;
  const auto if_finite = [](double end) {
    return std::isfinite(end) ? std::optional(end) : std::nullopt;
  };
  for (const Header::Column& column : header.columns) {
    bounds.push_back({if_finite(column.range.lower), if_finite(column.range.upper)});
    integrality.push_back(column.is_integer);
    kinds.push_back(kind_of(column));
  }
  Object object;
  object.add("format", std::string("glods-checkpoint")).add("version", format_version);
  object.add("release", std::string(GLODS_VERSION)).add("bounds", bounds);
  object.add("integrality", integrality).add("variables", kinds);
  object.add("returns", name_of(header.returns))
      .add("maximize", header.maximize)
      .add("rng", header.rng);
  if (header.loss) {
    object.add("loss", name_of(header.loss->first)).add("f_scale", header.loss->second);
  }
  return object.line();
}

std::string line_of(const Event& event) {
  Object object;
  if (event.is_budget()) {
    object.add("maxfev", event.maxfev);
  } else {
    object.add("x", event.x).add("f", event.output.value);
  }
  object.add("turn", event.turn).add("asks", event.asks);
  const Output& output = event.output;
  if (output.length > 0) {
    object.add_numbers("outputs", output.entries);
    object.add("length", output.length).add("equalities", output.equalities);
  }
  if (!output.derivatives.empty()) object.add_numbers("derivatives", output.derivatives);
  if (!output.end.empty()) object.add_numbers("end", output.end);
  return object.line();
}

std::string line_of(const Result& result) {
  const bool has_ended = result.status != Status::running;
  std::vector<ActivePoint> active = result.active;
  std::erase_if(active, [&](const ActivePoint& point) { return !has_ended && !point.converged; });
  Object findings;
  findings.add("fun", result.fun).add("nfev", result.nfev).add("nit", result.nit);
  findings.add("success", result.success).add("status", static_cast<int>(result.status));
  findings.add("message", result.message).add("noise", result.noise).add("maxcv", result.maxcv);
  findings.add("unseen", result.unseen).add("active", active).add("xl_error", result.xl_error);
  findings.add("found_at", result.found_at)
      .add("cov", result.cov)
      .add("stderr", result.standard_errors);
  findings.add("hits", result.hits).add("flat", result.flat).add("records", result.records);
  findings.add("at_bound", result.at_bound).add("stderrl", result.row_errors).add("best", result.x);
  findings.add("residuals",
               result.residuals.size() <= most_stored_residuals ? result.residuals : Point());
  if (has_ended) findings.add("unfinished", result.unfinished);
  return Object().add("findings", findings.whole()).line();
}

}  // namespace glods::detail
