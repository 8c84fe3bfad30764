// Each statistic as a + b E[ψ], with t the point at which ψ is taken, μ the output's mean and F its
// distribution:
//
//   probability          E[ψ]
//   quantile             see quantile.hpp
//   tail mean            t + E[(y − t)⁺] / (1 − p), whose minimum over t is at the quantile (Rockafellar and
//                        Uryasev, J. Banking & Finance 26, 2002). It is off by at most
//                        |F(t) − p| |q − t| / (1 − p).
//   variance             E[(y − t)²] − (μ − t)²
//   standard deviation   its root s, with b = 1 / (2 s)
#pragma once

#include "engine/distribution/statistic_samples.hpp"

namespace mlqmc {

/// The first ψ, from the kept samples alone.
Influence first_influence(const StatisticSamples& samples);

/// A statistic's level terms, and what they leave out.
class Linearization {
 public:
  /// The samples must outlive it.
  explicit Linearization(const StatisticSamples& samples);

  [[nodiscard]] double value() const { return value_; }
  /// The term of a level, in the unit of the statistic. The terms in use add up to value().
  [[nodiscard]] OutputSummary term(std::size_t level) const;
  [[nodiscard]] const Remainder& remainder() const { return remainder_; }

  /// Another ψ, if the error of this one is not small beside both the tolerance and the sampling error.
  [[nodiscard]] Influence better_influence(double tolerance) const;

 private:
  void linearize_probability();
  void linearize_quantile();
  void linearize_spread();
  /// How far the output's distribution still moves from level to level; 0 if that is little beside its
  /// spread.
  [[nodiscard]] double movement() const;
  /// The most that the statistic changes if each sample y moves by the problem's bound δ(y): δ for a quantile
  /// or a tail mean, the probability within δ of a threshold, and the root mean square of δ for a standard
  /// deviation.
  [[nodiscard]] double unresolved_bias() const;
  [[nodiscard]] Threshold better_quantile(double allowed) const;

  const StatisticSamples* samples_;
  InfluenceMean mean_;
  double value_ = 0;
  double scale_ = 1;  ///< b
  Remainder remainder_;
  double point_ = 0;            ///< Where ψ should be taken.
  double smoothing_error_ = 0;  ///< Its part of the remainder's approximation error.
  double error_of_share_ = 0;   ///< Of the indicator's mean.
};

}  // namespace mlqmc
