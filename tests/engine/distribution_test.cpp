#include <gmock/gmock.h>

#include <numeric>

#include "engine/checkpoint/format.hpp"
#include "engine/distribution/linearization.hpp"
#include "engine/execution/machine.hpp"
#include "engine/study/statistic_options.hpp"
#include "support/known_statistics.hpp"

namespace mlqmc {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr double kNoBound = std::numeric_limits<double>::infinity();

Options asking(std::vector<StatisticRequest> statistics, double tolerance, Method method = Method::kMlqmc) {
  Options options = to_tolerance(0, method);
  options.tolerances.resize(1 + statistics.size(), {tolerance});
  options.statistics = std::move(statistics);
  return options;
}

std::unique_ptr<Problem> on_one_level(double (*function)(int, Inputs)) {
  return function_problem({2, 1, true, {function}});
}

/// The quantiles of a standard normal distribution at n evenly spaced probabilities.
std::vector<double> normal_scores(std::size_t count) {
  std::vector<double> values;
  for (std::size_t k = 0; k < count; ++k)
    values.push_back(normal_quantile((static_cast<double>(k) + 0.5) / static_cast<double>(count)));
  return values;
}

std::uint64_t repeated_samples(const Outcome& outcome) {
  std::uint64_t count = 0;
  for (const LevelSummary& level : outcome.levels) count += level.repeated_samples;
  return count;
}

TEST(Threshold, SmoothingIsExactForACubicDistributionFunction) {
  const Threshold threshold{0.3, 0.2};
  constexpr int kSteps = 20000;
  double share = 0;
  double density = 0;
  for (int k = 0; k < kSteps; ++k) {
    const double y = (k + 0.5) / kSteps;
    share += 3 * y * y * threshold.smoothed(y) / kSteps;
    density += 3 * y * y * threshold.kernel(y) / kSteps;
  }
  EXPECT_NEAR(share, 0.027, 1e-7);
  EXPECT_NEAR(density, 0.27, 1e-6);
}

TEST(SortedSamples, TheBandwidthEndsAtAnAtomAndAtANarrowPeak) {
  std::vector<double> values = normal_scores(4000);
  EXPECT_NEAR(SortedSamples(values).bandwidth_at(0), normal_quantile(5.0 / 6), 0.01);
  EXPECT_EQ(SortedSamples(values).bandwidth_at(5), 0);
  std::vector<double> with_atom = values;
  with_atom.resize(4100, 0.25);
  EXPECT_EQ(SortedSamples(with_atom).bandwidth_at(0), 0.25);
  EXPECT_EQ(SortedSamples(with_atom).bandwidth_at(0.25), 0);
  for (const double z : normal_scores(1000)) values.push_back(0.4 + 0.01 * z);
  EXPECT_THAT(SortedSamples(values).bandwidth_at(0), testing::AllOf(testing::Gt(0.1), testing::Lt(0.4)));
}

TEST(KeptSamples, GiveTheSumsThatTheirStepsGave) {
  KeptSamples kept{{{2, 1}, {2, 2}, {3, 2}}, {1, 2, 3, 4, 5, 6}};
  const InfluenceSums sums = sum_kept_samples(tail_mean_at(0.5), {}, {&kept, 1});
  // The randomizations have 1 and 3, 2 and 4, and 5 and 6.
  EXPECT_THAT(sums.value.fine.by_randomization, testing::ElementsAre(4 - 2, 6 - 2, 11 - 2));
  EXPECT_EQ(sums.size, (SampleSize{3, 2}));
}

TEST(Statistic, ItsGradientIsTheLimitOfDifferencesOfItsValue) {
  const Influence at{.upper = {0.3, 0.2}};
  for (const auto& [request, count] : {std::pair{probability_between(0, 1), 1},
                                       {quantile_at(0.9), 2},
                                       {tail_mean_at(0.9), 1},
                                       {tail_mean_at(0.2, true), 1},
                                       {variance_statistic(), 2},
                                       {deviation_statistic(), 2}}) {
    std::vector means{0.8, 0.55};
    means.resize(count);
    const std::vector<double> gradient = request.statistic->gradient(at, means);
    ASSERT_EQ(gradient.size(), means.size()) << request.key;
    for (std::size_t i = 0; i < means.size(); ++i) {
      constexpr double kStep = 1e-5;
      std::vector<double> above = means;
      std::vector<double> below = means;
      above[i] += kStep;
      below[i] -= kStep;
      const double change = request.statistic->value(at, above) - request.statistic->value(at, below);
      EXPECT_NEAR(gradient[i], change / (2 * kStep), 1e-8) << request.key << ", mean " << i;
    }
  }
}

TEST(Statistic, APsiOfSeveralOutputsPairsTheValuesOfEachSampleAndHalf) {
  const std::array<double, 2> a{1, 2};
  const std::array<double, 2> b{3, 5};
  InfluenceSums sums{.influence = {.centres = {0, 1}}};
  make_covariance()->add(std::array{SampleRun{0, a, b}, SampleRun{0, b, a}}, sums);
  const OutputSummary summary = sums.further.at(0).summary({1, 2}, true);
  EXPECT_EQ(summary.fine.mean, (1 * 2 + 2 * 4) / 2.0);
  EXPECT_EQ(summary.coarse.mean, (3 * 0 + 5 * 1) / 2.0);
}

TEST(Statistic, ASmoothFunctionHasTheGradientOfItsValue) {
  constexpr double kStep = 1e-6;
  const Influence at{.centres = {0.2, -0.1, 0.4}};
  // The first mean is that of the influence function, on which the value does not depend.
  for (const auto& [statistic, means] :
       {std::pair<StatisticPointer, std::vector<double>>{make_ratio(), {0, 2, -3}},
        {make_covariance(), {0, 0.5, 0.3, 1}},
        {make_correlation(), {0, 0.5, 0.3, 1, 2, 3}},
        {make_first_order_index(), {0, 0.5, 0.3, 0.1, 1, 2}},
        {make_total_index(), {0, 0.5, 0.3, 0.1, 1, 2}}}) {
    for (std::size_t i = 1; i < means.size(); ++i) {
      std::vector<double> above = means;
      std::vector<double> below = means;
      above[i] += kStep;
      below[i] -= kStep;
      EXPECT_NEAR(statistic->gradient(at, means)[i],
                  (statistic->value(at, above) - statistic->value(at, below)) / (2 * kStep), 1e-8)
          << statistic->meaning("y") << ", mean " << i;
    }
  }
}

TEST(Statistic, ItsKeyIsTheOneInReleasedCheckpoints) {
  const Setting asked = Setting::parse(R"({"a": {"type": "probability", "of": "y", "above": 2},
      "b": {"type": "quantile", "of": "y", "probability": 0.95},
      "c": {"type": "tail_mean", "of": "y", "probability": 0.1, "side": "lower"},
      "d": {"type": "standard_deviation", "of": "y"}})",
                                       "statistics");
  std::vector<std::string> keys;
  Mixing outputs({"y"});
  for (const StatisticRequest& request : read_statistics(asked, outputs)) keys.push_back(request.key);
  EXPECT_THAT(keys, testing::ElementsAre("a: probability 2 inf 0.5 upper of y",
                                         "b: quantile -inf inf 0.95 upper of y",
                                         "c: tail_mean -inf inf 0.1 lower of y",
                                         "d: standard_deviation -inf inf 0.5 upper of y"));
}

class StatisticsBy : public testing::TestWithParam<Method> {};
INSTANTIATE_TEST_SUITE_P(Method, StatisticsBy,
                         testing::Values(Method::kMlqmc, Method::kMlmc, Method::kQmc, Method::kMc));

TEST_P(StatisticsBy, EachTypeMeetsItsToleranceForALognormal) {
  const double mean = std::exp(0.125);
  const double z = normal_quantile(0.9);
  const Options options =
      asking({probability_between(1, std::exp(z / 2)), quantile_at(0.9), tail_mean_at(0.9),
              tail_mean_at(0.1, true), variance_statistic(), deviation_statistic()},
             0.02, GetParam());
  const std::array exact{0.4,
                         std::exp(z / 2),
                         mean * normal_cdf(0.5 - z) / 0.1,
                         mean * normal_cdf(-z - 0.5) / 0.1,
                         mean * mean * std::expm1(0.25),
                         mean * std::sqrt(std::expm1(0.25))};
  const auto [outcome, estimates, warnings] = solve(*lognormal_levels(0.5).make(), options);
  EXPECT_EQ(outcome.ending, Ending::kConverged);
  for (std::size_t k = 0; k < exact.size(); ++k) {
    EXPECT_NEAR(estimates[k + 1].mean, exact[k], 3.5 * estimates[k + 1].rmse()) << k;
    EXPECT_LE(estimates[k + 1].rmse(), 0.02) << k;
  }
  EXPECT_THAT(warnings, IsEmpty());
}

TEST(Statistics, AQuantileOnAnAtomIsTheAtomAndAProbabilityLeavesItOut) {
  const auto problem = on_one_level([](int, Inputs x) { return std::max(x[0], 0.0); });
  const auto estimates =
      solve(*problem,
            asking({quantile_at(0.3), probability_between(0, kNoBound), probability_between(-kNoBound, 0)},
                   2e-3))
          .estimates;
  EXPECT_EQ(estimates[1].mean, 0);
  EXPECT_EQ(estimates[1].rmse(), 0);
  EXPECT_NEAR(estimates[2].mean, 0.5, 6e-3);
  EXPECT_EQ(estimates[3].mean, 0);
}

TEST(Statistics, AConstantOutputHasItsLimitAsEveryQuantileAndNoSpread) {
  const auto problem =
      function_problem({1, 30, false, {[](int level, Inputs) { return 1 - std::exp2(-level); }}});
  const auto [outcome, estimates, warnings] =
      solve(*problem, asking({quantile_at(0.95), tail_mean_at(0.9), deviation_statistic()}, 0.01));
  EXPECT_EQ(outcome.ending, Ending::kConverged);
  EXPECT_NEAR(estimates[1].mean, 1, 0.01);
  EXPECT_NEAR(estimates[2].mean, 1, 0.01);
  EXPECT_NEAR(estimates[3].mean, 0, 1e-6);
  EXPECT_NEAR(solve(*problem, asking({probability_between(0.9, kNoBound)}, 0.01)).estimates[1].mean, 1, 0.01);
}

TEST(Statistics, LevelsThatNeverReachAThresholdPredictNothingOfThoseThatDo) {
  const KnownProblem known =
      with_statistic(narrow_and_biased(), "", probability_between(1.01, kNoBound), normal_cdf(-1));
  EXPECT_LT(calibrate(known, Method::kMlqmc, 0.02, 0, 20).error_ratio, 1.2);
}

TEST(Statistics, AnAtomThatMovesWithTheLevelIsFollowed) {
  const auto problem = function_problem(
      {1, 30, false, {[](int level, Inputs x) { return std::max(x[0], std::ldexp(0.1, -level)); }}});
  EXPECT_NEAR(solve(*problem, asking({quantile_at(0.2)}, 2e-3)).estimates[1].mean, 0, 2e-3);
}

TEST(Statistics, ATailThatOnlyFinerLevelsReachIsFound) {
  const auto problem = wider_levels().make();
  const auto estimates = solve(*problem, asking({probability_between(2, kNoBound)}, 4e-3)).estimates;
  EXPECT_NEAR(estimates[1].mean, normal_cdf(-2), 0.012);
  EXPECT_NEAR(solve(*problem, asking({quantile_at(0.99)}, 0.1)).estimates[1].mean, normal_quantile(0.99),
              0.3);
}

TEST(Statistics, ACoarseHalfWithTheRightMeanAndAnotherDistributionIsInconsistent) {
  const auto model = [](int /*level*/, const Batch& batch) {
    for (std::size_t k = 0; k < batch.size(); ++k) {
      batch.fine(0)[k] = batch.input(0)[k];
      if (batch.coupled()) batch.coarse(0)[k] = 0.8 * batch.input(0)[k];
    }
  };
  const auto problem =
      make_problem(model, {.levels = 2, .seconds = {1e-6, 1e-3}, .last_level_is_exact = true});
  const Answer answer = solve(*problem, asking({variance_statistic()}, 0.002));
  EXPECT_EQ(answer.outcome.ending, Ending::kInconsistent);
  EXPECT_THAT(answer.warnings, Contains(HasSubstr("the same mean is not enough")));
}

TEST(Statistics, AQuantileInAGapEndsTheRunAndSaysWhereTheGapIs) {
  const auto problem = on_one_level([](int, Inputs x) { return x[0] < 0 ? 2.0 : 5.0; });
  const auto [outcome, estimates, warnings] = solve(*problem, asking({quantile_at(0.5)}, 0.01));
  EXPECT_EQ(outcome.ending, Ending::kUnresolved);
  EXPECT_THAT(warnings, Contains(HasSubstr("stays at 0.5 from 2 to 5")));
  EXPECT_LE(estimates[1].interval()[0], 2);
  EXPECT_GE(estimates[1].interval()[1], 5);
}

TEST(Statistics, AQuantileBeyondTheAllowedSamplesIsNotEstimated) {
  Options options = asking({quantile_at(0.999)}, 0.5);
  options.max_samples = 1000;
  const auto [outcome, estimates, warnings] =
      solve(*on_one_level([](int, Inputs x) { return x[0]; }), options);
  EXPECT_EQ(outcome.ending, Ending::kWorkLimit);
  EXPECT_TRUE(estimates[1].remainder.too_few_samples);
  EXPECT_THAT(warnings, Contains(HasSubstr("it takes 16000")));
}

TEST(Statistics, ARelativeToleranceWaitsForARareEvent) {
  Options options = asking({probability_between(normal_quantile(1 - 1e-4), kNoBound)}, 0);
  options.tolerances[1].relative = 0.1;
  const Answer answer = solve(*on_one_level([](int, Inputs x) { return 0.6 * x[0] + 0.8 * x[1]; }), options);
  EXPECT_EQ(answer.outcome.ending, Ending::kConverged);
  EXPECT_NEAR(answer.estimates[1].mean, 1e-4, 3e-5);
}

TEST(Statistics, OneWithoutAToleranceChangesNoSample) {
  Options with = asking({quantile_at(0.75)}, 0);
  with.tolerances[0] = {0.01};
  const auto problem = lognormal_levels(0.5).make();
  EXPECT_EQ(solve(*problem, with).estimates[0].mean, solve(*problem, to_tolerance(0.01)).estimates[0].mean);
}

/// Runs that take more samples than a level keeps.
class SlowLongRuns : public testing::Test {
 protected:
  struct Run {
    Outcome outcome;
    std::vector<Estimate> estimates;
    std::string checkpoint;
  };

  /// Goes on from the checkpoint, if there is one, and stops at the observer's `calls`-th call.
  [[nodiscard]] Run run(const Options& options, const std::string& checkpoint = "", int calls = -1) const {
    const Plan plan(*problem_, options, available_resources().memory_bytes);
    Estimator estimator(*problem_, plan, [&](const Progress&) { return --calls != 0; });
    if (!checkpoint.empty()) estimator.restore(decode_checkpoint(checkpoint).records);
    const Outcome outcome = estimator.run();
    return {outcome, outcome.levels.empty() ? std::vector<Estimate>() : plan.estimates(outcome.levels),
            encode_checkpoint({{"{}", "{}", {"value"}}, 0, estimator.state().records()})};
  }

 private:
  std::unique_ptr<Problem> problem_ = function_problem(
      {2, 2, true, {[](int level, Inputs x) { return x[0] + (level == 0 ? 0.05 * x[1] : 0); }}});
};

TEST_F(SlowLongRuns, TheCheckpointStopsGrowing) {
  const Run shorter = run(asking({quantile_at(0.9)}, 4e-3, Method::kMlmc));
  const Run longer = run(asking({quantile_at(0.9)}, 8e-4, Method::kMlmc));
  EXPECT_GT(longer.outcome.levels[0].size.samples(), 4'000'000);
  EXPECT_NEAR(longer.estimates[1].mean, normal_quantile(0.9), 3 * 8e-4);
  // Three lists of at most 2^16 numbers, with 16 digits each.
  EXPECT_LT(longer.checkpoint.size(), 3.1 * (1 << 20));
  EXPECT_GT(shorter.checkpoint.size(), 1 << 20);
}

TEST_F(SlowLongRuns, StoppingAgainAndAgainAndOtherThreadsGiveTheSameBits) {
  const Options options =
      asking({quantile_at(0.99), tail_mean_at(0.05, true), variance_statistic()}, 4e-3, Method::kMlmc);
  Run whole;
  with_threads(1, [&] { whole = run(options); });
  Run pieces = run(options, "", 3);
  // Later pieces are longer, as a step that is evaluated again must fit into one.
  for (int calls = 4; pieces.outcome.ending == Ending::kInterrupted; calls += 2)
    with_threads(3, [&] { pieces = run(options, pieces.checkpoint, calls); });
  for (std::size_t k = 0; k < whole.estimates.size(); ++k) {
    EXPECT_EQ(pieces.estimates[k].mean, whole.estimates[k].mean);
    EXPECT_EQ(pieces.estimates[k].rmse(), whole.estimates[k].rmse());
  }
  EXPECT_EQ(pieces.outcome.distributions[0].shares, whole.outcome.distributions[0].shares);
}

TEST_F(SlowLongRuns, AnAddedStatisticRepeatsOnlyTheSamplesThatWereNotKept) {
  const Run brief = run(to_tolerance(0.05, Method::kMlmc));
  EXPECT_EQ(repeated_samples(run(asking({quantile_at(0.5)}, 0.05, Method::kMlmc), brief.checkpoint).outcome),
            0);

  const Run first = run(to_tolerance(3e-3, Method::kMlmc));
  const Run second = run(asking({quantile_at(0.5)}, 0.05, Method::kMlmc), first.checkpoint);
  EXPECT_EQ(second.estimates[0].mean, first.estimates[0].mean);
  EXPECT_NEAR(second.estimates[1].mean, 0, 3 * second.estimates[1].rmse());
  EXPECT_LT(second.estimates[1].rmse(), 5e-3) << "it has all the samples";
  const LevelSummary& level = second.outcome.levels[0];
  EXPECT_EQ(level.repeated_samples, level.size.samples() - 4096);
}

TEST(OutputDistribution, ItsBandHoldsTheTrueFunctionInNearlyAllRuns) {
  struct Known {
    KnownProblem problem;
    std::function<double(double)> cdf;
    double tolerance;
  };
  for (const auto& [known, cdf, tolerance] :
       {Known{lognormal_levels(0.5), [](double y) { return normal_cdf(2 * std::log(y)); }, 5e-3},
        Known{two_peaks(), two_peaks_cdf, 0.02},
        Known{whole_numbers(), [](double y) { return normal_cdf((std::floor(y) + 1) / 3); }, 0.07},
        Known{narrow_and_biased(), [](double y) { return normal_cdf((y - 1) / 0.01); }, 3e-4}}) {
    const auto problem = known.make();
    int held = 0;
    double width = 0;
    for (std::uint64_t seed = 0; seed < 20; ++seed) {
      const OutputDistribution own =
          solve(*problem, to_tolerance(tolerance, seed % 2 == 0 ? Method::kMlqmc : Method::kMlmc, seed))
              .outcome.distributions[0];
      bool holds = !own.points.empty();
      for (std::size_t k = 0; k < own.points.size(); ++k) {
        holds = holds && own.lower[k] <= cdf(own.points[k]) && cdf(own.points[k]) <= own.upper[k];
        width += (own.upper[k] - own.lower[k]) / static_cast<double>(20 * own.points.size());
      }
      held += holds ? 1 : 0;
    }
    EXPECT_GE(held, 18) << known.name;
    EXPECT_LT(width, 0.2) << known.name;
  }
}

OutputDistribution distribution_of(Problem& problem, double tolerance, std::uint64_t seed = 0) {
  return solve(problem, to_tolerance(tolerance, seed % 2 == 0 ? Method::kMlqmc : Method::kMlmc, seed))
      .outcome.distributions[0];
}

TEST(Spread, ItsErrorHasTheBiasThatTheMeanDoesNotShow) {
  // Every level has the mean 0, so the run ends on level 2, whose standard deviation is 3.4.
  const auto problem = function_problem(
      {1, 20, false, {[](int level, Inputs x) { return 4 * x[0] * (1 - 0.6 * std::exp2(-level)); }}});
  Options options = to_tolerance(0.01);
  options.max_level = 2;
  const Spread spread = solve(*problem, options).outcome.distributions[0].spread;
  EXPECT_NEAR(spread.deviation(), 4, spread.rmse);
  EXPECT_LT(spread.rmse, 0.6);
  EXPECT_GT(spread.interval[1], 4);
}

TEST(Spread, ItsIntervalAndTheQuantilesErrorsHoldInNearlyAllRuns) {
  struct Known {
    KnownProblem problem;
    double deviation;
    std::function<double(double)> of_normal;
    double tolerance;
  };
  for (const auto& [known, deviation, of_normal, tolerance] :
       {Known{lognormal_levels(0.7), std::sqrt(std::exp(0.49) * std::expm1(0.49)),
              [](double z) { return std::exp(0.7 * z); }, 0.01},
        Known{wider_levels(), 1, std::identity(), 0.003},
        Known{narrow_and_biased(), 0.01, [](double z) { return 1 + 0.01 * z; }, 3e-4}}) {
    constexpr int kSeeds = 40;
    const auto problem = known.make();
    int held = 0;
    double errors = 0;
    std::vector<double> squared_scores;
    for (int seed = 0; seed < kSeeds; ++seed) {
      const OutputDistribution own = distribution_of(*problem, tolerance, seed);
      held += own.spread.interval[0] <= deviation && deviation <= own.spread.interval[1] ? 1 : 0;
      errors += own.spread.rmse / kSeeds;
      for (std::size_t k = 0; k < own.quantiles.size(); ++k) {
        const double truth = of_normal(normal_quantile(own.quantiles[k].probability));
        squared_scores.push_back(square((own.quantiles[k].value - truth) / own.quantile_errors[k]));
      }
    }
    EXPECT_GE(held, 35) << known.name;
    EXPECT_LT(errors, 0.12 * deviation) << known.name;
    const double mean_square = std::reduce(squared_scores.begin(), squared_scores.end()) /
                               static_cast<double>(squared_scores.size());
    EXPECT_THAT(std::sqrt(mean_square), testing::AllOf(testing::Gt(0.4), testing::Lt(1.1))) << known.name;
  }
}

TEST(Spread, IsUnknownWhereTheVarianceIsInfinite) {
  // A Pareto distribution with the tail index 0.8.
  const auto problem = on_one_level([](int, Inputs x) { return std::pow(normal_cdf(x[0]), -0.8); });
  Options options = to_tolerance(1e9);
  options.min_samples = 4096;
  const OutputDistribution own = solve(*problem, options).outcome.distributions[0];
  EXPECT_TRUE(std::isnan(own.spread.variance));
  EXPECT_NEAR(own.quantiles[3].value, std::exp2(0.8), 3 * own.quantile_errors[3]);
}

TEST(OutputDistribution, ItsQuantilesHaveTheExtrapolationOfTheMean) {
  const auto problem = function_problem(
      {1, 4, false, {[](int level, Inputs x) { return 1 + 1e-3 * x[0] + std::exp2(-2 * level); }}});
  const Answer answer = solve(*problem, to_tolerance(0.01));
  ASSERT_NEAR(answer.estimates[0].extrapolation, -1.0 / 64, answer.estimates[0].bias_size());
  const OutputDistribution& own = answer.outcome.distributions[0];
  ASSERT_GE(own.quantiles.size(), 3);
  for (const auto& [probability, value, interval] : own.quantiles)
    EXPECT_NEAR(value, 1 + 1e-3 * normal_quantile(probability), 0.1 / 64);
  EXPECT_THAT(own.quantile_errors, testing::Each(testing::Ge(answer.estimates[0].bias_size())));
}

TEST(OutputDistribution, AtomsThatMoveWithTheLevelHaveASpreadAndNoQuantiles) {
  const auto problem = function_problem(
      {1, 20, false, {[](int level, Inputs x) { return (x[0] > 0 ? 1 : 0) + std::exp2(-level); }}});
  const OutputDistribution own = distribution_of(*problem, 0.01);
  EXPECT_NEAR(own.spread.deviation(), 0.5, 0.01);
  EXPECT_THAT(own.quantiles, IsEmpty());
}

TEST(OutputDistribution, AnAtomStaysAJumpAndHasNoDensity) {
  const auto problem = on_one_level([](int, Inputs x) { return std::max(x[0] - 0.5, 0.0); });
  const OutputDistribution own = solve(*problem, to_tolerance(1e-4)).outcome.distributions[0];
  EXPECT_EQ(own.points[1], 0);
  EXPECT_EQ(own.shares[0], 0);
  EXPECT_NEAR(own.shares[1], normal_cdf(0.5), 2e-3);
  EXPECT_NEAR(own.density[4], std::exp(-square(own.points[4] + 0.5) / 2) / 2.5066, 0.02);
  for (const auto& [probability, value, interval] : own.quantiles)
    EXPECT_NEAR(value, std::max(normal_quantile(probability) - 0.5, 0.0), probability > 0.5 ? 0.03 : 0);
}

}  // namespace
}  // namespace mlqmc
