// The multilevel estimate of a distribution function, from the kept samples:
//
//   F(t) = mean 1[y_0 < t] + Σ_l mean (G(y_l) − G(y_(l−1))),   G = Threshold::smoothed.
//
// The first level takes the bare indicator. So smoothing errs only by as much as its effect differs between
// the first and the last level, and not at all in a run with one level. F need not be monotone.
#pragma once

#include "engine/distribution/sorted_samples.hpp"

namespace mlqmc::engine {

struct SortedLevel {
  SortedSamples fine;
  SortedSamples coarse;  ///< Empty unless the level is coupled.
};

class TelescopedDistribution {
 public:
  /// The levels in use, each with samples. They must outlive it.
  explicit TelescopedDistribution(std::vector<const SortedLevel*> levels) : levels_(std::move(levels)) {}

  [[nodiscard]] const SortedSamples& first() const { return levels_.front()->fine; }
  [[nodiscard]] double share_below(const Threshold& threshold) const;
  /// A point at which F crosses this share. Without smoothing it is one of the samples.
  [[nodiscard]] double quantile(double share, double bandwidth) const;

 private:
  std::vector<const SortedLevel*> levels_;
};

}  // namespace mlqmc::engine
