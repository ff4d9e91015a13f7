#pragma once

#include <map>
#include <optional>

#include "storage/log_file.hpp"
#include "studies/many/batch.hpp"

namespace glods::detail {

// The checkpoint of many fits. Its first line says what is fitted, and has a few of the model's
// curves. Each further line has the answers to one batch, with a hash of each set's data.
class FitsLog {
 public:
  // Throws std::invalid_argument if it is in use, or is of another problem or model.
  FitsLog(const std::filesystem::path& path, const ManyFits& fits, std::int64_t count,
          const CurveBatch& model);

  // That with which the log was begun.
  [[nodiscard]] std::uint64_t seed() const { return seed_; }
  // The stored answers, once, if they are for these very data. Throws std::invalid_argument if the
  // model now gives other sums there.
  std::optional<Matrix> take(const ManyFits& fits, const Batch& batch, const CurveBatch& model);
  void append(const Batch& batch, const Matrix& answers);
  void sync() { file_.sync(); }
  void close() { file_.close(); }

 private:
  struct Record {
    std::vector<std::int64_t> sets;
    std::vector<std::uint64_t> hashes;
    Point answers;
  };

  void read_record(std::string_view line);

  std::string name_;
  LogFile file_;
  Index height_;
  std::uint64_t seed_;
  std::map<std::pair<int, std::int64_t>, Record> records_;  // By wave and first set.
};

}  // namespace glods::detail
