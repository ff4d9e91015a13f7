#include "storage/log_writing.hpp"

#include <cmath>
#include <concepts>
#include <type_traits>

#include "storage/base64.hpp"
#include "storage/json_text.hpp"
#include "storage/names.hpp"
#include "storage/result_table.hpp"

namespace glods::detail {
namespace {

// A longer list is packed, since nobody would read it.
constexpr std::size_t most_readable_entries = 32;
// More of either would make the findings dwarf the evaluations.
constexpr std::size_t most_stored_residuals = 1000;
constexpr std::size_t most_stored_curvatures = 10'000;

// JSON has no NaN or infinities.
Json strict(double number) {
  if (std::isfinite(number)) return number;
  return std::isnan(number) ? "nan" : number > 0 ? "inf" : "-inf";
}

Json strict(std::integral auto number) { return number; }
Json strict(Status status) { return static_cast<int>(status); }
Json strict(const std::string& text) { return text; }
Json strict(const ActivePoint& point);
Json strict(const Candidate& candidate);
Json strict(const Outcome& outcome);

template <class Item>
Json strict(const std::vector<Item>& items) {
  Json list = Json::array();
  for (auto&& item : items) list.push_back(strict(item));
  return list;
}

Json strict(const ActivePoint& point) {
  return {strict(point.x), strict(point.fun), strict(point.step), strict(point.radius),
          point.converged};
}

Json strict(const Candidate& candidate) {
  return {strict(candidate.x), strict(candidate.fun), strict(candidate.error)};
}

Json strict(const Outcome& outcome) {
  return {strict(outcome.le), strict(outcome.ge), strict(outcome.eq)};
}

Json strict(const std::optional<Outcome>& outcome) { return outcome ? strict(*outcome) : Json(); }

Json strict(const std::map<std::string, double>& labelled) {
  Json record = Json::object();
  for (const auto& [label, number] : labelled) record[as_utf8(label)] = number;
  return record;
}

// Drops what is too large to store, and the searches that a run in progress will soon have moved.
void abridge(Result& result) {
  if (result.status == Status::running) {
    std::erase_if(result.active, [](const ActivePoint& point) { return !point.converged; });
  }
  if (result.residuals.size() > most_stored_residuals) result.residuals.clear();
  if (result.hessl.size() * result.x.size() * result.x.size() > most_stored_curvatures) {
    result.hessl.clear();
    result.covl.clear();
  }
}

void add_numbers(Json& record, const char* key, const Point& numbers) {
  if (numbers.empty()) return;
  record[key] = numbers.size() <= most_readable_entries ? Json(numbers) : Json(to_base64(numbers));
}

Json kind_of(const Header::Column& column) {
  const Variable& kind = column.kind;
  Json record = Json::object();
  if (!kind.name.empty()) record["name"] = kind.name;
  if (kind.log) record["log"] = true;
  if (kind.periodic) record["periodic"] = true;
  if (kind.step > 0) record["step"] = kind.step;
  if (!column.labels.empty()) {
    record["choices"] = parse_json(column.labels);
  } else if (kind.choice) {
    record["choice"] = true;
  }
  return record;
}

std::string text_of(const Json& value) {
  return value.dump(-1, ' ', true, Json::error_handler_t::replace);
}

}  // namespace

std::string as_utf8(const std::string& bytes) { return parse_json(text_of(bytes)); }

std::string line_of(const Header& header) {
  Json record = {
      {"format", "glods-checkpoint"}, {"version", format_version}, {"release", GLODS_VERSION}};
  for (const Header::Column& column : header.columns) {
    // An open end becomes null.
    record["bounds"].push_back({column.range.lower, column.range.upper});
    record["integrality"].push_back(column.is_integer);
    record["variables"].push_back(kind_of(column));
  }
  record["returns"] = name_of(header.returns);
  record["maximize"] = header.maximize;
  record["rng"] = header.rng;
  if (!header.noise_groups.empty()) record["noise_groups"] = header.noise_groups;
  if (header.loss) {
    record["loss"] = name_of(header.loss->first);
    record["f_scale"] = header.loss->second;
  }
  return text_of(record) + "\n";
}

std::string line_of(const Event& event) {
  const Output& output = event.output;
  Json record;
  if (event.is_budget()) {
    record["maxfev"] = event.maxfev ? Json(*event.maxfev) : Json();
  } else {
    record["x"] = event.x;
    record["f"] = strict(output.value);
  }
  record["turn"] = event.turn;
  record["asks"] = event.asks;
  if (output.length > 0) {
    add_numbers(record, "outputs", output.entries);
    record["length"] = output.length;
    record["equalities"] = output.equalities;
  }
  add_numbers(record, "derivatives", output.derivatives);
  add_numbers(record, "end", output.end);
  if (output.entries.size() == output.length) add_numbers(record, "plain", output.plain);
  return text_of(record) + "\n";
}

std::string line_of(Result result) {
  abridge(result);
  const Result blank;
  // In a log, only an evaluation has an "x".
  Json findings = {{"best", strict(result.x)}};
  for_each_field([&]<class Field>(const char* name, Field Result::* member, Logged logged, InC) {
    // The other lines are the history.
    if constexpr (!std::is_same_v<Field, History>) {
      if (logged == Logged::never) return;
      if (logged == Logged::at_end && result.status == Status::running) return;
      Json value = strict(result.*member);
      if (logged == Logged::unless_default && value == strict(blank.*member)) return;
      findings[name] = std::move(value);
    }
  });
  return text_of({{"findings", std::move(findings)}}) + "\n";
}

}  // namespace glods::detail
