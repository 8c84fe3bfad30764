#pragma once

#include <vector>

namespace mlqmc::inline problems {

/// The term weight / (x + shift). Both numbers are positive.
struct PartialFraction {
  double weight;
  double shift;
};

/// The accuracy wanted of r(x) ≈ x^-power on [1, largest]:
///
///     |r(x) x^power - 1| ≤ max(tolerance · min(x / typical, 1)^slope, 1e-7).
///
/// It is tightest at small x, whose modes carry most of the field's variance.
struct RationalGoal {
  double power;  ///< Between 0 and 1.
  double largest;
  double typical;
  double slope;
  double tolerance;

  /// The right side of that bound.
  [[nodiscard]] double allowed(double x) const;
  /// An estimate of the number of terms needed, for the cost model.
  [[nodiscard]] double terms() const;
};

/// Finds r(x) = Σ_j weight_j / (x + shift_j) that meets the goal, adding terms one at a time. Each term costs
/// one sparse solve per sample. Throws std::runtime_error if it finds none.
///
/// Bolin and Kirchner, J. Comput. Graph. Statist. 29 (2020), treat fractional SPDEs by rational
/// approximation. Ours is instead a weighted least-squares fit, so that it can follow an error bound that
/// varies with x.
std::vector<PartialFraction> approximate_power(const RationalGoal& goal);

}  // namespace mlqmc::inline problems
