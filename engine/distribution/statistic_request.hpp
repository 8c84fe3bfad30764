#pragma once

#include "engine/distribution/statistic.hpp"

namespace mlqmc::engine {

/// One number that a study's "statistics" ask for.
struct StatisticRequest {
  std::string name;
  std::size_t of = 0;  ///< The output.
  StatisticPointer statistic;
  /// The whole entry as text. Its sums are stored under it, so a changed one starts anew.
  std::string key;
  std::vector<std::size_t> with;  ///< Any further outputs that it reads.
  std::string meaning;            ///< In words.
  std::string entry;              ///< The name in the study, which may stand for several.
  std::string input;              ///< Of a Sobol' index: its input or group.

  [[nodiscard]] std::vector<std::size_t> outputs() const {
    std::vector<std::size_t> all{of};
    for (const std::size_t output : with) all.push_back(output);
    return all;
  }
  [[nodiscard]] double jump() const { return statistic->jump(); }
  [[nodiscard]] int degree() const { return statistic->degree(); }
  [[nodiscard]] std::vector<Tail> tails() const { return statistic->tails(of); }
  [[nodiscard]] double fewest_samples() const { return statistic->fewest_samples(); }
};

}  // namespace mlqmc::engine
