#include <gtest/gtest.h>

#include <numeric>
#include <random>

#include "engine/statistics/estimate.hpp"
#include "engine/statistics/output_moments.hpp"

namespace mlqmc {

using namespace engine;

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

TEST(Moments, TheirBlocksAreThoseOfTheValuesHoweverTheyWereBatched) {
  for (const std::size_t points : {2, 8, 16, 256}) {
    std::vector<double> values(points);
    for (std::size_t k = 0; k < points; ++k) values[k] = std::sin(static_cast<double>(k * k));
    Moments moments;
    for (std::size_t first = 0; first < points; first += 7)
      moments.add(0, std::span(values).subspan(first, std::min<std::size_t>(7, points - first)));
    moments.add(1, values);
    EXPECT_EQ(moments.blocks[0].sums, moments.blocks[1].sums);
    const SampleSummary summary = moments.statistic({2, points});
    ASSERT_EQ(summary.block_depth, std::min<std::size_t>(std::countr_zero(points), kBlockDepth));
    for (std::size_t depth = 1; depth <= summary.block_depth; ++depth) {
      const auto length = static_cast<std::ptrdiff_t>(points >> depth);
      double squares = 0;
      for (auto left = values.begin(); left != values.end(); left += 2 * length) {
        const double difference =
            std::reduce(left, left + length) - std::reduce(left + length, left + 2 * length);
        squares += square(difference / 2) / static_cast<double>(length) * 2 / static_cast<double>(points);
      }
      EXPECT_NEAR(summary.block_differences[depth - 1] * summary.sample_variance, squares, 1e-12);
    }
  }
}

/// Each point lies in its own one of 2^k equal intervals, for all k at once, as in a scrambled net.
std::vector<double> stratified(std::size_t points, std::mt19937_64& bits) {
  if (points == 1) return {std::generate_canonical<double, 53>(bits)};
  const std::array halves{stratified(points / 2, bits), stratified(points / 2, bits)};
  std::vector<double> all;
  for (std::size_t k = 0; k < points / 2; ++k) {
    const std::size_t side = bits() % 2;
    for (const std::size_t half : {side, 1 - side})
      all.push_back((static_cast<double>(half) + halves[half][k]) / 2);
  }
  return all;
}

TEST(LevelVariance, OfTwoRandomizationsIsNearTheTrueOneAtTheSlowestRateAndAboveItAtTheFastest) {
  constexpr std::size_t kPoints = 64;
  constexpr int kRuns = 1000;
  std::mt19937_64 bits(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  double of_plain = 0;
  double of_stratified = 0;
  for (int run = 0; run < kRuns; ++run) {
    Moments plain;
    Moments net;
    for (const std::size_t randomization : {0, 1}) {
      for (std::size_t k = 0; k < kPoints; ++k) plain.add(randomization, stratified(1, bits));
      net.add(randomization, stratified(kPoints, bits));
    }
    of_plain += own_variance(plain.statistic({2, kPoints}), {2, kPoints}).variance / kRuns;
    of_stratified += own_variance(net.statistic({2, kPoints}), {2, kPoints}).variance / kRuns;
  }
  // A uniform variable has the variance 1/12.
  EXPECT_NEAR(of_plain * 24 * kPoints, 1, 0.25);
  EXPECT_GT(of_stratified * 24 * kPoints * kPoints * kPoints, 1);
  EXPECT_LT(of_stratified * 24 * kPoints * kPoints * kPoints, 10);  // Twice the points make up for that.
}

TEST(LevelVariance, OfALevelWithoutEventsIsThePredictedOneUntilItShouldHaveShownSome) {
  // Differences of 1 at the rates 4% and 2% predict the rate 1%.
  const auto level = [](int number, double rate, std::uint64_t samples) {
    const SampleSummary term{rate, rate, rate / static_cast<double>(samples), 1 / rate};
    return LevelSummary{{number, number > 0}, {1, samples}, {{term, term}}};
  };
  const auto likely = [&](std::uint64_t samples) {
    const std::array levels{level(0, 0.1, 1 << 20), level(1, 0.04, 1 << 20), level(2, 0.02, 1 << 20),
                            level(3, 0, samples)};
    return level_variances(levels, 0, {}).back().variance * static_cast<double>(samples);
  };
  EXPECT_NEAR(likely(8), 0.01, 0.001);
  EXPECT_NEAR(likely(100000), 2e-5, 1e-6);
}

TEST(LevelVariance, OfEqualDifferencesIsZeroOnlyIfThoseOfTheOtherLevelsAreEqualToo) {
  const auto level = [](int number, double mean, double variance) {
    const SampleSummary term{mean, variance, variance / 8, variance > 0 ? 1 : kUnknown};
    return LevelSummary{{number, number > 0}, {1, 8}, {{term, term}}};
  };
  const auto of_level_1 = [&](double variance_above) {
    const std::array levels{level(0, 1, 1), level(1, 4, 0), level(2, 1, variance_above)};
    return level_variances(levels, 0, {.ample_events = HUGE_VAL})[1].variance;
  };
  EXPECT_EQ(of_level_1(0), 0);
  // Two more events among 8 samples, with J² = 4² / 2.
  EXPECT_DOUBLE_EQ(of_level_1(1), 2 * 8.0 / 64);
}

TEST(Interval, UsesStudentsTAndAddsTheBias) {
  const Estimate estimate{.mean = 10, .variance = 4, .degrees_of_freedom = 3, .bias = Bias{0.5, 1.5}};
  EXPECT_NEAR(estimate.interval()[1], 10 + 2.5 * 3.182446 + 0.5, 1e-5);
  const Estimate surer{.variance = 1, .degrees_of_freedom = 3, .confidence = 0.99};
  EXPECT_NEAR(surer.interval()[1], 5.840909, 1e-5);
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

}  // namespace
}  // namespace mlqmc
