#include "target.hpp"

#include "support/hard_problems.hpp"

namespace mlqmc {
namespace {

/// P(X ≥ count) for X ~ Binomial(trials, p).
double binomial_tail(std::size_t count, std::size_t trials, double p) {
  const auto n = static_cast<double>(trials);
  double sum = 0;
  for (std::size_t successes = count; successes <= trials; ++successes) {
    const auto k = static_cast<double>(successes);
    sum += std::exp(std::lgamma(n + 1) - std::lgamma(k + 1) - std::lgamma(n - k + 1) + k * std::log(p) +
                    (n - k) * std::log1p(-p));
  }
  return sum;
}

/// P(χ² / n ≥ ratio) with n degrees of freedom. By Wilson and Hilferty (1931), the cube root of χ² / n is
/// nearly normal, with the variance v = 2 / (9n) and the mean 1 − v.
double chi_squared_tail(double ratio, std::size_t n) {
  const double variance = 2 / (9 * static_cast<double>(n));
  return normal_cdf((1 - variance - std::cbrt(ratio)) / std::sqrt(variance));
}

}  // namespace

Verdict judge(const Tally& tally, bool may_warn, std::size_t verdicts) {
  const double size = kFalseAlarms / (3 * static_cast<double>(verdicts));
  const auto verdict = [size](bool met, double p_value) {
    return met ? Verdict::kMet : p_value >= size ? Verdict::kWithinChance : Verdict::kMissed;
  };
  const auto share = [&](std::size_t failures, double least) {
    return verdict(tally.mean(tally.runs - failures) >= least,
                   binomial_tail(failures, tally.runs, 1 - least));
  };
  if (may_warn) return share(tally.silent_misses, kLeastCoverage);
  const double ratio = square(tally.error() / kLargestError);
  return std::max({verdict(ratio <= 1, chi_squared_tail(ratio, tally.runs)),
                   share(tally.misses, kLeastCoverage), share(tally.unconverged, kLeastConverged)});
}

}  // namespace mlqmc
