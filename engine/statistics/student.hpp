// Quantiles of Student's t distribution.
#pragma once

namespace mlqmc::engine {

/// Student's t is the normal distribution long before this.
inline constexpr double kMostDegreesOfFreedom = 1e9;

/// The t with P(|T| > t) = `tail`.
double student_quantile(double degrees_of_freedom, double tail);

}  // namespace mlqmc::engine
