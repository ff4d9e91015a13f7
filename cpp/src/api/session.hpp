#pragma once

#include <optional>

#include "engine/engine.hpp"
#include "glods/network.hpp"
#include "glods/result.hpp"
#include "storage/checkpoint.hpp"

namespace glods::detail {

// An engine with its checkpoint: what the C++ and C interfaces work through.
class Session {
 public:
  // `prepare` may make a study of the new engine, before the checkpoint is replayed in it.
  using Prepare = std::function<void(Engine&)>;

  Session(const Bounds& bounds, const Options& options, const Prepare& prepare = nullptr);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

  Engine& engine() { return engine_; }
  [[nodiscard]] const Engine& engine() const { return engine_; }

  // The engine hears the value even if it cannot be written.
  void tell(std::size_t slot, const Output& output, View whole = {});
  bool done();
  [[nodiscard]] Result result() const;
  [[nodiscard]] Network network() const;
  // What a message must add about the checkpoint.
  [[nodiscard]] std::string remark() const;
  void close();

 private:
  Engine engine_;
  std::optional<Checkpoint> checkpoint_;
  std::int64_t turns_ = 0;
};

}  // namespace glods::detail
