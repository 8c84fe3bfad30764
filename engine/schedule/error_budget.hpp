// What an output's tolerance ε allows. The mean square error is variance + bias², and the automatic schedule
// asks only that this sum be at most ε². The published schedule, and a study that gives θ, ask for
//
//   bias ≤ √θ ε  and  variance ≤ (1 − θ) ε²,
//
// as in Croci, Giles and Farrell, SIAM J. Sci. Comput. 43 (2021), section A.1, equation (54).
#pragma once

#include <numbers>

#include "engine/schedule/plan.hpp"

namespace mlqmc::engine {

/// The default θ of the published schedule.
inline constexpr double kPublishedTheta = 0.25;

/// The largest root mean square error, bias and variance that an output may have.
struct ErrorBudget {
  double tolerance = 0;
  double bias = 0;
  double variance = 0;
  /// Whether only their sum counts. `variance` is then just what it is likely to get.
  bool is_shared = false;
  /// The tolerance is relative and the mean may be zero, so `tolerance` is a substitute that can be reached.
  bool mean_may_be_zero = false;

  /// The bias with which a run is likely to end, if it can.
  [[nodiscard]] double likely_bias() const { return std::min(bias, tolerance / std::numbers::sqrt2); }
};

ErrorBudget split_tolerance(const Options& options, std::size_t output, const Estimate& estimate,
                            bool can_refine);

}  // namespace mlqmc::engine
