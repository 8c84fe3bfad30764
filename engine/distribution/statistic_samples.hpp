#pragma once

#include "engine/distribution/influence.hpp"
#include "engine/distribution/telescoped_distribution.hpp"
#include "engine/statistics/estimate.hpp"

namespace mlqmc {

/// The mean of one of a statistic's sums over all levels.
struct InfluenceMean {
  std::vector<LevelSummary> levels;  ///< With this as their only output.
  Estimate estimate;
};

/// All that a run knows about one statistic. Everything that it points to must outlive it.
struct StatisticSamples {
  const StatisticRequest* request;
  std::span<const LevelSummary> levels;
  std::vector<const InfluenceSums*>
      sums;  ///< For each of the levels, with the same ψ. Empty before the first fit.
  TelescopedDistribution distribution;
  const KeptSamples* finest;  ///< Of the last level.
  bool all_kept;              ///< Whether another ψ would need no sample to be evaluated again.
  Assumptions assumptions;
  Estimate output;       ///< The mean of the output.
  BiasBound unresolved;  ///< Of the output, on the finest level.

  [[nodiscard]] const Influence& influence() const { return sums.front()->influence; }
  /// The telescoping sum of the means of a plain sum.
  [[nodiscard]] double total(double InfluenceSums::* sum) const;
  [[nodiscard]] InfluenceMean indicator() const;
  [[nodiscard]] InfluenceMean value() const;
};

}  // namespace mlqmc
