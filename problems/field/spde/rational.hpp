#pragma once

#include <vector>

namespace mlqmc {

/// weight / (x + shift), both positive.
struct PartialFraction {
  double weight;
  double shift;
};

/// What a sum of partial fractions must do for x^-power on [1, largest]: its relative error at x is at most
/// tolerance · min(x / typical, 1)^slope, or 1e-7, a tenth of the default padding's error, if that is more.
struct RationalGoal {
  double power;  ///< Between 0 and 1.
  double largest;
  double typical;
  double slope;
  double tolerance;

  [[nodiscard]] double allowed(double x) const;
  /// About how many terms it takes.
  [[nodiscard]] double terms() const;
};

/// With the fewest terms that the fit finds. Throws std::runtime_error if it finds none.
std::vector<PartialFraction> approximate_power(const RationalGoal& goal);

}  // namespace mlqmc
