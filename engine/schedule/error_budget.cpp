#include "engine/schedule/error_budget.hpp"

#include <algorithm>

namespace mlqmc::engine {
namespace {

/// The θ of qmc and mc, which choose their level before they know the variance. The variance then gets all
/// that the bias leaves.
constexpr double kSingleLevelTheta = 0.5;
/// Without a tolerance, each step aims at this fraction of the present error.
constexpr double kBudgetStride = 0.8;
/// So does it for a statistic whose denominator may be 0, down to this share of the tolerance.
constexpr double kShareIfUndefined = 0.03;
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
  if (estimate.remainder.undefined)
    return {std::clamp(kBudgetStride * estimate.finite_rmse(), kShareIfUndefined * tolerance, tolerance)};
  // Samples that are all equal leave an error only for a share, whose scale is 1.
  const bool is_share = estimate.output_variance == 0 && estimate.mean == 0 && estimate.variance > 0;
  const double weight = std::min(estimate.remainder.weight, 1.0);
  const double substitute =
      kZeroResolution * (is_share ? weight : std::sqrt(weight * estimate.output_variance));
  if (asked.absolute == 0 && tolerance < substitute &&
      std::abs(estimate.mean) < kZeroConfidence * estimate.finite_rmse()) {
    return {.tolerance = substitute, .mean_may_be_zero = true};
  }
  return {tolerance};
}

}  // namespace

ErrorBudget split_tolerance(const Options& options, std::size_t output, const Estimate& estimate,
                            bool can_refine) {
  ErrorBudget budget = find_tolerance(options, output, estimate);
  const double total = square(budget.tolerance);
  const double bias = estimate.bias_size();
  const double left = std::max(total - square(bias), kSmallestVarianceShare * total);
  const bool published = options.schedule == Schedule::kGilesWaterhouse;
  const bool fixed_share = options.theta || published;
  const double theta = options.theta.value_or(published ? kPublishedTheta : kSingleLevelTheta);
  const double least = estimate.bias ? estimate.bias->least + estimate.unresolved : 0;
  if (!can_refine &&
      (published ? square(bias) > theta * total : square(least) > (1 - kSmallestVarianceShare) * total)) {
    // The variance gets what the bias leaves. If it leaves nothing, sampling stops at an error as large as
    // the bias, since a smaller one would hardly improve the answer.
    budget.bias = HUGE_VAL;
    budget.variance = bias < budget.tolerance ? left : square(bias);
  } else if (options.splits_tolerance() &&
             (can_refine || (fixed_share && bias > 0 && square(bias) <= theta * total))) {
    budget.bias = std::sqrt(theta) * budget.tolerance;
    budget.variance = fixed_share ? (1 - theta) * total : std::max(left, (1 - theta) * total);
  } else {
    budget.bias = budget.tolerance;
    budget.variance = left;
    budget.is_shared = true;
  }
  return budget;
}

}  // namespace mlqmc::engine
