// Kriging of the field u = m + σ v, where m and σ depend on a sample's parameters θ.
//
// Observations y with the noise variances s² tell z = (y - m) / σ about v. These z have the covariance
// C = R + D, where R is the Matérn correlation and D = diag(s² / σ²). The sampler is the same for all θ: it
// conditions v on observations of 0, and each sample then adds c(x)ᵀ a, with a = C⁻¹ z.
//
// If D depends on θ, so does the conditional covariance. The sampler then conditions on exact zeros, and v at
// the observations is drawn here from further standard normals ξ:
//
//     a = C⁻¹ z + R⁻¹ D^½ G⁻ᵀ ξ,   with G Gᵀ = I + D^½ R⁻¹ D^½.
//
// If the correlation lengths depend on θ, so do R and c. The sampler then makes all of Matheron's update for
// each sample, through System::condition.
#pragma once

#include "problems/fem/batch_function.hpp"
#include "problems/field/conditioning.hpp"
#include "problems/field/field_parameters.hpp"
#include "problems/field/uncertain_lengths.hpp"

namespace mlqmc::inline problems {

/// Where each sample factors its own C, there may be only this many observations.
inline constexpr std::size_t kMostRefactoredObservations = 500;

/// A measurement of u itself.
struct FieldObservation {
  CellPoint place;
  double value;
  double noise_variance;
};

class UncertainKriging {
 public:
  /// Throws std::invalid_argument if there are too many observations.
  UncertainKriging(FieldParameters field, Mesh mesh, std::vector<FieldObservation> observations);
  UncertainKriging(const UncertainKriging&) = delete;
  UncertainKriging& operator=(const UncertainKriging&) = delete;

  [[nodiscard]] const FieldParameters& field() const { return field_; }
  [[nodiscard]] std::span<const FieldObservation> observations() const { return observations_; }
  /// What the sampler conditions on.
  [[nodiscard]] const std::shared_ptr<const Kriging>& of_sampler() const { return of_sampler_; }
  /// The number of the ξ. They are the last of a batch's parameters.
  [[nodiscard]] std::size_t normals() const { return correlations_.empty() ? 0 : observations_.size(); }

  /// Of u at the observations.
  struct Moments {
    std::vector<Pack> means;
    std::vector<Pack> deviations;
    LengthRatios length_ratios;  ///< Unset unless the lengths are uncertain.
  };
  /// A sample without variance at an observation fails.
  [[nodiscard]] Moments moments(const ParameterBatch& parameters) const;

  /// The kriging system for the parameters of one batch.
  class System {
   public:
    System(const UncertainKriging& kriging, const ParameterBatch& parameters);

    [[nodiscard]] const Moments& moments() const { return moments_; }
    [[nodiscard]] std::span<const Pack> deviations() const { return moments_.deviations; }
    /// z
    [[nodiscard]] std::span<const Pack> values() const { return values_; }
    /// C⁻¹ x
    [[nodiscard]] std::vector<Pack> solve(std::span<const Pack> x) const;
    /// Of the covariance of y, up to a constant.
    [[nodiscard]] Pack log_determinant() const;
    /// a
    [[nodiscard]] std::vector<Pack> weights() const;
    /// For uncertain lengths, adds c(x)ᵀ C⁻¹ (z - v(X) - D^½ ε) to the `field` at the scaled `places`.
    /// `observed` is v(X), and the `errors` ε are standard normals.
    void condition(std::span<const Pack> observed, std::span<const Pack> errors,
                   std::span<const Point> places, std::span<Pack> field) const;

   private:
    const UncertainKriging* kriging_;
    Moments moments_;
    std::vector<Pack> values_;
    std::array<Pack, 3> shrinkage_{};  ///< As for Kriging::correlations.
    // These are empty unless D or R depends on θ.
    std::span<const Pack> normals_;
    std::vector<Pack> noise_;   ///< D^½
    std::vector<Pack> factor_;  ///< Cholesky's of C.
  };

 private:
  [[nodiscard]] BatchFunction at_observations(const SpatialFunction& function) const;

  FieldParameters field_;
  Mesh mesh_;
  std::vector<FieldObservation> observations_;
  BatchFunction mean_ = at_observations(field_.mean);
  BatchFunction variance_ = at_observations(field_.variance);
  std::shared_ptr<const Kriging> of_sampler_;
  /// The lower triangles of R and R⁻¹, row by row. They are empty unless D depends on θ.
  std::vector<double> correlations_;
  std::vector<double> precisions_;
};

}  // namespace mlqmc::inline problems
