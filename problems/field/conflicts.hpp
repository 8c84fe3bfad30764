// Observations that contradict their neighbours, for the smoothness of the field.
#pragma once

#include "problems/field/conditioning.hpp"

namespace mlqmc::inline problems {

/// All in standard deviations of the field.
struct ObservationConflict {
  std::size_t observation;
  std::size_t neighbour;  ///< The observation that is most correlated with it.
  double residual;        ///< Its value less the one that all the others predict.
  double swing;           ///< The most that it moves the kriged mean, as far as was found.
};

/// Leaving out observation i changes the kriged mean at x by e_i λ_i(x), where λ(x) = C⁻¹ c(x) are the
/// kriging weights, and e_i = (C⁻¹ y)_i / (C⁻¹)_ii is its residual, whose variance is 1 / (C⁻¹)_ii. A
/// conflict is a residual that is both improbable and amplified: a smooth field carries the slope between two
/// close observations far beyond them. One conflict spoils the residuals of all points around it, so the most
/// improbable observation is removed before the next is judged. The largest swing comes first.
std::vector<ObservationConflict> find_conflicts(const Kriging& kriging);

}  // namespace mlqmc::inline problems
