#include "engine/statistics/level_summary.hpp"

namespace mlqmc::engine {

std::vector<std::size_t> levels_in_use(std::span<const LevelSummary> levels) {
  std::vector<std::size_t> in_use;
  for (std::size_t k = 0; k < levels.size(); ++k) {
    if (!levels[k].key.coupled) {
      in_use.assign(1, k);
    } else if (!in_use.empty() && levels[k].key.level > levels[in_use.front()].key.level) {
      in_use.push_back(k);
    }
  }
  return in_use;
}

}  // namespace mlqmc::engine
