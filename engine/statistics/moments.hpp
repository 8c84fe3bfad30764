// The running sums from which a level's statistics come. With N points in each of M randomizations, and I_m
// the mean of randomization m,
//
//   Y = Σ I_m / M,   Var[Y] ≈ Σ (I_m − Y)² / (M (M − 1)).
//
// See Croci, Giles and Farrell, SIAM J. Sci. Comput. 43 (2021), section 2.2, equation (9). Monte Carlo has
// M = 1, and Var[Y] is the sample variance over N.
#pragma once

#include <array>

#include "engine/statistics/level_summary.hpp"

namespace mlqmc::engine {

/// The sums over equal blocks of one randomization's points. When the points fill all blocks, neighbours
/// merge.
struct BlockSums {
  static constexpr std::size_t kBlocks = 1 << kBlockDepth;

  std::uint64_t count = 0;
  std::array<double, kBlocks> sums{};

  /// Adds each value less `origin`.
  void add(std::span<const double> values, double origin);
};

/// Running sums of one quantity. They are taken about its first value, so a large mean cancels exactly.
/// Values are added one by one, so the sums do not depend on how they were batched.
struct Moments {
  /// More randomizations than this show the variance well enough by their scatter.
  static constexpr std::size_t kMostSplit = 4;

  double first = 0;
  std::array<double, 4> powers{};        ///< Σ (x − first)^k for k = 1 to 4.
  std::vector<double> by_randomization;  ///< Σ (x − first) over each randomization.
  std::vector<BlockSums> blocks;         ///< Of the first randomizations. A released checkpoint has none.

  void add(std::size_t randomization, std::span<const double> values);
  [[nodiscard]] SampleSummary statistic(SampleSize size) const;
};

}  // namespace mlqmc::engine
