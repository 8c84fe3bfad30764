// Probabilities, quantiles, tail means and spreads of outputs whose distribution is known.
#include <numbers>

#include "rows.hpp"
#include "support/known_statistics.hpp"

namespace mlqmc {
namespace {

constexpr double kUnbounded = std::numeric_limits<double>::infinity();

double normal_density(double z) { return std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi); }

std::vector<Row> lognormal_rows() {
  constexpr double kSigma = 0.5;
  const KnownProblem y = lognormal_levels(kSigma);
  const auto at = [](double p) { return std::exp(kSigma * normal_quantile(p)); };
  const auto mean_below = [&](double p) { return y.answer * normal_cdf(normal_quantile(p) - kSigma); };
  const double variance = square(y.answer) * std::expm1(kSigma * kSigma);
  return {
      {with_statistic(y, "P = 0.1", probability_between(at(0.9), kUnbounded), 0.1), {5e-3, 1e-3}},
      {with_statistic(y, "P = 0.001", probability_between(at(0.999), kUnbounded), 1e-3), {2e-4, 5e-5}},
      {with_statistic(y, "P between", probability_between(at(0.05), at(0.6)), 0.55), {0.01, 2e-3}},
      {with_statistic(y, "95% quantile", quantile_at(0.95), at(0.95)), {0.03, 5e-3}},
      {with_statistic(y, "99.9% quantile", quantile_at(0.999), at(0.999)), {0.1, 0.02}},
      {with_statistic(y, "upper 5% tail mean", tail_mean_at(0.95), (y.answer - mean_below(0.95)) / 0.05),
       {0.04, 8e-3}},
      {with_statistic(y, "lower 1% tail mean", tail_mean_at(0.01, true), mean_below(0.01) / 0.01),
       {4e-3, 1e-3}},
      {with_statistic(y, "variance", variance_statistic(), variance), {0.015, 3e-3}},
      {with_statistic(y, "standard deviation", deviation_statistic(), std::sqrt(variance)), {0.01, 2e-3}}};
}

/// The discounted payoff e^(−rT) (S − K)⁺ with S = K exp(m + σ Z).
std::vector<Row> payoff_rows() {
  constexpr double kDrift = 0.03;
  constexpr double kSigma = 0.2;
  KnownProblem y = known_options()[0];
  y.name = "Payoff";
  const double scale = 100 * std::exp(-0.05);
  const auto at = [&](double p) { return scale * std::expm1(kDrift + kSigma * normal_quantile(p)); };
  // E[(S / K)^k; Z > z]
  const auto moment = [](double k, double z) {
    return std::exp(k * kDrift + square(k * kSigma) / 2) * normal_cdf(k * kSigma - z);
  };
  const double strike = -kDrift / kSigma;
  const double second = square(scale) * (moment(2, strike) - 2 * moment(1, strike) + moment(0, strike));
  const double variance = second - square(y.answer);
  return {{with_statistic(y, "P(> 0)", probability_between(0, kUnbounded), moment(0, strike)), {0.01, 3e-3}},
          {with_statistic(y, "quantile on the atom", quantile_at(0.4), 0), {0.2, 0.02}},
          {with_statistic(y, "quantile beside it", quantile_at(0.46), at(0.46)), {0.2, 0.04}},
          {with_statistic(y, "99% quantile", quantile_at(0.99), at(0.99)), {0.5, 0.05}},
          {with_statistic(y, "tail mean from the atom", tail_mean_at(0.2), y.answer / 0.8), {0.1, 0.02}},
          {with_statistic(y, "upper 10% tail mean", tail_mean_at(0.9),
                          scale * (moment(1, normal_quantile(0.9)) / 0.1 - 1)),
           {0.3, 0.05}},
          {with_statistic(y, "variance", variance_statistic(), variance), {3, 0.5}},
          {with_statistic(y, "standard deviation", deviation_statistic(), std::sqrt(variance)), {0.1, 0.02}}};
}

/// The peaks overlap by too little to move these quantiles by a hundredth of a tolerance.
std::vector<Row> two_peak_rows() {
  const KnownProblem y = two_peaks();
  const double variance = 0.3 * (4 + 0.09) + 0.7 * (1 + 0.25) - square(y.answer);
  const double z = normal_quantile(0.6 / 0.7);
  return {
      {with_statistic(y, "P in the valley", probability_between(-kUnbounded, -0.8), two_peaks_cdf(-0.8)),
       {0.01, 3e-3}},
      {with_statistic(y, "P on a slope", probability_between(-kUnbounded, -1.7), two_peaks_cdf(-1.7)),
       {0.01, 2e-3}},
      {with_statistic(y, "median", quantile_at(0.5), 1 + 0.5 * normal_quantile(0.2 / 0.7)), {0.02, 5e-3}},
      {with_statistic(y, "28% quantile", quantile_at(0.28), -2 + 0.3 * normal_quantile(0.28 / 0.3)),
       {0.04, 0.01}},
      {with_statistic(y, "upper 10% tail mean", tail_mean_at(0.9), 1 + 0.5 * 7 * normal_density(z)),
       {0.02, 4e-3}},
      {with_statistic(y, "variance", variance_statistic(), variance), {0.03, 6e-3}},
      {with_statistic(y, "standard deviation", deviation_statistic(), std::sqrt(variance)), {0.01, 2e-3}}};
}

std::vector<Row> awkward_rows() {
  const KnownProblem narrow = narrow_and_biased();
  return {
      {with_statistic(wider_levels(), "P = 0.023", probability_between(2, kUnbounded), normal_cdf(-2)),
       {0.01, 3e-3}},
      {with_statistic(wider_levels(), "99% quantile", quantile_at(0.99), normal_quantile(0.99)), {0.2, 0.07}},
      {with_statistic(wider_levels(), "upper 5% tail mean", tail_mean_at(0.95),
                      normal_density(normal_quantile(0.95)) / 0.05),
       {0.2, 0.05}},
      {with_statistic(whole_numbers(), "80% quantile", quantile_at(0.8), 2), {0.2, 0.02}},
      {with_statistic(whole_numbers(), "P(> 2)", probability_between(2, kUnbounded), normal_cdf(-1)),
       {0.01, 3e-3}},
      {with_statistic(narrow, "90% quantile", quantile_at(0.9), 1 + 0.01 * normal_quantile(0.9)),
       {1e-3, 2e-4}},
      {with_statistic(narrow, "P = 0.16", probability_between(1.01, kUnbounded), normal_cdf(-1)),
       {0.02, 5e-3}},
      {with_statistic(narrow, "standard deviation", deviation_statistic(), 0.01), {5e-4, 1e-4}}};
}

}  // namespace

std::vector<Row> statistic_rows() {
  std::vector<Row> all;
  for (const auto group : {lognormal_rows, payoff_rows, two_peak_rows, awkward_rows})
    std::ranges::move(group(), std::back_inserter(all));
  return all;
}

}  // namespace mlqmc
