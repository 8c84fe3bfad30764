// Runs one row of the table over many seeds.
#pragma once

#include "rows.hpp"

namespace mlqmc {

struct RunSettings {
  Options options;  ///< The base of every run, which adds its seed, tolerance and statistics.
  std::size_t seeds = 200;
  std::uint64_t first_seed = 0;
  std::size_t threads = 1;
  double loosen = 1;  ///< The engine is given this many times the tolerance that it is judged by.
};

/// Sums over runs.
struct Tally {
  std::size_t runs = 0;
  std::size_t misses = 0;  ///< Of the 95% interval.
  std::size_t silent_misses = 0;
  std::size_t unconverged = 0;
  std::size_t warned = 0;
  double squared_error = 0;    ///< In tolerances.
  double work = 0;             ///< In declared seconds.
  double log_evaluations = 0;  ///< The logarithm of the work in evaluations on level 0.

  Tally& operator+=(const Tally& other);
  [[nodiscard]] double mean(auto sum) const { return static_cast<double>(sum) / static_cast<double>(runs); }
  /// The root mean square.
  [[nodiscard]] double error() const { return std::sqrt(mean(squared_error)); }
  /// The geometric mean.
  [[nodiscard]] double evaluations() const { return std::exp(mean(log_evaluations)); }
};

/// The threads share the seeds, and each run has one thread. The result does not depend on their number.
Tally run_row(const Row& row, double tolerance, const RunSettings& settings);

}  // namespace mlqmc
