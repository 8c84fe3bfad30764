// Observations that contradict their neighbours, for the smoothness of the field.
#pragma once

#include "problems/field/conditioning.hpp"

namespace mlqmc::inline problems {

/// Two points closer than this share of the box's size are the same up to round-off.
inline constexpr double kSamePointTolerance = 1e-9;
/// The number of observations is limited because their covariance matrix is dense.
inline constexpr std::size_t kMostObservations = 5000;
/// A value this many standard deviations from the field's mean is probably in the wrong unit.
inline constexpr double kSurprisingValue = 6;

/// How many standard deviations an observation lies from the field's mean.
inline double surprise(const Observation& each) {
  return std::abs(each.value) / std::hypot(1, each.deviation);
}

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
