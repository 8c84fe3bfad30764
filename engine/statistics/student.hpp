// Quantiles of Student's t distribution.
#pragma once

namespace mlqmc {

/// Student's t is the normal distribution long before this.
inline constexpr double kMostDegreesOfFreedom = 1e9;

/// The t with P(|T| > t) = `tail`.
double student_quantile(double degrees_of_freedom, double tail);

/// The same for a tail of 5%, far more quickly, and within 1% from three degrees of freedom on. It is the
/// expansion in 1 / ν of Abramowitz and Stegun, Handbook of Mathematical Functions, formula 26.7.5.
double quick_student_quantile(double degrees_of_freedom);

}  // namespace mlqmc
