#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <stdexcept>
#include <string>
#include <string_view>

namespace glods::detail {

// A file that is read, and then only appended to. Failures are std::filesystem::filesystem_error.
class LogFile {
 public:
  enum class Lock : std::uint8_t { held, taken, unsupported };

  // It creates a file that it is to write.
  LogFile(const std::filesystem::path& path, bool writes);
  LogFile(const LogFile&) = delete;
  LogFile& operator=(const LogFile&) = delete;
  ~LogFile() { close(); }

  [[nodiscard]] bool is_open() const { return descriptor_ >= 0; }
  // Against other writers, in this process too. Readers are not kept out.
  Lock lock();
  // The next piece, or nothing at the end.
  std::string read();
  // Drops whatever lies beyond this length.
  void keep(std::uint64_t length);
  // Appends all of it or none, since half a line in the middle would spoil the log.
  void append(std::string_view text);
  // Waits for the disk. Only now does a network file system say that it is full.
  void sync();
  void sync_now_and_then();
  void close();

 private:
  [[noreturn]] void fail(int error, const char* action) const;
  void sync_folder() const;

  std::filesystem::path path_;
  int descriptor_ = -1;
  std::uint64_t length_ = 0;
  bool is_torn_ = false;
  std::chrono::steady_clock::time_point synced_;
};

}  // namespace glods::detail
