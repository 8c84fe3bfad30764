#include "engine/schedule/error_budget.hpp"

#include <algorithm>

namespace mlqmc {
namespace {

constexpr double kPublishedTheta = 0.25;
/// The bias is known less well than the sampling error, so it never gets more of the squared tolerance.
constexpr double kLargestTheta = 0.5;
/// Without a tolerance, each step aims at this fraction of the present error.
constexpr double kBudgetStride = 0.8;
/// A mean counts as zero once it is known to be within this fraction of the output's standard deviation.
constexpr double kZeroResolution = 1e-3;

ErrorBudget find_tolerance(const Options& options, std::size_t output, const Estimate& estimate) {
  if (!options.has_tolerance()) return {kBudgetStride * estimate.rmse()};
  const Tolerance& asked = options.tolerances[output];
  if (!asked.given()) return {std::numeric_limits<double>::infinity()};
  const double tolerance = std::max(asked.absolute, asked.relative * std::abs(estimate.mean));
  const double stand_in = kZeroResolution * std::sqrt(estimate.output_variance);
  if (asked.absolute == 0 && tolerance < stand_in && std::abs(estimate.mean) < 3 * estimate.rmse()) {
    return {.tolerance = stand_in, .mean_may_be_zero = true};
  }
  return {tolerance};
}

}  // namespace

ErrorBudget split_tolerance(const Options& options, std::size_t output, const Estimate& estimate,
                            bool can_refine) {
  ErrorBudget budget = find_tolerance(options, output, estimate);
  const double total = square(budget.tolerance);
  const double bias = estimate.bias_size();
  const bool fixed_share = options.theta || options.schedule == Schedule::kGilesWaterhouse;
  const double theta = options.theta.value_or(fixed_share ? kPublishedTheta : kLargestTheta);
  budget.bias = std::sqrt(theta) * budget.tolerance;
  if (!can_refine && bias > budget.bias) {
    // Sampling takes what is left. If nothing is, an error far below the bias would be of no use.
    budget.variance = bias < budget.tolerance ? std::max(total - square(bias), 0.1 * total) : square(bias);
  } else if (options.level || (!can_refine && bias == 0)) {
    budget.variance = total;
  } else {
    budget.variance = fixed_share ? (1 - theta) * total : total - square(std::min(bias, budget.bias));
  }
  return budget;
}

}  // namespace mlqmc
