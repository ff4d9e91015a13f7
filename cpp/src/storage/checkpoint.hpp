#pragma once

#include <chrono>
#include <deque>
#include <filesystem>
#include <string>

#include "engine/replay.hpp"
#include "storage/log_file.hpp"
#include "storage/log_reading.hpp"

namespace glods::detail {

// Reads a log that may still be growing. Throws std::invalid_argument, by the file's name.
Contents read_checkpoint(const std::filesystem::path& path);

// A run's log: locked, checked before it is touched, and then only appended to.
class Checkpoint {
 public:
  // Opens or creates it, locks it and reads it. Nothing is written until begin().
  explicit Checkpoint(const std::filesystem::path& path);

  [[nodiscard]] const Contents& contents() const { return contents_; }
  // Empty unless the file system cannot lock it, or could not take its end.
  [[nodiscard]] const std::string& warning() const { return warning_; }

  // Throws std::invalid_argument if it is for another problem.
  void check(const Header& wanted) const;
  // Has a new engine make a spot check of the log, which throws std::invalid_argument from its
  // tell() if the function has changed. begin() must wait until the engine is no longer checking.
  void check_function(Engine& engine) const;
  // Replays it in a new engine, and lets go of the events. The budget is still to be appended.
  Resumption begin(const Header& wanted, Engine& engine, std::optional<std::int64_t> maxfev);

  // An event that `waits` reaches the file only with the next one that does not. If a write fails,
  // its event stays in line for the next.
  void append(const Event& event, bool waits = false);
  void flush();

  // Stores the rows for readers, if they have changed and it is time to.
  void keep_findings_fresh(const Engine& engine);
  // Brings all that it has onto the disk. A failure is a warning, since the run must not be lost.
  void finish(const Engine& engine);
  void close(const Engine& engine);
  void abandon() { file_.close(); }

 private:
  void note_findings(const Engine& engine);
  void write(const std::string& line);

  struct Waiting {
    std::string line;
    bool is_evaluation;
  };

  std::string name_;
  LogFile file_;
  std::string warning_;
  Contents contents_;
  // Goes before the next line, so that a log which gains nothing stays as it was.
  std::string prefix_;
  std::deque<Waiting> waiting_;
  bool has_begun_ = false;
  bool is_behind_ = false;
  std::int64_t revision_ = 0;
  std::int64_t rows_ = 0;
  std::int64_t lines_since_ = 0;
  std::chrono::steady_clock::time_point noted_at_ = std::chrono::steady_clock::now();
};

// The words with which a message about a log begins.
std::string name_of_log(const std::filesystem::path& path);

}  // namespace glods::detail
