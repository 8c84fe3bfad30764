#pragma once

#include <array>

#include "engine/statistics/level_summary.hpp"

namespace mlqmc {

/// Running sums of one quantity. They are taken about its first value, so a large mean cancels exactly.
/// Values are added one by one, so the sums do not depend on how they were batched.
class Moments {
 public:
  void add(std::size_t randomization, std::span<const double> values);
  [[nodiscard]] Statistic statistic(SampleSize size) const;

 private:
  double shift_ = 0;
  std::array<double, 4> powers_{};
  std::vector<double> by_randomization_;
};

/// The sums for one output on one level.
class OutputTally {
 public:
  /// `coarse` is empty on a level that is not coupled.
  void add(std::size_t randomization, std::span<const double> fine, std::span<const double> coarse);
  /// To be called whenever each randomization has all its points.
  void note_complete(SampleSize size, bool coupled);
  [[nodiscard]] OutputSummary summary(SampleSize size, bool coupled) const;

 private:
  Moments term_;
  Moments fine_;
  Moments coarse_;
  std::vector<double> variance_by_doubling_;
};

}  // namespace mlqmc
