// The delta method. With m_i the estimate of E[ψ_i],
//
//   estimate = g(m),   term of a level = ∂₁g (ψ₁(fine) − ψ₁(coarse)),   remainder = Σ_(i>1) |∂_i g|
//   rmse(m_i).
//
// The remainder vanishes as the point at which the ψ's are taken nears the answer.
#pragma once

#include "engine/distribution/statistic_samples.hpp"

namespace mlqmc::engine {

struct Linearization {
  std::vector<MultilevelMean> means;
  double value = 0;
  std::vector<double> gradient;
  Remainder remainder;

  /// The term of a level, in the unit of the statistic. The terms in use add up to `value`.
  [[nodiscard]] OutputSummary term(std::size_t level) const;
};

Linearization linearize(const Statistic& statistic, const StatisticSamples& samples);

/// The approximation error beyond which the ψ's are taken at another point.
double allowed_approximation(const StatisticSamples& samples, const Linearization& linear, double tolerance);

}  // namespace mlqmc::engine
