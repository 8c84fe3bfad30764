// What observations tell about the parameters θ of a field's mean and covariance, as a few residuals ρ(θ)
// whose squares add up to the deviance, but for a constant. In the terms of uncertain_kriging.hpp, that is
//
//     -2 ln p(y | θ) = zᵀ C⁻¹ z + ln det(diag σ C diag σ).
//
// The parameters move the mean at the observations in only a few directions. The first residuals are the
// components of z along those, in the inner product of C⁻¹: a generalized least-squares fit. What is left, h,
// depends on σ alone, and has its least value h* at σ*. The other residuals have the length √(h - h*), and
// the direction of ln σ - ln σ*. For one variance, that is the signed root of the likelihood ratio. Uncertain
// correlation lengths count as further entries of σ. The direction is taken in the metric of Fisher's
// information, so that the residuals are nearly linear about σ*.
#pragma once

#include "problems/field/uncertain_kriging.hpp"
#include "sampling/input_distribution.hpp"

namespace mlqmc::inline problems {

class ObservationLikelihood {
 public:
  /// `priors` has the distribution of each parameter that the study names. The kriging must outlive it.
  ObservationLikelihood(const UncertainKriging& kriging, std::vector<InputDistribution> priors);

  [[nodiscard]] std::size_t mean_residuals() const { return mean_directions_.size(); }
  [[nodiscard]] std::size_t size() const { return mean_residuals() + deviation_directions_.size(); }
  /// Equal for two that are the same function of their parameters' normal scores, by name.
  [[nodiscard]] std::uint64_t fingerprint() const { return fingerprint_; }

  /// A sample fails if they cannot give its likelihood.
  [[nodiscard]] std::vector<Pack> residuals(const UncertainKriging::System& system, LaneErrors& errors) const;

 private:
  /// Orthonormal vectors with an entry for each observation.
  using Directions = std::vector<std::vector<double>>;

  struct Fit {
    std::vector<Pack> residuals;  ///< Of the mean.
    Pack rest;                    ///< h
  };
  /// Normal scores of the parameters, and h there.
  struct Candidate {
    std::vector<double> scores;
    double rest;
  };

  [[nodiscard]] std::vector<Pack> values_of(std::vector<Pack> scores) const;
  [[nodiscard]] Fit fit(const UncertainKriging::System& system) const;
  /// The components of ln σ along its directions.
  [[nodiscard]] std::vector<Pack> log_deviations(const UncertainKriging::System& system) const;
  void find_directions();
  /// Along the scores `origin` + t · `direction`, where `best` lies at t = `start`.
  void search_line(std::span<const double> origin, std::span<const double> direction, double start,
                   Candidate& best) const;
  void search_each(std::span<const std::size_t> parameters, Candidate& best) const;
  void find_least_rest();
  /// Replaces the directions of ln σ by those in which Fisher's information at these scales is the identity.
  void whiten_directions(std::span<const double> logs);

  const UncertainKriging* kriging_;
  std::vector<InputDistribution> priors_;
  Directions mean_directions_;
  Directions deviation_directions_;  ///< Of ln σ.
  double least_rest_ = 0;
  std::vector<Pack> best_log_deviations_;
  std::uint64_t fingerprint_ = 0;
};

}  // namespace mlqmc::inline problems
