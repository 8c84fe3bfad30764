#pragma once

#include <span>

namespace mlqmc::engine {

/// Consecutive samples of one output in one randomization. The coarse lists are empty unless the level is
/// coupled, and the weights unless the run has them.
struct SampleRun {
  std::size_t randomization;
  std::span<const double> fine;
  std::span<const double> coarse;
  std::span<const double> fine_weights;
  std::span<const double> coarse_weights;

  [[nodiscard]] SampleRun part(std::size_t first, std::size_t length) const {
    const auto of = [&](std::span<const double> all) {
      return all.empty() ? all : all.subspan(first, length);
    };
    return {randomization, of(fine), of(coarse), of(fine_weights), of(coarse_weights)};
  }
  /// The same samples with other values. Those may go on beyond them.
  [[nodiscard]] SampleRun with(std::span<const double> new_fine, std::span<const double> new_coarse) const {
    return {randomization, new_fine.first(fine.size()), new_coarse.first(coarse.size()), fine_weights,
            coarse_weights};
  }
};

}  // namespace mlqmc::engine
