#pragma once

#include "engine/distribution/influence.hpp"
#include "engine/distribution/telescoped_distribution.hpp"
#include "engine/statistics/estimate.hpp"

namespace mlqmc::engine {

/// The mean of one ψ over all levels.
struct MultilevelMean {
  std::vector<LevelSummary> levels;  ///< With ψ as their only output. Only ψ₁ needs them.
  Estimate estimate;
};

/// What a run knows about one of the outputs that a statistic reads.
struct OutputMean {
  std::size_t output;
  Estimate estimate;
  BiasBound unresolved;  ///< On the finest level.

  /// The problem's bound on how far a sample of this size may still move.
  [[nodiscard]] double unresolved_shift(double y) const {
    return std::max(unresolved.at(y), estimate.unresolved);
  }
};

/// Whether a run moves its samples towards rare events, and if so, whether towards a statistic's own.
enum class Reach : std::uint8_t { kPlain, kElsewhere, kReached };

/// All that a run knows about one statistic. Everything that it points to must outlive it.
struct StatisticSamples {
  std::size_t of;  ///< The output.
  std::span<const LevelSummary> levels;
  /// For each of the levels, with the same ψ. Empty before the first fit.
  std::vector<const InfluenceSums*> sums;
  TelescopedDistribution distribution;
  const KeptSamples* finest;  ///< Of the last level.
  bool all_kept;              ///< Whether another ψ would need no sample to be evaluated again.
  Assumptions assumptions;
  Estimate output;               ///< The mean of the output.
  BiasBound unresolved;          ///< Of the output, on the finest level.
  std::vector<OutputMean> with;  ///< Any further outputs.
  Reach reach = Reach::kPlain;
  double largest_weight = 1;

  /// The weight that a further sample near this threshold would have on the first level.
  [[nodiscard]] double weight_near(double at) const;
  [[nodiscard]] const StatisticParameters& parameters() const { return distribution.first().parameters(); }
  [[nodiscard]] const Influence& influence() const { return sums.front()->influence; }
  /// The telescoping sum of the means of a plain sum.
  [[nodiscard]] double total(TermSum InfluenceSums::* sum) const;
  [[nodiscard]] MultilevelMean mean(OutputMoments InfluenceSums::* moments) const;
  /// Of one of InfluenceSums::further.
  [[nodiscard]] MultilevelMean further_mean(std::size_t psi, bool same_on_all_levels) const;

  /// How far the output's distribution still moves from level to level; 0 if that is little beside its
  /// spread.
  [[nodiscard]] double movement() const;
  /// The problem's bound on how far a sample of this size may still move.
  [[nodiscard]] double unresolved_shift(double y) const {
    return std::max(unresolved.at(y), output.unresolved);
  }
};

}  // namespace mlqmc::engine
