#pragma once

#include <optional>

#include "problems/fem/function_space.hpp"
#include "problems/field/conditioning.hpp"
#include "problems/field/covariance.hpp"
#include "problems/field/spde/power_solver.hpp"

namespace mlqmc::inline problems {

/// The accuracy needed of the rational approximation to the fractional part of the power k: its error in the
/// covariance is a few percent of the discretization error. `spacing` and `least_spacing` are the typical and
/// the smallest distance between nodes. Empty if k is a whole number.
std::optional<RationalGoal> rational_goal(const Matern& matern, int degree, double spacing,
                                          double least_spacing);

/// Turns white noise on the box into a Matérn field of variance 1 on the domain, by solving
///
///     (I - κ⁻² Δ)^k u = η W,   with u = 0 on the sides of the box,
///
/// which is eq. (2) of Croci, Giles and Farrell, SIAM J. Sci. Comput. 43 (2021). For k = 1 its finite element
/// form is (M + κ⁻² K) u = η b, eq. (19), with the mass matrix M, the stiffness matrix K and the load vector
/// b of WhiteNoise. PowerSolver solves this, and treats other k. For an anisotropic field, Δ and W are those
/// of the coordinates in which it is isotropic.
class Spde {
 public:
  /// With observations, which must outlive it, the field is the deviation from their kriged mean.
  Spde(const EmbeddedSpace& space, const Matern& matern, const SolverOptions& options,
       const Kriging* observations = nullptr);

  [[nodiscard]] std::size_t load_size() const { return load_size_; }
  [[nodiscard]] std::size_t field_size() const { return field_index_.size(); }
  /// The number of normals that a sample needs for errors of measurement.
  [[nodiscard]] std::size_t error_count() const { return conditioning_ ? conditioning_->error_count() : 0; }
  /// Empty without observations.
  [[nodiscard]] std::span<const double> kriged_mean() const {
    return conditioning_ ? conditioning_->mean() : std::span<const double>();
  }

  class Worker {
   public:
    explicit Worker(const Spde& spde);

    /// `load` is ∫ W φ_i for each basis function of the box.
    SolveReport solve(std::span<const Pack> load, std::span<Pack> field, std::span<const Pack> errors = {});
    /// The transpose of that map. It adds to the gradients by the load and by the errors.
    SolveReport add_transpose(std::span<const Pack> field, std::span<Pack> load, std::span<Pack> errors);

   private:
    const Spde* spde_;
    PowerSolver::Worker solver_;
    std::vector<Pack> x_;
    std::vector<Pack> observed_;
  };

 private:
  std::size_t load_size_;
  std::optional<PowerSolver> solver_;
  std::vector<Index> load_index_;   ///< For each unknown, its basis function.
  std::vector<Index> field_index_;  ///< For each basis function of the domain, its unknown.
  std::optional<Conditioning> conditioning_;
  CsrMatrix to_observations_;  ///< Interpolates the unknowns to the observations' points.
};

}  // namespace mlqmc::inline problems
