#include "engine/schedule/error_budget.hpp"

#include <algorithm>

namespace mlqmc {
namespace {

/// The bias is known less well than the sampling error, so it gets no more of the squared tolerance,
constexpr double kLargestTheta = 0.5;
/// unless that spares a level whose set-up would cost more than the whole run.
constexpr double kThetaBeforeCostlyLevel = 0.75;
/// Without a tolerance, each step aims at this fraction of the present error.
constexpr double kBudgetStride = 0.8;
/// A mean counts as zero once it is known to be within this fraction of the output's standard deviation.
constexpr double kZeroResolution = 1e-3;
/// A mean may be zero while it is within this many root mean square errors of it.
constexpr double kZeroConfidence = 3;
/// A bias that cannot be reduced leaves the variance at least this share of the squared tolerance, which
/// bounds the work when the bias is just below the tolerance.
constexpr double kSmallestVarianceShare = 0.1;

ErrorBudget find_tolerance(const Options& options, std::size_t output, const Estimate& estimate) {
  if (!options.has_tolerance()) return {kBudgetStride * estimate.finite_rmse()};
  const Tolerance& asked = options.tolerances[output];
  // No number of samples would close a gap.
  if (!asked.given() || estimate.remainder.gap) return {std::numeric_limits<double>::infinity()};
  const double tolerance = asked.at(estimate.mean);
  const double substitute = kZeroResolution * std::sqrt(estimate.output_variance);
  if (asked.absolute == 0 && tolerance < substitute &&
      std::abs(estimate.mean) < kZeroConfidence * estimate.finite_rmse()) {
    return {.tolerance = substitute, .mean_may_be_zero = true};
  }
  return {tolerance};
}

}  // namespace

ErrorBudget split_tolerance(const Options& options, std::size_t output, const Estimate& estimate,
                            NextLevel next) {
  const bool can_refine = next != NextLevel::kNone;
  ErrorBudget budget = find_tolerance(options, output, estimate);
  const double total = square(budget.tolerance);
  const double bias = estimate.bias_size();
  const bool fixed_share = options.theta || options.schedule == Schedule::kGilesWaterhouse;
  const double theta = options.theta.value_or(fixed_share ? kPublishedTheta : kLargestTheta);
  budget.bias = std::sqrt(theta) * budget.tolerance;
  if (!can_refine && bias > budget.bias) {
    // The variance gets what the bias leaves. If it leaves nothing, sampling stops at an error as large as
    // the bias, since a smaller one would hardly improve the answer.
    budget.variance = bias < budget.tolerance ? std::max(total - square(bias), kSmallestVarianceShare * total)
                                              : square(bias);
  } else if (options.level || (!can_refine && bias == 0)) {
    budget.variance = total;
  } else {
    budget.variance = fixed_share ? (1 - theta) * total : total - square(std::min(bias, budget.bias));
  }
  if (next == NextLevel::kCostly && !fixed_share) {
    budget.bias = std::sqrt(kThetaBeforeCostlyLevel) * budget.tolerance;
    if (bias <= budget.bias) budget.variance = total - square(bias);
  }
  // No share is kept for a sampling error that cannot arise.
  if (options.deterministic && !fixed_share) budget.bias = budget.tolerance;
  return budget;
}

}  // namespace mlqmc
