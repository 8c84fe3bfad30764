#include <gtest/gtest.h>

#include "engine/statistics/estimate.hpp"
#include "engine/statistics/moments.hpp"

namespace mlqmc {
namespace {

TEST(Moments, AreExactForValuesOfSize1e12PlusOrMinusOne) {
  Moments moments;
  moments.add(0, std::vector{1e12 + 1, 1e12 - 1, 1e12 - 1, 1e12 + 1});
  const SampleSummary result = moments.statistic({1, 4});
  EXPECT_EQ(result.mean, 1e12);
  EXPECT_DOUBLE_EQ(result.sample_variance, 4.0 / 3);
  EXPECT_DOUBLE_EQ(result.estimator_variance, 1.0 / 3);
  EXPECT_DOUBLE_EQ(result.kurtosis, 1);
}

TEST(Moments, TheEstimatorVarianceIsThatOfTheMeanOfTheReplicateMeans) {
  Moments moments;
  moments.add(0, std::vector{0.0, 2.0});
  moments.add(1, std::vector{-1.0, 5.0});
  moments.add(2, std::vector{6.0, 6.0});
  EXPECT_DOUBLE_EQ(moments.statistic({3, 2}).estimator_variance, (4 + 1 + 9) / 2.0 / 3);
}

TEST(Interval, UsesStudentsTAndAddsTheBias) {
  const Estimate estimate{.mean = 10, .variance = 4, .degrees_of_freedom = 3, .bias = Bias{0.5}};
  EXPECT_NEAR(estimate.interval()[1], 10 + 2 * 3.182446 + 1.25 * 0.5, 1e-5);
  const Estimate surer{.variance = 1, .degrees_of_freedom = 3, .confidence = 0.99};
  EXPECT_NEAR(surer.interval()[1], 5.840909, 1e-5);
}

/// The means of levels 1 to `finest` for a given bias on each level.
template <class BiasAt>
std::vector<LevelMean> exact_means(int finest, const BiasAt& bias) {
  std::vector<LevelMean> means;
  for (int level = 1; level <= finest; ++level)
    means.push_back({{static_cast<double>(level), bias(level) - bias(level - 1), 0}});
  return means;
}

Bias bias_of(std::initializer_list<LevelValue> values, std::optional<double> alpha = {}) {
  std::vector<LevelMean> means;
  for (const LevelValue& value : values) means.push_back({value});
  return estimate_bias(means, alpha).value_or(Bias{kUnknown});
}

TEST(Bias, SmallMeansThatNoiseHidesMayStillAddUp) {
  // A run on a rough field, whose exact answer puts the bias at 0.0073.
  EXPECT_GT(bias_of({{1, -1.94e-3, 2.1e-3}, {2, -3.72e-3, 3.4e-3}}).root_mean_square(), 0.0073 / 2);
}

TEST(Bias, IsTheGeometricTailOfSteadyMeans) {
  for (const double alpha : {0.3, 0.5, 1.0, 2.0, 4.0}) {
    const auto bias = [&](int level) { return -3 * std::exp2(-alpha * level); };
    const double ratio = estimate_bias(exact_means(6, bias)).value_or(Bias{}).size / -bias(6);
    EXPECT_GT(ratio, 0.9) << alpha;
    EXPECT_LT(ratio, alpha <= 1 ? 1.15 : 1.7) << alpha;
  }
}

TEST(Bias, IsNotFooledWhereverTheMeansPassThroughZero) {
  for (int step = 0; step < 100; ++step) {
    const double crossing = std::exp2(2 + step / 20.0);
    const auto bias = [&](int level) { return crossing * std::exp2(-2 * level) - std::exp2(-level); };
    for (int finest = 2; finest < 14; ++finest) {
      ASSERT_GT(estimate_bias(exact_means(finest, bias)).value_or(Bias{}).size, 0.7 * std::abs(bias(finest)))
          << crossing << " " << finest;
    }
  }
}

TEST(Bias, ANoisyFinestMeanNeitherHidesNorInflatesIt) {
  for (const double finest : {0.0, 0.5}) {
    const Bias bias = bias_of({{1, 1, 0.001}, {2, 0.5, 0.001}, {3, 0.25, 0.001}, {4, finest, 0.5}});
    EXPECT_NEAR(bias.root_mean_square(), 0.135, 0.02);
  }
}

TEST(Bias, OfMeansLostInNoiseIsTheNoiseAndOfExactZerosIsZero) {
  EXPECT_GT(bias_of({{1, 0, 0.2}, {2, 0, 0.1}}).root_mean_square(), 0.05);
  EXPECT_EQ(bias_of({{1, 0, 0}, {2, 0, 0}}).root_mean_square(), 0);
  EXPECT_FALSE(estimate_bias({}));
}

TEST(Bias, IsUnboundedWhileTheMeansGrowAndNotOnceTheyHaveFallen) {
  EXPECT_FALSE(bias_of({{1, 1, 0.01}, {2, 2, 0.01}, {3, 4, 0.01}}).bounded);
  const Bias fallen = bias_of({{1, 0.3, 0.05}, {2, 0.6, 0.1}, {3, 0.1, 0.08}, {4, 0, 0.02}});
  EXPECT_TRUE(fallen.bounded);
  EXPECT_LT(fallen.root_mean_square(), 0.2);
}

TEST(Bias, FollowsTheResolutionOfLevelsThatDoNotHalveIt) {
  for (const double alpha : {0.5, 1.0, 2.0}) {
    std::vector<LevelMean> means;
    for (const double cells : {12, 14, 16}) {
      const double mean = std::pow(cells - 2, -alpha) - std::pow(cells, -alpha);
      means.push_back({{std::log2(cells / 10), mean, 0}, std::log2(cells / (cells - 2))});
    }
    EXPECT_NEAR(fit_alpha(means), alpha, 1e-3);
    EXPECT_NEAR(estimate_bias(means, alpha).value_or(Bias{}).size * std::pow(16, alpha), 1, 1e-9);
    EXPECT_GT(estimate_bias(means).value_or(Bias{}).size * std::pow(16, alpha), 0.9);
  }
}

TEST(Bias, AGivenAlphaCountsUnlessTheMeansClearlyFallMoreSlowly) {
  EXPECT_DOUBLE_EQ(bias_of({{1, 15, 0}}, 4).size, 1);
  const auto first_order = exact_means(5, [](int level) { return std::exp2(-level); });
  EXPECT_NEAR(contradicting_alpha(first_order, 3).value_or(0), 1, 1e-9);
  EXPECT_FALSE(contradicting_alpha(first_order, 1.1));
  EXPECT_NEAR(estimate_bias(first_order, 3).value_or(Bias{}).size, 1.0 / 32, 0.003);
}

TEST(Bias, TheRiskThatTheRateBreaksIsNoNoiseForSamplesToRemove) {
  const Bias bias = estimate_bias(std::vector<LevelMean>{{{1, 1}}, {{2, 0.25}}, {{3, 0.0625}}, {{4, 0.0133}}})
                        .value_or(Bias{});
  EXPECT_EQ(bias.noise, 0);
  EXPECT_NEAR(bias.model_error, 0.0625 / 4 - 0.0133, 1e-12);
}

TEST(Bias, AllowsForTheWholeFirstOrderTailOfANoisyMeanAboveTheTrend) {
  const std::vector<LevelMean> means{{{1, 128}}, {{2, 32}}, {{3, 8}}, {{4, 2}}, {{5, 1, 0.45}}};
  const Bias bias = estimate_bias(means, std::nullopt).value_or(Bias{});
  EXPECT_NEAR(bias.size + bias.model_error, 1, 1e-9);  // 1/2 + 1/4 + …
}

TEST(Extrapolation, YieldsToAGivenRateThatIsClearlySlower) {
  const std::vector<LevelMean> means{{{1, 16}}, {{2, 4}}, {{3, 1}}};
  EXPECT_NEAR(estimate_extrapolated_bias(means, 2).value_or(Bias{}).tail, 1.0 / 3, 1e-12);
  const Bias slower = estimate_extrapolated_bias(means, 1).value_or(Bias{});
  EXPECT_EQ(slower.tail, 0);
  EXPECT_GE(slower.size, 1);
}

TEST(Extrapolation, ScalesLongStepsAtTheRateOfTheSteadyMeans) {
  const std::vector<LevelMean> means{{{2, 256}, 2}, {{4, 256}, 2}, {{6, 16}, 2}, {{8, 1}, 2}};
  EXPECT_NEAR(estimate_extrapolated_bias(means).value_or(Bias{}).tail, 1.0 / 15, 1e-9);
}

Bias extrapolated(std::span<const LevelMean> means) {
  return estimate_extrapolated_bias(means).value_or(Bias{kUnknown});
}

TEST(Extrapolation, GivesTheExactTailOfAPowerLawAndKeepsAShareOfItAsBias) {
  for (const double alpha : {0.8, 1.0, 2.0, 4.0}) {
    const auto bias = [&](int level) { return -3 * std::exp2(-alpha * level); };
    const Bias result = extrapolated(exact_means(5, bias));
    EXPECT_NEAR(result.tail / -bias(5), 1, 1e-9) << alpha;
    EXPECT_NEAR(result.last_weight, 1 / (1 - std::exp2(-alpha)), 1e-9) << alpha;
    EXPECT_NEAR(result.root_mean_square() / result.tail, 0.2, 1e-9) << alpha;
    EXPECT_EQ(extrapolated(exact_means(2, bias)).tail, 0) << alpha;
  }
}

TEST(Extrapolation, FollowsLevelsThatDoNotHalveTheResolution) {
  std::vector<LevelMean> means;
  for (const auto& [coarse, fine] : {std::pair{4.0, 6.0}, {6.0, 12.0}, {12.0, 16.0}, {16.0, 40.0}})
    means.push_back({{std::log2(fine), 1 / square(fine) - 1 / square(coarse), 0}, std::log2(fine / coarse)});
  EXPECT_NEAR(extrapolated(means).tail * 40 * 40, -1, 1e-3);
}

TEST(Extrapolation, ItsBiasCoversAFirstOrderErrorOfEitherSignBehindASecondOrderOne) {
  for (const double first_order : {-0.3, -0.1, -0.03, -0.01, 0.01, 0.03, 0.1, 0.3}) {
    const auto bias = [&](int level) { return std::exp2(-2 * level) + first_order * std::exp2(-level); };
    for (int finest = 3; finest <= 9; ++finest) {
      const Bias result = extrapolated(exact_means(finest, bias));
      if (result.tail == 0) continue;
      EXPECT_GT(result.root_mean_square(), 0.7 * std::abs(bias(finest) + result.tail))
          << first_order << " " << finest;
    }
  }
}

TEST(Extrapolation, NeedsResolvedMeansOfOneSignThatFallSteadily) {
  const auto tail = [](double third, double error) {
    return extrapolated(std::vector<LevelMean>{{{1, 16, error}}, {{2, 4, error}}, {{3, third, error}}}).tail;
  };
  EXPECT_NEAR(tail(1, 0.01), 1.0 / 3, 1e-9);
  for (const auto& [third, error] : {std::pair{1.0, 0.4}, {-1.0, 0.01}, {0.3, 0.01}, {2.5, 0.01}})
    EXPECT_EQ(tail(third, error), 0) << third;
}

TEST(Student, TheQuickQuantileIsWithinAPercentOfTheExactOne) {
  for (const double freedom : {3, 7, 15, 1000})
    EXPECT_NEAR(quick_student_quantile(freedom) / student_quantile(freedom, 0.05), 1, 0.01);
}

TEST(TailIndex, IsThatOfAParetoLawOnEitherSideInAnyOrder) {
  for (const double sign : {-1, 1}) {
    std::vector<double> quantiles(1000);
    for (std::size_t k = 0; k < quantiles.size(); ++k)
      quantiles[k * 7 % 1000] = sign * std::pow((static_cast<double>(k) + 0.5) / 1000, -0.6);
    Extremes extremes;
    extremes.add(quantiles);
    EXPECT_NEAR(extremes.tail(0).index, 0.6, 0.01);
  }
}

TEST(Rates, SkipALevelOfZeroVariance) {
  EXPECT_NEAR(fit_decay(std::vector<LevelValue>{{1, 8}, {2, 0}, {3, 0.5}}).value_or(Decay{}).rate, 2, 1e-12);
}

}  // namespace
}  // namespace mlqmc
