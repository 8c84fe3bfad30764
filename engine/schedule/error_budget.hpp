// Splits an output's tolerance ε between bias and variance. As the mean square error is variance + bias²,
//
//   bias ≤ √θ ε  and  variance ≤ (1 − θ) ε²
//
// meet it: Croci, Giles and Farrell, SIAM J. Sci. Comput. 43 (2021), section A.1, equation (54). Unless θ is
// given, the automatic schedule allows the bias up to θ = 1/2, or 3/4 before a costly level. It gives the
// variance the rest: ε² − bias².
#pragma once

#include "engine/schedule/plan.hpp"

namespace mlqmc {

/// The default θ of the published schedule.
inline constexpr double kPublishedTheta = 0.25;

/// The largest root mean square error, bias and variance that an output may have.
struct ErrorBudget {
  double tolerance = 0;
  double bias = 0;
  double variance = 0;
  /// The tolerance is relative and the mean may be zero, so `tolerance` is a substitute that can be reached.
  bool mean_may_be_zero = false;
};

/// What a finer level would add to a run.
enum class NextLevel : std::uint8_t { kAffordable, kCostly, kNone };

ErrorBudget split_tolerance(const Options& options, std::size_t output, const Estimate& estimate,
                            NextLevel next);

}  // namespace mlqmc
