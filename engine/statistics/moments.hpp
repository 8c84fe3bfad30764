#pragma once

#include <array>

#include "engine/statistics/level_summary.hpp"

namespace mlqmc {

/// Running sums of one quantity. They are taken about its first value, so a large mean cancels exactly.
/// Values are added one by one, so the sums do not depend on how they were batched.
struct Moments {
  double first = 0;
  std::array<double, 4> powers{};
  std::vector<double> by_randomization;

  void add(std::size_t randomization, std::span<const double> values);
  [[nodiscard]] Statistic statistic(SampleSize size) const;
};

/// The sums for one output on one level. One that is not coupled has `fine` alone.
struct OutputMoments {
  Moments term;
  Moments fine;
  Moments coarse;
  std::vector<double> variance_by_doubling;

  void add(std::size_t randomization, std::span<const double> fine_values,
           std::span<const double> coarse_values);
  /// To be called whenever each randomization has all its points.
  void note_complete(SampleSize size, bool coupled);
  [[nodiscard]] OutputSummary summary(SampleSize size, bool coupled) const;
};

}  // namespace mlqmc
