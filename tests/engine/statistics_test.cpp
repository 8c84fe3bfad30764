#include <gtest/gtest.h>

#include "engine/statistics/estimate.hpp"
#include "engine/statistics/moments.hpp"

namespace mlqmc {
namespace {

TEST(Moments, AreExactForValuesOfSize1e12PlusOrMinusOne) {
  Moments moments;
  moments.add(0, std::vector{1e12 + 1, 1e12 - 1, 1e12 - 1, 1e12 + 1});
  const Statistic result = moments.statistic({1, 4});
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
}

/// The means of levels 1 to `finest` for a given bias on each level.
template <class BiasAt>
std::vector<LevelValue> exact_means(int finest, const BiasAt& bias) {
  std::vector<LevelValue> means;
  for (int level = 1; level <= finest; ++level) means.push_back({level, bias(level) - bias(level - 1), 0});
  return means;
}

TEST(Bias, SmallMeansThatNoiseHidesMayStillAddUp) {
  // A run on a rough field, whose exact answer puts the bias at 0.0073.
  const std::vector<LevelValue> means{{1, -1.94e-3, 2.1e-3}, {2, -3.72e-3, 3.4e-3}};
  EXPECT_GT(estimate_bias(means)->root_mean_square(), 0.0073 / 2);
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
    const std::vector<LevelValue> means{{1, 1, 0.001}, {2, 0.5, 0.001}, {3, 0.25, 0.001}, {4, finest, 0.5}};
    EXPECT_NEAR(estimate_bias(means).value_or(Bias{}).root_mean_square(), 0.135, 0.02);
  }
}

TEST(Bias, OfMeansLostInNoiseIsTheNoiseAndOfExactZerosIsZero) {
  EXPECT_GT(
      estimate_bias(std::vector<LevelValue>{{1, 0, 0.2}, {2, 0, 0.1}}).value_or(Bias{}).root_mean_square(),
      0.05);
  EXPECT_EQ(estimate_bias(std::vector<LevelValue>{{1, 0, 0}, {2, 0, 0}}).value_or(Bias{1}).root_mean_square(),
            0);
  EXPECT_FALSE(estimate_bias(std::vector<LevelValue>{{1, 1, 0}}));
}

TEST(Rates, SkipALevelOfZeroVariance) {
  EXPECT_NEAR(fit_decay(std::vector<LevelValue>{{1, 8}, {2, 0}, {3, 0.5}}).value_or(Decay{}).rate, 2, 1e-12);
}

}  // namespace
}  // namespace mlqmc
