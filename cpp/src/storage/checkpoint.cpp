#include "storage/checkpoint.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "engine/report.hpp"
#include "storage/log_writing.hpp"

namespace glods::detail {
namespace {

// Findings list every row. So that they stay a small part of the log, new ones wait for this many
// evaluations for each row, unless the evaluations are slow.
constexpr std::int64_t lines_for_each_row = 4;
constexpr std::chrono::milliseconds time_for_each_row(100);

Contents read_all(LogFile& file, const std::string& name) {
  try {
    LogReader reader;
    for (std::string piece = file.read(); !piece.empty(); piece = file.read()) reader.take(piece);
    return reader.finish();
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(name + error.what());
  }
}

}  // namespace

std::string name_of_log(const std::filesystem::path& path) {
  const std::u8string text = path.u8string();
  return "checkpoint '" + as_utf8(std::string(text.begin(), text.end())) + "' ";
}

Contents read_checkpoint(const std::filesystem::path& path) {
  LogFile file(path, false);
  return read_all(file, name_of_log(path));
}

Checkpoint::Checkpoint(const std::filesystem::path& path)
    : name_(name_of_log(path)), file_(path, true) {
  const LogFile::Lock lock = file_.lock();
  if (lock == LogFile::Lock::taken) throw std::invalid_argument(name_ + "is in use by another run");
  if (lock == LogFile::Lock::unsupported) {
    warning_ = name_ + "cannot be locked on this file system: start no second run on it";
  }
  contents_ = read_all(file_, name_);
}

void Checkpoint::check(const Header& wanted) const {
  try {
    if (contents_.header) check_same_problem(*contents_.header, wanted);
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(name_ + error.what());
  }
}

void Checkpoint::check_function(Engine& engine) const {
  std::vector<SpotCheck::Stored> stored;
  for (const Event& event : contents_.events) {
    if (!event.is_budget()) stored.push_back({.x = event.x, .output = &event.output});
  }
  std::optional<SpotCheck> check = engine.spot_check_of(std::move(stored));
  if (!check) return;
  engine.ask_first(std::move(*check), [name = name_](const SpotCheck& answered) {
    if (!answered.has_changed()) return;
    throw std::invalid_argument(
        name + "is for another function: " + answered.difference() +
        ". Give a new file as the checkpoint. To start from the old rows, give this one as "
        "known=glods.load(path), or to --known on the command line");
  });
}

Resumption Checkpoint::begin(const Header& wanted, Engine& engine,
                             std::optional<std::int64_t> maxfev) {
  check(wanted);
  Resumption resumption = resume(engine, std::exchange(contents_.events, {}), 0,
                                 rows_in(contents_.findings_line), maxfev);
  has_begun_ = true;
  file_.keep(contents_.length);
  if (!contents_.ends_in_newline) write("\n");
  if (!contents_.header) write(line_of(wanted));
  if (contents_.header && contents_.header->version < format_version) prefix_ = line_of(wanted);
  return resumption;
}

void Checkpoint::write(const std::string& line) {
  file_.append(prefix_.empty() ? line : prefix_ + line);
  prefix_.clear();
}

void Checkpoint::append(const Event& event, bool waits) {
  waiting_.push_back({.line = line_of(event), .is_evaluation = !event.is_budget()});
  if (!waits) flush();
}

void Checkpoint::flush() {
  is_behind_ = true;
  for (; !waiting_.empty(); waiting_.pop_front(), ++lines_since_) write(waiting_.front().line);
  is_behind_ = false;
  file_.sync_now_and_then();
}

void Checkpoint::keep_findings_fresh(const Engine& engine) {
  if (engine.revision() == revision_) return;
  const bool is_slow = std::chrono::steady_clock::now() - noted_at_ >= time_for_each_row * rows_;
  if (is_slow || lines_since_ >= lines_for_each_row * rows_) note_findings(engine);
}

void Checkpoint::note_findings(const Engine& engine) {
  if (!has_begun_ || !file_.is_open() || std::ranges::any_of(waiting_, &Waiting::is_evaluation)) {
    return;
  }
  Result result = make_result(engine, false);
  if (engine.problem().settings().is_study) {
    result.message =
        "This log is of a sweep or of confidence intervals, and holds only their evaluations. Make "
        "the same call again, with this checkpoint, to get what they found.";
    result.unseen = not_a_number;
  }
  std::string line = line_of(result);
  try {
    if (result.nfev > 0 && prefix_.empty() && line != contents_.findings_line + "\n") {
      write(line);
      line.pop_back();
      contents_.findings_line = std::move(line);
    }
  } catch (const std::filesystem::filesystem_error&) {  // NOLINT(bugprone-empty-catch)
    // They can be made again, so a full disk may drop them.
  }
  revision_ = engine.revision();
  rows_ = std::ssize(result.xl);
  lines_since_ = 0;
  noted_at_ = std::chrono::steady_clock::now();
}

void Checkpoint::finish(const Engine& engine) {
  try {
    if (is_behind_ && file_.is_open()) flush();
    note_findings(engine);
    file_.sync();
  } catch (const std::filesystem::filesystem_error& error) {
    warning_ = name_ + "may lack its last evaluations: " + as_utf8(error.code().message());
  }
}

void Checkpoint::close(const Engine& engine) {
  try {
    finish(engine);
  } catch (...) {
    file_.close();
    throw;
  }
  file_.close();
}

}  // namespace glods::detail
