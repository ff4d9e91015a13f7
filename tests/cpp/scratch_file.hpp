#pragma once

#include <filesystem>
#include <fstream>
#include <iterator>
#include <string>

// A file in the working folder that lasts as long as this object.
class ScratchFile {
 public:
  explicit ScratchFile(const char* name) : path(name) { std::filesystem::remove(path); }
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ~ScratchFile() {
    std::error_code ignored;
    std::filesystem::remove(path, ignored);
  }

  [[nodiscard]] std::string read() const {
    std::ifstream file(path, std::ios::binary);
    return {std::istreambuf_iterator<char>(file), {}};
  }
  void write(const std::string& text) const { std::ofstream(path, std::ios::binary) << text; }

  std::filesystem::path path;
};
