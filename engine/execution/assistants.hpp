#pragma once

#include "engine/execution/level_runner.hpp"

namespace mlqmc {

/// A process was asked to stop.
struct Interruption : std::exception {};

/// Other processes that evaluate waves of the same study.
class Assistants {
 public:
  virtual ~Assistants() = default;
  [[nodiscard]] virtual std::size_t count() const = 0;
  /// Has them all start to prepare a level. A failure shows at their first wave of it.
  virtual void prepare(LevelKey key) = 0;
  /// The assistant refuses a level that has another fingerprint there.
  virtual void start(std::size_t assistant, const Wave& wave, const std::string& fingerprint) = 0;
  /// Waits for that wave, and throws what the assistant caught.
  virtual void collect(std::size_t assistant, Yield& yield) = 0;
};

}  // namespace mlqmc
