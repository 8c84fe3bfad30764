#include <gmock/gmock.h>

#include "engine/execution/threads.hpp"
#include "support/errors.hpp"
#include "support/hard_problems.hpp"

namespace mlqmc {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::IsEmpty;

/// Its limit has the mean 1 and the variance 1.
double converging(int level, Inputs x) { return 1 + x[0] + std::exp2(-level) * (1 + 0.3 * x[1]); }

Answer solve_function(int levels, bool exact, double (*function)(int, Inputs), const Options& options) {
  return solve(*function_problem({2, levels, exact, {function}}), options);
}

class Methods : public testing::TestWithParam<Method> {
 protected:
  static Options within(double tolerance) { return to_tolerance(tolerance, GetParam()); }
};
INSTANTIATE_TEST_SUITE_P(All, Methods,
                         testing::Values(Method::kMlqmc, Method::kMlmc, Method::kQmc, Method::kMc));

TEST_P(Methods, MeetTheToleranceWithEitherSchedule) {
  for (const Schedule schedule : {Schedule::kAuto, Schedule::kGilesWaterhouse}) {
    Options options = within(0.01);
    options.schedule = schedule;
    const auto [outcome, estimates, warnings] = solve_function(20, false, converging, options);
    EXPECT_EQ(outcome.ending, Ending::kConverged);
    EXPECT_NEAR(estimates[0].mean, 1, 0.03);
    EXPECT_LE(estimates[0].rmse(), 0.01);
    EXPECT_NEAR(estimates[0].output_variance, 1, 0.15);
    EXPECT_EQ(levels_in_use(outcome.levels).size() > 1, options.multilevel());
    EXPECT_THAT(warnings, IsEmpty());
  }
}

TEST_P(Methods, GiveTheSameBitsOnAnyNumberOfThreads) {
  std::vector<std::pair<double, double>> results;
  for (const std::size_t threads : {1, 2, 5}) {
    with_threads(threads, [&] {
      const Estimate estimate = solve_function(20, false, converging, within(5e-3)).estimates[0];
      results.emplace_back(estimate.mean, estimate.rmse());
    });
  }
  EXPECT_THAT(results, testing::Each(results[0]));
}

TEST_P(Methods, AFixedLevelGivesThatLevelsMeanAndNoBias) {
  Options options = within(0.01);
  options.level = 1;
  const auto [outcome, estimates, warnings] = solve_function(20, false, converging, options);
  EXPECT_NEAR(estimates[0].mean, 1.5, 0.03);
  EXPECT_FALSE(estimates[0].bias);
  EXPECT_THAT(warnings, IsEmpty());
}

TEST_P(Methods, FewLevelsGiveNoBiasIfTheLastIsExactAndElseDoNotConverge) {
  for (const int levels : {1, 2}) {
    const Answer exact = solve_function(levels, true, converging, within(0.01));
    EXPECT_NEAR(exact.estimates[0].mean, 1 + std::exp2(1 - levels), 0.03);
    EXPECT_EQ(exact.estimates[0].bias.value_or(Bias{1}).size(), 0);
    const Answer inexact = solve_function(levels, false, converging, within(0.01));
    EXPECT_EQ(inexact.outcome.ending, Ending::kLevelLimit);
    EXPECT_THAT(inexact.warnings, Contains(HasSubstr("is unknown")));
  }
}

TEST_P(Methods, RunningOutOfLevelsReportsTheRealError) {
  const auto [outcome, estimates, warnings] = solve_function(5, false, converging, within(1e-4));
  EXPECT_EQ(outcome.ending, Ending::kLevelLimit);
  const double tail = estimates[0].extrapolation;
  EXPECT_NEAR(tail != 0 ? -tail : estimates[0].bias_size(), 1.0 / 16, 0.03);
  EXPECT_LT(estimates[0].interval()[0], 1);
}

TEST_P(Methods, NeverTakeMoreThanMaxSamples) {
  for (const std::uint64_t limit : {2, 9, 100, 5000}) {
    for (const double tolerance : {0.0, 1e-6}) {
      Options options = within(tolerance);
      options.max_samples = limit;
      const auto [outcome, estimates, warnings] = solve_function(20, false, converging, options);
      std::uint64_t samples = 0;
      for (const LevelSummary& level : outcome.levels) samples += level.size.samples();
      EXPECT_LE(samples, limit);
      EXPECT_EQ(outcome.ending, tolerance > 0 ? Ending::kWorkLimit : Ending::kBudgetSpent) << limit;
      EXPECT_TRUE(std::isfinite(estimates[0].rmse()));
      if (limit == 5000) {
        EXPECT_NEAR(estimates[0].mean, 1, 3 * estimates[0].rmse());
        EXPECT_LT(estimates[0].rmse(), 0.1) << tolerance;
      }
    }
  }
}

TEST_P(Methods, TakeMinSamplesOnEachLevel) {
  Options options = within(0.1);
  options.min_samples = 3000;
  const Outcome outcome = solve_function(20, false, converging, options).outcome;
  EXPECT_EQ(outcome.ending, Ending::kConverged);
  for (const std::size_t k : levels_in_use(outcome.levels)) EXPECT_GE(outcome.levels[k].size.samples(), 3000);
}

TEST_P(Methods, AnOutputThatIsConstantUpToRoundOffGetsNoWarningOnItsRates) {
  const auto rounded = [](int level, Inputs x) { return (0.1 + x[0] / (level + 30)) - x[0] / (level + 30); };
  const auto [outcome, estimates, warnings] = solve_function(9, false, rounded, within(1e-6));
  EXPECT_EQ(outcome.ending, Ending::kConverged);
  EXPECT_THAT(warnings, testing::Each(HasSubstr("samples are equal")));
}

TEST_P(Methods, AConstantOutputIsExactAndComesWithAWarning) {
  const auto [outcome, estimates, warnings] =
      solve_function(9, false, [](int, Inputs) { return 0.1; }, within(1e-9));
  EXPECT_EQ(outcome.ending, Ending::kConverged);
  EXPECT_EQ(estimates[0].interval(), (std::array{0.1, 0.1}));
  EXPECT_THAT(warnings, Contains(HasSubstr("samples are equal")));
}

TEST_P(Methods, ALevelOfZeroVarianceOrAHugeMeanDoesNoHarm) {
  const auto shifted = [](int level, Inputs x) { return 1e12 + (x[0] > 0 ? 1 : -1) + std::exp2(-level); };
  const auto [outcome, estimates, warnings] = solve_function(12, false, shifted, within(0.02));
  EXPECT_EQ(outcome.ending, Ending::kConverged);
  EXPECT_NEAR(estimates[0].mean, 1e12, 0.06);
  EXPECT_NEAR(estimates[0].output_variance, 1, 0.05);
}

TEST_P(Methods, ARelativeToleranceOnAMeanOfZeroEndsWithAdvice) {
  Options options = within(0);
  options.tolerances = {{0, 0.01}};
  const auto [outcome, estimates, warnings] =
      solve_function(1, true, [](int, Inputs x) { return x[0] * x[1]; }, options);
  EXPECT_EQ(outcome.ending, Ending::kZeroMean);
  EXPECT_NEAR(estimates[0].mean, 0, 0.004);
  EXPECT_THAT(warnings, Contains(HasSubstr("absolute")));
}

TEST_P(Methods, ARareEventIsNotTakenForNone) {
  for (std::uint64_t seed = 0; seed < 5; ++seed) {
    const auto rare = [](int, Inputs x) { return x[0] > 3.719016485 ? 1.0 : 0.0; };
    EXPECT_NEAR(solve_function(1, true, rare, to_tolerance(2e-5, GetParam(), seed)).estimates[0].mean, 1e-4,
                6e-5);
  }
}

TEST(Estimator, EachOutputMeetsItsOwnLooserTolerance) {
  const auto problem = function_problem(
      {2,
       20,
       false,
       {converging, [](int level, Inputs x) { return 1000 * converging(level, x); }, converging}});
  const auto [outcome, estimates, warnings] =
      solve(*problem, {.method = Method::kMlmc, .tolerances = {{0.05}, {1e-9, 0.01}, {}}});
  EXPECT_NEAR(estimates[1].mean, 1000, 30);
  EXPECT_NEAR(estimates[1].rmse(), 8.5, 1.7);
}

TEST(Estimator, ExtrapolationAddsThePredictedTailAndItsVariance) {
  const auto second_order = [](int level, Inputs x) {
    return 1 + x[0] + std::exp2(-2 * level) * (1 + 1e-3 * x[1]);
  };
  Options options = to_tolerance(3e-3);
  options.max_level = 4;
  const Answer answer = solve_function(20, false, second_order, options);
  const Estimate& estimate = answer.estimates[0];
  EXPECT_EQ(answer.outcome.ending, Ending::kConverged);
  EXPECT_NEAR(estimate.extrapolation * 256, -1, 0.1);
  EXPECT_NEAR(estimate.mean, 1, 3 * estimate.rmse());
  EXPECT_GT(estimate.terms[4].weight, 4.0 / 3);  // That of a known second order.
  // Before an exact last level there is no telling what the tail is.
  EXPECT_EQ(solve_function(6, true, second_order, options).outcome.ending, Ending::kLevelLimit);
  options.extrapolate = false;
  EXPECT_EQ(solve_function(20, false, second_order, options).outcome.ending, Ending::kLevelLimit);
}

TEST(Estimator, LatticesIntegrateASmoothFunctionAlikeOnAnyNumberOfThreads) {
  Options options = to_tolerance(1e-3);
  options.points = Points::kLattice;
  const KnownProblem known = keister_integral();
  std::array<double, 2> means{};
  for (const std::size_t threads : {1, 3})
    with_threads(threads, [&] { means[threads / 2] = solve(*known.make(), options).estimates[0].mean; });
  EXPECT_NEAR(means[0], known.answer, 3e-3);
  EXPECT_EQ(means[0], means[1]);
  EXPECT_NE(means[0], solve(*known.make(), to_tolerance(1e-3)).estimates[0].mean);
}

TEST(Estimator, RespectsTheBoundsOnLevelsAndMemory) {
  Options options = to_tolerance(0.5);
  options.min_level = 7;
  EXPECT_EQ(solve_function(20, false, converging, options).outcome.levels.back().key.level, 7);
  EXPECT_THAT(refusal([&] { solve_function(7, false, converging, options); }),
              HasSubstr("estimator.min_level"));
  options = to_tolerance(1e-3);
  const auto paths = known_options()[0].make();
  options.max_memory_gb =
      1e-9 * 20 * paths->cost({}).workspace_bytes;  // Levels take 1, 2, 4, 8, 16, … of those.
  const Outcome outcome = solve(*paths, options).outcome;
  EXPECT_EQ(outcome.ending, Ending::kMemoryLimit);
  EXPECT_EQ(outcome.levels.back().key.level, 3);
}

TEST(Estimator, AFailedSampleStopsTheRunAndIsNamedAlikeOnAnyNumberOfThreads) {
  std::vector<std::string> failures;
  for (const std::size_t threads : {1, 4}) {
    with_threads(threads, [&] {
      const Answer answer = solve_function(
          1, true, [](int, Inputs x) { return std::sqrt(x[0] + 3.5); }, to_tolerance(1e-4, Method::kMc));
      EXPECT_EQ(answer.outcome.ending, Ending::kFailed);
      failures.push_back(answer.outcome.failure);
    });
  }
  EXPECT_THAT(failures[0], HasSubstr("level 0 with randomization 0 and index"));
  EXPECT_EQ(failures[0], failures[1]);
}

TEST(Estimator, AnInterruptedRunKeepsItsCompletedSteps) {
  const auto problem = function_problem({2, 20, false, {converging}});
  const Plan plan(*problem, to_tolerance(1e-3), 1e9);
  const Outcome outcome =
      Estimator(*problem, plan, [](const Progress& progress) { return progress.levels.size() < 3; }).run();
  EXPECT_EQ(outcome.ending, Ending::kInterrupted);
  EXPECT_EQ(outcome.levels.size(), 3);
}

TEST(Warnings, NameLevelsThatDoNotTelescopeOrConverge) {
  Options options = to_tolerance(0.02, Method::kMlmc);
  options.max_level = 5;
  int last_level = 0;
  const auto shifted_when_coarse = [&](int level, Inputs x) {
    return converging(level, x) + (std::exchange(last_level, level) == level + 1 ? 1 : 0);
  };
  with_threads(1, [&] {
    EXPECT_THAT(solve(*function_problem({2, 9, false, {shifted_when_coarse}}), options).warnings,
                Contains(HasSubstr("coarse half")));
  });
  const auto drifting = [](int level, Inputs x) { return x[0] + 0.1 * level; };
  EXPECT_THAT(solve_function(9, false, drifting, options).warnings, Contains(HasSubstr("hardly fall")));
  options.schedule = Schedule::kGilesWaterhouse;
  const auto uncoupled = [](int level, Inputs x) { return x[level % 2]; };
  EXPECT_THAT(solve_function(9, false, uncoupled, options).warnings,
              Contains(HasSubstr("variances do not fall")));
}

TEST(SlowCalibration, TheErrorIsWithinTheToleranceAndTheIntervalCovers) {
  std::vector<KnownProblem> problems = known_options();
  problems.insert(problems.end(), {keister_integral(), sign_changing_means()});
  for (const KnownProblem& problem : problems) {
    for (const Method method : {Method::kMlqmc, Method::kMlmc}) {
      const Calibration result =
          calibrate(problem, method, (problem.answer == 1 ? 5e-4 : 4e-3) * problem.answer, 0, 100);
      EXPECT_LE(result.error_ratio, 1.1) << problem.name;
      // Nor is it needlessly small. The variance of fast QMC is overestimated most.
      EXPECT_GE(result.error_ratio, method == Method::kMlmc ? 0.4 : 0.25) << problem.name;
      EXPECT_GE(result.coverage, 0.9199) << problem.name;
    }
  }
}

}  // namespace
}  // namespace mlqmc
