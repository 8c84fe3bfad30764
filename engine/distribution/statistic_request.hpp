#pragma once

#include "engine/distribution/statistic.hpp"

namespace mlqmc::engine {

/// One entry of a study's "statistics".
struct StatisticRequest {
  std::string name;
  std::size_t of = 0;  ///< The output.
  StatisticPointer statistic;
  /// The whole entry as text. Its sums are stored under it, so a changed one starts anew.
  std::string key;

  [[nodiscard]] double jump() const { return statistic->jump(); }
  [[nodiscard]] int degree() const { return statistic->degree(); }
  [[nodiscard]] double fewest_samples() const { return statistic->fewest_samples(); }
};

}  // namespace mlqmc::engine
