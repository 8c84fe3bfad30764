#pragma once

#include "engine/distribution/kept_samples.hpp"
#include "engine/distribution/sorted_samples.hpp"

namespace mlqmc::engine {

/// One level's terms of the distribution function at each point of a grid, and their variances.
struct GridTerms {
  std::vector<double> means;
  std::vector<double> variances;
};

/// Thresholds at quantiles of the first level, evenly spaced in the logarithm of the odds.
class DistributionGrid {
 public:
  /// The samples must outlive it.
  explicit DistributionGrid(const SortedSamples& first);

  /// In ascending order. An atom has two points: itself, and the double below it.
  [[nodiscard]] std::span<const double> points() const { return points_; }
  [[nodiscard]] std::span<const double> first_shares() const { return first_shares_; }
  [[nodiscard]] bool has_atoms() const { return has_atoms_; }

  [[nodiscard]] GridTerms first_terms(const KeptSamples& kept) const;
  /// The halves are shifted by these amounts. `density` is the first level's, at the points.
  [[nodiscard]] GridTerms coupled_terms(const KeptSamples& kept, double fine_shift, double coarse_shift,
                                        std::span<const double> density) const;

 private:
  const SortedSamples* first_;
  std::vector<double> points_;
  std::vector<double> bandwidths_;
  std::vector<double> first_shares_;
  bool has_atoms_ = false;
};

}  // namespace mlqmc::engine
