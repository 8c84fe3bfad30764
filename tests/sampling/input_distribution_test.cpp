#include "sampling/input_distribution.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "sampling/inverse_normal.hpp"

namespace mlqmc {
namespace {

double probability_below(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }

/// By the trapezoidal rule in z.
void expect_moments(const InputDistribution& distribution, double mean, double variance, double error) {
  constexpr double kStep = 1.0 / 512;
  double first = 0;
  double second = 0;
  for (int k = -5120; k <= 5120; ++k) {
    const double z = k * kStep;
    const double weight = kStep * std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi);
    const double deviation = distribution.from_normal(z) - mean;
    first += weight * deviation;
    second += weight * deviation * deviation;
  }
  EXPECT_NEAR(first / std::sqrt(variance), 0, error);
  EXPECT_NEAR(second / variance, 1, error);
}

TEST(InputDistribution, EachFamilyHasItsTextbookMoments) {
  expect_moments(InputDistribution::normal(3, 4), 3, 4, 1e-12);
  expect_moments(InputDistribution::lognormal(2, 1), 2, 1, 1e-12);
  expect_moments(InputDistribution::uniform(1, 4), 2.5, 0.75, 1e-12);
  const double mean = 99 / std::log(100);
  expect_moments(InputDistribution::loguniform(1, 100), mean, 9999 / std::log(1e4) - mean * mean, 1e-12);
  for (const double c : {1, 2, 5})
    expect_moments(InputDistribution::triangular(1, c, 5), (6 + c) / 3, (21 + c * c - 6 * c) / 18, 1e-8);
  for (const double a : {0.1, 2.0, 1e6}) {
    expect_moments(InputDistribution::gamma(a, 3), 3 * a, 9 * a, 1e-9);
    for (const double b : {0.01, 0.5, 1e3}) {
      SCOPED_TRACE(std::to_string(a) + " " + std::to_string(b));
      expect_moments(InputDistribution::beta(a, b, 1, 3), 1 + 2 * a / (a + b),
                     4 * a * b / ((a + b) * (a + b) * (a + b + 1)), 1e-6);
    }
  }
}

TEST(InputDistribution, BetaAndGammaMatchTheirClosedFormsFarIntoTheTails) {
  const auto exponential = InputDistribution::gamma(1, 2);
  const auto power = InputDistribution::beta(3, 1, 0, 1);
  const auto arcsine = InputDistribution::beta(0.5, 0.5, 0, 1);
  for (int k = -100; k <= 100; ++k) {
    const double z = 0.103 * k;
    const double p = probability_below(z);
    const double minus_log_q = z < 0 ? -std::log1p(-p) : -std::log(probability_below(-z));
    EXPECT_NEAR(exponential.from_normal(z) / (2 * minus_log_q), 1, 1e-12) << z;
    EXPECT_NEAR(power.from_normal(z) / std::cbrt(p), 1, 1e-12) << z;
    EXPECT_NEAR(arcsine.from_normal(z) / std::pow(std::sin(std::numbers::pi * p / 2), 2), 1, 1e-12) << z;
  }
}

TEST(InputDistribution, WeibullGumbelAndALognormalByItsLogarithmHaveTheirTextbookMoments) {
  for (const double shape : {0.7, 1.0, 3.5}) {
    const double mean = 2 * std::tgamma(1 + 1 / shape);
    expect_moments(InputDistribution::weibull(shape, 2), mean, 4 * std::tgamma(1 + 2 / shape) - mean * mean,
                   1e-12);
  }
  expect_moments(InputDistribution::gumbel(1, 3), 1 + 3 * std::numbers::egamma,
                 1.5 * std::numbers::pi * std::numbers::pi, 1e-12);
  expect_moments(InputDistribution::exponential_of_normal(std::log(3), 0.5), 3 * std::exp(0.125),
                 9 * std::exp(0.25) * std::expm1(0.25), 1e-12);
}

TEST(InputDistribution, WeibullAndGumbelInvertTheirDistributionFunctionsFarIntoBothTails) {
  for (const double z : {-30.0, -9.0, -0.1, 0.1, 9.0, 30.0}) {
    const double hazard = std::pow(InputDistribution::weibull(1.5, 2).from_normal(z) / 2, 1.5);
    const double rate = std::exp(-(InputDistribution::gumbel(1, 3).from_normal(z) - 1) / 3);
    const double tail = probability_below(-std::abs(z));
    EXPECT_NEAR((z < 0 ? -std::expm1(-hazard) : std::exp(-hazard)) / tail, 1, 1e-11) << z;
    EXPECT_NEAR((z < 0 ? std::exp(-rate) : -std::expm1(-rate)) / tail, 1, 1e-11) << z;
  }
}

TEST(InputDistribution, EachDiscreteValueTakesItsShareOfTheUnitInterval) {
  using Counts = std::map<double, int>;
  const auto counts_of = [](const InputDistribution& distribution) {
    Counts counts;
    for (int k = 0; k < 120; ++k) ++counts[distribution.from_uniform((k + 0.5) / 120)];
    EXPECT_EQ(distribution.from_normal(-40), counts.begin()->first);
    EXPECT_EQ(distribution.from_normal(40), counts.rbegin()->first);
    return counts;
  };
  EXPECT_EQ(counts_of(InputDistribution::integer(-1, 1)), (Counts{{-1, 40}, {0, 40}, {1, 40}}));
  EXPECT_EQ(counts_of(InputDistribution::integer(7, 7)), (Counts{{7, 120}}));
  EXPECT_EQ(counts_of(InputDistribution::discrete({{9, 0}, {2.5, 1}, {-3, 3}, {0, 2}, {-8, 0}})),
            (Counts{{-3, 60}, {0, 40}, {2.5, 20}}));
}

TEST(InputDistribution, ATruncatedNormalIsAccurateFarFromItsMean) {
  expect_moments(InputDistribution::normal(0, 1, {.min = 0}), std::sqrt(2 / std::numbers::pi),
                 1 - 2 / std::numbers::pi, 1e-12);
  for (const double a : {2, 10, 30}) {
    const double mills = std::exp(-a * a / 2) / std::sqrt(2 * std::numbers::pi) / probability_below(-a);
    const double variance = 1 + a * mills - mills * mills;
    expect_moments(InputDistribution::normal(0, 1, {.min = a}), mills, variance, 1e-6);
    expect_moments(InputDistribution::normal(1, 4, {.max = 1 - 2 * a}), 1 - 2 * mills, 4 * variance, 1e-6);
  }
  EXPECT_THROW(InputDistribution::normal(0, 1, {.min = 40}), std::invalid_argument);
  EXPECT_THROW(InputDistribution::normal(0, 0, {.min = 1}), std::invalid_argument);
  EXPECT_EQ(InputDistribution::normal(1, 0, {.min = 1, .max = 2}).from_normal(3), 1);
}

TEST(InputDistribution, ATruncatedLognormalHasItsPartialMoments) {
  // The logarithm is standard normal, so E[X^k; a < ln X < b] = exp(k² / 2) (Φ(b − k) − Φ(a − k)).
  const double e = std::numbers::e;
  const auto partial = [](double k) {
    return std::exp(k * k / 2) * (probability_below(2 - k) - probability_below(-1 - k));
  };
  const double mean = partial(1) / partial(0);
  expect_moments(InputDistribution::lognormal(std::sqrt(e), e * (e - 1), {1 / e, e * e}), mean,
                 partial(2) / partial(0) - mean * mean, 1e-12);
}

TEST(InputDistribution, QuantilesRiseWithinTheirRangeAndAgreeForBothKindsOfInput) {
  for (const InputDistribution& distribution :
       {InputDistribution::normal(2, 9, {1, 3}), InputDistribution::lognormal(2, 9, {1, 3}),
        InputDistribution::uniform(1, 3), InputDistribution::loguniform(1, 3),
        InputDistribution::triangular(1, 1.2, 3), InputDistribution::beta(0.3, 4, 1, 3)}) {
    double before = 1;
    for (int k = -4000; k <= 4000; ++k) {
      const double value = distribution.from_normal(0.01 * k);
      ASSERT_GE(value, before - 4e-15) << k;
      ASSERT_TRUE(value >= 1 && value <= 3) << k;
      before = value;
    }
    for (const double z : {-3.0, -0.2, 0.0, 1.7})
      EXPECT_NEAR(distribution.from_uniform(probability_below(z)), distribution.from_normal(z), 1e-13);
  }
}

TEST(InputDistribution, ANormalHasTheBitsOfTheVectorKernel) {
  const InputPack uniforms{{1e-14, 0.01, 0.074, 0.3, 0.5, 0.9, 0.93, 1 - 1e-9}};
  InputPack normals = uniforms;
  inverse_normal({&normals, 1});
  for (std::size_t lane = 0; lane < kInputLanes; ++lane)
    EXPECT_EQ(InputDistribution::normal(3, 0.25).from_uniform(uniforms[lane]), 3 + 0.5 * normals[lane]);
}

}  // namespace
}  // namespace mlqmc
