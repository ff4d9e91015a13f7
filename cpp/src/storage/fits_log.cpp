#include "storage/fits_log.hpp"

#include <algorithm>

#include "problem/archive.hpp"
#include "storage/base64.hpp"
#include "storage/checkpoint.hpp"
#include "storage/json_text.hpp"
#include "storage/log_reading.hpp"
#include "storage/names.hpp"
#include "studies/many/table_points.hpp"

namespace glods::detail {
namespace {

constexpr const char* fits_format = "glods-fits";
constexpr int fits_version = 1;
// The model is known again by this many curves.
constexpr Index telling_curves = 4;
// A noisy model may differ from what is stored by so many times what it does from itself, and any
// model by that part.
constexpr double own_differences = 3;
constexpr double last_digits = 1e-9;

View numbers_in(const Matrix& matrix) {
  return {matrix.data(), static_cast<std::size_t>(matrix.size())};
}

// All that the stored answers depend on, but for the model and the data.
Json problem_of(const ManyFits& fits, std::int64_t count) {
  const Options& options = fits.options;
  Json problem = {{"data sets", count},
                  {"points", fits.points},
                  {"absolute_sigma", fits.absolute_sigma},
                  {"loss", name_of(options.loss)},
                  {"f_scale", options.f_scale},
                  {"interchangeable", options.interchangeable}};
  for (std::size_t variable = 0; variable < fits.bounds.size(); ++variable) {
    const Variable kind =
        variable < options.variables.size() ? options.variables[variable] : Variable();
    const bool is_integer = variable < options.integrality.size() && options.integrality[variable];
    // An open end becomes null, and stays so when it is read back.
    problem["bounds"].push_back({fits.bounds[variable].lower, fits.bounds[variable].upper, kind.log,
                                 kind.periodic, kind.step, is_integer});
  }
  return parse_json(problem.dump());
}

Matrix curves_at(const ManyFits& fits, const Matrix& points, const CurveBatch& model) {
  const Matrix curves = work_on(fits, {.points = points}, model);
  return curves.array().isFinite().select(curves, 0);
}

bool is_same_model(const Json& header, const ManyFits& fits, const CurveBatch& model) {
  const Point stored_points = from_base64(header.at("parameters").get<std::string>());
  const Point stored = from_base64(header.at("curves").get<std::string>());
  const Matrix points =
      as_vector(stored_points)
          .reshaped(std::ssize(fits.bounds), std::ssize(stored_points) / std::ssize(fits.bounds));
  const Matrix first = curves_at(fits, points, model);
  const Matrix second = curves_at(fits, points, model);
  if (std::ssize(stored) != first.size()) return false;
  const Matrix change = first - as_vector(stored).reshaped(first.rows(), first.cols());
  return (change.colwise().stableNorm().array() <=
          own_differences * (first - second).colwise().stableNorm().array() +
              last_digits * first.colwise().stableNorm().array())
      .all();
}

// A model may have changed only where the fits lie.
bool still_fits(const ManyFits& fits, const Batch& batch, const Matrix& answers,
                const CurveBatch& model) {
  const auto is_fitted = answers.row(SetAnswer::sum).transpose().array().isFinite();
  const auto misses_now = [&] {
    return Vector(is_fitted.select(sums_at(fits, batch, answers, model).cwiseSqrt(), 0));
  };
  const Vector stored = is_fitted.select(answers.row(SetAnswer::sum).transpose().cwiseSqrt(), 0);
  const Matrix weighted =
      batch.data.cwiseProduct(batch.weights.replicate(1, batch.data.cols() / batch.weights.cols()));
  const Vector sizes = weighted.array().isFinite().select(weighted, 0).colwise().norm().transpose();
  const Vector first = misses_now();
  const Vector excess = ((first - stored).cwiseAbs() - last_digits * (sizes + stored)).cwiseMax(0);
  if (!first.allFinite()) return false;
  // A stored sum is the luckiest of many draws, so any noise at all leaves it unchecked.
  return excess.isZero(0) || first != misses_now();
}

// That of a first line, which must be for this problem and model.
std::uint64_t checked_seed(const std::string& name, const Json& header, const ManyFits& fits,
                           std::int64_t count, const CurveBatch& model) {
  try {
    if (header.at("version") != fits_version) {
      throw std::invalid_argument(name + "is from a later release of glods");
    }
    const Json wanted = problem_of(fits, count);
    const std::string differs = name + "is of another problem, which differs in its ";
    for (const auto& [field, value] : wanted.items()) {
      if (header.at("problem").at(field) == value) continue;
      throw std::invalid_argument(differs + field);
    }
    if (!is_same_model(header, fits, model)) {
      throw std::invalid_argument(name +
                                  "is of another model, or of other xdata: its curves differ");
    }
    return header.at("rng");
  } catch (const Json::exception&) {
    throw std::invalid_argument(name + "has a damaged first line");
  }
}

std::vector<std::uint64_t> hashes_of(const Batch& batch) {
  std::vector<std::uint64_t> hashes;
  for (Index column = 0; column < batch.data.cols(); ++column) {
    const Vector data = batch.data.col(column);
    const Vector weights = batch.weights_of(column);
    hashes.push_back(mix_bits(hash_of(view(data))) ^ hash_of(view(weights)));
  }
  return hashes;
}

}  // namespace

FitsLog::FitsLog(const std::filesystem::path& path, const ManyFits& fits, std::int64_t count,
                 const CurveBatch& model)
    : name_(name_of_log(path)),
      file_(path, true),
      height_(SetAnswer::size(std::ssize(fits.bounds))),
      seed_(fits.options.rng) {
  if (file_.lock() == LogFile::Lock::taken) {
    throw std::invalid_argument(name_ + "is in use by another run");
  }
  const std::string opening = Json{{"format", fits_format}}.dump();
  const std::string_view start = std::string_view(opening).substr(0, opening.size() - 1);
  Json header;
  std::uint64_t length = 0;
  std::string rest;
  for (std::string piece = file_.read(); !piece.empty(); piece = file_.read()) {
    rest += piece;
    if (length == 0 && !rest.starts_with(start) && !start.starts_with(rest)) {
      throw std::invalid_argument(name_ + "is not a checkpoint of fit_many");
    }
    std::size_t first = 0;
    for (std::size_t end = 0; (end = rest.find('\n', first)) != std::string::npos;
         first = end + 1) {
      const std::string_view line = std::string_view(rest).substr(first, end - first);
      if (length + first == 0) {
        header = parse_json(line);
      } else {
        read_record(line);
      }
    }
    length += first;
    rest.erase(0, first);
  }
  if (length > 0) seed_ = checked_seed(name_, header, fits, count, model);
  // Half a line is what a run that was killed had not finished writing.
  file_.keep(length);
  if (length > 0) return;
  const Matrix points = table_points(fits, {}, Matrix(), telling_curves);
  const Json line = {{"format", fits_format},
                     {"version", fits_version},
                     {"release", GLODS_VERSION},
                     {"problem", problem_of(fits, count)},
                     {"rng", seed_},
                     {"parameters", to_base64(numbers_in(points))},
                     {"curves", to_base64(numbers_in(curves_at(fits, points, model)))}};
  file_.append(line.dump() + "\n");
}

// A damaged line only costs its fits.
void FitsLog::read_record(std::string_view line) {
  const Json fields = parse_json(line);
  try {
    Record record = {.sets = fields.at("sets"),
                     .hashes = fields.at("hashes"),
                     .answers = from_base64(fields.at("answers").get<std::string>())};
    if (record.sets.empty() || std::ssize(record.answers) != height_ * std::ssize(record.sets)) {
      return;
    }
    const std::pair key(fields.at("wave").get<int>(), record.sets.front());
    records_[key] = std::move(record);
  } catch (const Json::exception&) {
    return;
  } catch (const std::invalid_argument&) {
    return;
  }
}

std::optional<Matrix> FitsLog::take(const ManyFits& fits, const Batch& batch,
                                    const CurveBatch& model) {
  const auto node = records_.extract({batch.wave, batch.sets.front()});
  if (node.empty() || node.mapped().sets != batch.sets ||
      node.mapped().hashes != hashes_of(batch)) {
    return std::nullopt;
  }
  Matrix answers = as_vector(node.mapped().answers).reshaped(height_, std::ssize(batch.sets));
  if (!still_fits(fits, batch, answers, model)) {
    throw std::invalid_argument(name_ +
                                "is of another model, or of other xdata: its fits no longer hold");
  }
  return answers;
}

void FitsLog::append(const Batch& batch, const Matrix& answers) {
  if (batch.kind == Batch::Kind::curves) return;
  const Json line = {{"wave", batch.wave},
                     {"sets", batch.sets},
                     {"hashes", hashes_of(batch)},
                     {"answers", to_base64(numbers_in(answers))}};
  file_.append(line.dump() + "\n");
  file_.sync_now_and_then();
}

}  // namespace glods::detail
