#pragma once

#include <map>

#include "engine/rare/exploration.hpp"
#include "mlqmc/declarations.hpp"

namespace mlqmc::engine {

/// The failure modes of each level. A level's search starts from those of the level below, so what it finds
/// depends on the problem alone, and not on the order in which levels are asked for.
class ModeSearch {
 public:
  /// The problem must outlive it.
  explicit ModeSearch(Problem& problem);

  /// Of the fine half. `function` is that of the level.
  const FailureModes& modes(const Tail& tail, LevelKey key, LevelFunction& function);
  /// Those that the coarse half needs besides.
  std::vector<FailureMode> coarse_modes(const Tail& tail, LevelKey key, LevelFunction& function);

 private:
  [[nodiscard]] LimitState limit_state(const Tail& tail, LevelFunction& function, bool coarse) const;
  std::span<const FailureMode> modes_below(const Tail& tail, int level);

  Problem* problem_;
  std::vector<std::string> outputs_;
  Declarations declared_;
  std::map<std::pair<Tail, LevelKey>, FailureModes> found_;
};

}  // namespace mlqmc::engine
