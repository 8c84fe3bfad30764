#include "engine/statistics/bias.hpp"

#include <gtest/gtest.h>

#include <random>

namespace mlqmc {

using namespace engine;

namespace {

/// The means of levels 1 to `finest` for a given bias on each level. The differences scatter by half their
/// mean, and the means are exact.
template <class BiasAt>
std::vector<LevelMean> exact_means(int finest, const BiasAt& bias) {
  std::vector<LevelMean> means;
  for (int level = 1; level <= finest; ++level) {
    const double mean = bias(level) - bias(level - 1);
    means.push_back({static_cast<double>(level), 1, mean, 0, square(mean / 2)});
  }
  return means;
}

/// From each mean and its standard error, with 64 samples.
std::vector<LevelMean> noisy_means(std::initializer_list<std::array<double, 2>> values) {
  std::vector<LevelMean> means;
  for (const auto [mean, error] : values)
    means.push_back({static_cast<double>(means.size() + 1), 1, mean, square(error), 64 * square(error)});
  return means;
}

struct Tail {
  double mean;
  double deviation;
  double divergence;

  [[nodiscard]] double root_mean_square() const { return std::hypot(mean, deviation); }
};

Tail tail_of(std::span<const LevelMean> means, std::optional<double> alpha = {}) {
  const MeansPosterior posterior = fit_level_means(means, 1, alpha, {});
  const std::size_t tail = posterior.tail();
  return {posterior.mean[tail], std::sqrt(posterior.covariance[tail][tail]), posterior.divergence};
}

TEST(Bias, IsTheGeometricTailOfSteadyMeans) {
  for (const double alpha : {0.3, 0.5, 1.0, 2.0, 4.0}) {
    const auto bias = [&](int level) { return -3 * std::exp2(-alpha * level); };
    const Tail tail = tail_of(exact_means(6, bias));
    EXPECT_NEAR(tail.mean, -bias(6), tail.deviation) << alpha;
    // Behind a very fast decay, even a trace of a first-order error would be most of the tail.
    EXPECT_LT(tail.deviation, (alpha < 4 ? 0.7 : 5) * -bias(6)) << alpha;
    EXPECT_GT(tail.root_mean_square(), (alpha < 0.5 ? -0.85 : -0.95) * bias(6)) << alpha;
    // No level shows what the next ones do.
    EXPECT_GT(tail.deviation, 0.1 * tail.mean) << alpha;
  }
}

TEST(Bias, SmallMeansThatNoiseHidesMayStillAddUp) {
  // A run on a rough field, whose exact answer puts the bias at 0.0073.
  EXPECT_GT(tail_of(noisy_means({{-1.94e-3, 2.1e-3}, {-3.72e-3, 3.4e-3}})).root_mean_square(), 0.0073);
}

TEST(Bias, CoversAFirstOrderErrorOfEitherSignBehindASecondOrderOne) {
  for (const double sign : {-1, 1}) {
    for (int step = 0; step < 100; ++step) {
      const double crossing = sign * std::exp2(2 + step / 20.0);
      const auto bias = [&](int level) { return crossing * std::exp2(-2 * level) - std::exp2(-level); };
      for (int finest = 3; finest < 14; ++finest) {
        const Tail tail = tail_of(exact_means(finest, bias));
        ASSERT_LT(std::abs(tail.mean + bias(finest)), 2.5 * tail.deviation) << crossing << " " << finest;
      }
    }
  }
}

TEST(Bias, ANoisyFinestMeanNeitherHidesNorInflatesIt) {
  for (const double finest : {0.0, 0.5}) {
    std::vector<LevelMean> means = exact_means(4, [](int level) { return -std::exp2(1 - level); });
    means.back().mean = finest;
    means.back().variance = 0.25;
    EXPECT_NEAR(tail_of(means).mean, 0.125, 0.03);
  }
}

TEST(Bias, OfMeansLostInNoiseIsTheNoiseAndOfExactZerosIsZero) {
  EXPECT_GT(tail_of(noisy_means({{0, 0.2}, {0, 0.1}})).root_mean_square(), 0.1);
  EXPECT_EQ(tail_of(noisy_means({{0, 0}, {0, 0}})).root_mean_square(), 0);
}

TEST(Bias, TwoMeansFarBelowTheirDifferencesMayBeSmallByChance) {
  std::vector<LevelMean> means = noisy_means({{2, 0.1}, {1, 0.1}});
  const double of_small_differences = tail_of(means).deviation;
  for (LevelMean& each : means) each.sample_variance = 1e6;
  EXPECT_GT(tail_of(means).deviation, 2 * of_small_differences);
}

TEST(Bias, IsUnknownWhileTheMeansGrowAndNotOnceTheyHaveFallen) {
  EXPECT_GT(tail_of(noisy_means({{1, 0.01}, {2, 0.01}, {4, 0.01}})).divergence, 0.5);
  const Tail fallen = tail_of(noisy_means({{0.3, 0.05}, {0.6, 0.1}, {0.1, 0.08}, {0, 0.02}}));
  EXPECT_LT(fallen.divergence, 0.05);
  EXPECT_LT(fallen.root_mean_square(), 0.6);
}

TEST(Bias, FollowsTheResolutionOfLevelsThatDoNotHalveIt) {
  for (const double alpha : {0.5, 1.0, 2.0}) {
    std::vector<LevelMean> means;
    for (const auto& [coarse, fine] : {std::pair{4.0, 6.0}, {6.0, 12.0}, {12.0, 16.0}, {16.0, 40.0}})
      means.push_back(
          {std::log2(fine), std::log2(fine / coarse), std::pow(coarse, -alpha) - std::pow(fine, -alpha)});
    EXPECT_NEAR(fit_alpha(means).rate, alpha, 1e-2);
    EXPECT_NEAR(tail_of(means, alpha).mean * std::pow(40, alpha), 1, 0.05) << alpha;
    EXPECT_NEAR(tail_of(means).mean * std::pow(40, alpha), 1, 0.2) << alpha;
  }
}

TEST(Bias, AGivenAlphaCountsUnlessTheMeansClearlyFallMoreSlowly) {
  const std::vector<LevelMean> second_order =
      exact_means(3, [](int level) { return -std::exp2(6 - 2 * level); });
  EXPECT_NEAR(tail_of(second_order, 2).mean, 1, 0.05);
  EXPECT_GT(tail_of(second_order, 1).root_mean_square(), 3);
  EXPECT_NEAR(tail_of(exact_means(5, [](int level) { return -std::exp2(5 - level); }), 3).mean, 1, 0.15);
}

TEST(Bias, ScalesWithTheMeansAtAnySize) {
  const Tail plain = tail_of(noisy_means({{4, 0.3}, {-1, 0.2}, {0.5, 0.1}}));
  for (const double unit : {1e-120, -1e120}) {
    const double size = std::abs(unit);
    const Tail scaled =
        tail_of(noisy_means({{4 * unit, 0.3 * size}, {-unit, 0.2 * size}, {unit / 2, 0.1 * size}}));
    EXPECT_NEAR(scaled.mean / unit, plain.mean, 1e-9);
    EXPECT_NEAR(scaled.deviation / size, plain.deviation, 1e-9);
  }
}

TEST(Bias, ItsWidthIsNoLessThanItsErrorOnNoisyMeansDrawnAtRandom) {
  std::mt19937_64 bits(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  const auto uniform = [&](double low, double high) {
    return std::uniform_real_distribution(low, high)(bits);
  };
  constexpr int kDraws = 1000;
  double squares = 0;
  for (int draw = 0; draw < kDraws; ++draw) {
    const double alpha = uniform(0.5, 2.5);
    const double higher = uniform(-2, 2);
    const auto bias = [&](int level) { return std::exp2(-alpha * level) * (1 + std::ldexp(higher, -level)); };
    const int finest = 3 + draw % 4;
    std::vector<LevelMean> means = exact_means(finest, bias);
    for (LevelMean& each : means) {
      each.variance = square(uniform(0, 0.5) * bias(finest));
      each.sample_variance = std::exp2(-2 * alpha * each.halvings);
      each.mean += std::sqrt(each.variance) * std::normal_distribution()(bits);
    }
    const Tail tail = tail_of(means);
    squares += square((tail.mean + bias(finest)) / tail.deviation) / kDraws;
  }
  EXPECT_LT(squares, 1);
  EXPECT_GT(squares, 0.1);
}

TEST(Rates, SkipAMeanOfZero) {
  EXPECT_NEAR(fit_alpha(noisy_means({{8, 0}, {0, 0}, {0.5, 0}})).rate, 2, 1e-12);
}

}  // namespace
}  // namespace mlqmc
