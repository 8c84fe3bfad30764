// Each kind of output on which a plain error bar fails, over many seeds.
#include <gmock/gmock.h>

#include "engine/results/cost_warning.hpp"
#include "engine/schedule/savings.hpp"
#include "support/brownian_paths.hpp"
#include "support/hard_problems.hpp"

namespace mlqmc {
namespace {

using testing::Contains;
using testing::HasSubstr;

/// With 60 runs, an error is good to a tenth, and a coverage to three points.
Calibration expect_true_error_bar(const KnownProblem& problem, double tolerance) {
  const Calibration result = calibrate(problem, Method::kMlqmc, tolerance, 0, 60);
  EXPECT_LT(result.error_ratio, 1.2) << problem.name;
  EXPECT_GT(result.coverage, 0.89) << problem.name;
  EXPECT_GT(result.converged, 0.95) << problem.name;
  EXPECT_LT(result.warned, 0.1) << problem.name;
  return result;
}

TEST(SlowHardOutputs, DifferencesThatAreMostlyZero) {
  expect_true_error_bar(failure_probability(2.3, 1e-3), 1e-3);
  expect_true_error_bar(rare_event(3.1), 3e-4);
}

TEST(SlowHardOutputs, RandomizationsThatAgree) {
  expect_true_error_bar(step_along_one_input(0.44), 3e-4);
  expect_true_error_bar(step_along_one_input(0.501), 3e-4);
}

TEST(SlowHardOutputs, AnInteractionOnWhichTheNetIsConstant) {
  // Two coordinates whose first digits are equal on all of 256 points. There are only 128 patterns.
  const SobolSequence net(200, 256);
  const auto first_digits = [&](std::size_t input) {
    std::uint64_t digits = 0;
    for (std::size_t bit = 0; bit < 8; ++bit) digits = digits << 1 | net.direction(bit)[input] >> 63;
    return digits;
  };
  std::map<std::uint64_t, std::size_t> seen;
  std::size_t second = 0;
  while (seen.try_emplace(first_digits(second), second).second) ++second;
  const auto output = [first = seen[first_digits(second)], second](int, Inputs x) {
    return x[0] + std::copysign(0.2, x[first] * x[second]);
  };
  expect_true_error_bar(known_function("interaction", 0, {.inputs = {second + 1}}, output), 0.02);
}

TEST(SlowHardOutputs, HeavyTailsAreCoveredOrGetAWarning) {
  expect_true_error_bar(lognormal_output(1), 2e-3);
  const Calibration heavy = calibrate(lognormal_output(2), Method::kMlqmc, 0.05, 0, 60);
  EXPECT_LT(heavy.silent_misses, 0.06);
  EXPECT_GT(heavy.warned, 0.5);
}

TEST(SlowHardOutputs, MeansThatGrowOrFallSlowly) {
  const auto growing = [](int level) { return 0.1 / (1 + std::ldexp(1e-3, 2 * level)); };
  expect_true_error_bar(with_bias("growing", growing, levels_costing(3, 40, 1e-5, 2)), 0.01);
  const auto slow = [](int level) { return 0.1 * std::exp2(-0.25 * level); };
  expect_true_error_bar(with_bias("slow", slow, levels_costing(3, 40, 1e-5, 1.4)), 0.01);
}

TEST(SlowHardOutputs, HeavyTailsAreNotTakenForAWrongCoupling) {
  EXPECT_GT(calibrate(pareto_loss(), Method::kMlqmc, 0.01, 0, 200).converged, 0.999);
}

TEST(SlowHardOutputs, SmallMeansThatAreNotSeenToFallMayAddUp) {
  expect_true_error_bar(first_passage(1.5), 0.015);
}

TEST(SlowHardOutputs, NoLevelIsSampledForEverToSharpenTheBias) {
  const auto problem = expected_maximum().make();
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    Options options = to_tolerance(0.06, Method::kMlqmc, seed);
    options.max_samples = 1000000;
    for (const LevelSummary& level : solve(*problem, options).outcome.levels)
      EXPECT_LT(level.size.count(), 1e5) << seed;
  }
}

TEST(SlowHardOutputs, NoiseOnTheLastLevelIsNoReasonToGiveUp) {
  const KnownProblem loss =
      known_function("Nested probability", normal_cdf(-1.3), nested_model(),
                     [](int level, Inputs x) { return inner_mean(level, x, 1) > 1.3 ? 1.0 : 0.0; });
  expect_true_error_bar(loss, 5e-3);
}

TEST(SlowHardOutputs, NoiseIsNotTakenForBias) { expect_true_error_bar(nested_expectation(1), 0.01); }

TEST(HardOutputs, CheapFurtherLevelsShowAnEarlyCancellation) {
  const auto plateau = [](int level) {
    return level <= 2 ? 0.01 + std::ldexp(1e-4, -level) : std::ldexp(0.04, -level);
  };
  const auto problem = with_bias("plateau", plateau, levels_costing(3, 20, 1e-6, 2)).make();
  EXPECT_NEAR(solve(*problem, to_tolerance(1e-3, Method::kMlmc)).estimates[0].mean, 1, 3e-3);
}

TEST(HardOutputs, AFastDecayNeedsNoFurtherLevels) {
  const auto fast = [](int level) { return std::ldexp(0.2, -4 * level); };
  const auto problem = with_bias("fast", fast, levels_costing(3, 8, 1e-5, 16)).make();
  Options options = to_tolerance(3e-3);
  EXPECT_LE(solve(*problem, options).outcome.levels.back().key.level, 4);
  options.alpha = 4;
  EXPECT_EQ(solve(*problem, options).outcome.levels.back().key.level, 2);
}

TEST(HardOutputs, ACoarseHalfThatReadsTheFineInputsIsInconsistent) {
  const auto reads_all = [](int /*level*/, Inputs x) {
    double sum = 0;
    for (const double each : x) sum += each;
    return square(sum / static_cast<double>(x.size()));
  };
  const auto problem = make_problem(reads_all, {.inputs = {1, 2, 4, 8}, .levels = 4});
  const Answer answer = solve(*problem, to_tolerance(0.01));
  EXPECT_EQ(answer.outcome.ending, Ending::kInconsistent);
  EXPECT_THAT(answer.warnings, Contains(HasSubstr("coarse half")));
}

TEST(DeclaredCost, GetsAWarningOnlyIfTheClockContradictsItBadly) {
  const auto warning = [](double declared, double seconds) {
    const std::vector<LevelSummary> levels{{{0, false}, {16, 64}, {}, 1e-3, 1},
                                           {{1, true}, {16, 1}, {}, declared, seconds}};
    return cost_warning(levels).value_or("");
  };
  EXPECT_EQ(warning(0.1, 5), "");
  EXPECT_THAT(warning(2e-3, 16), HasSubstr("on level 1 took 1 s and is declared as 0.002 s"));
}

TEST(Savings, AreProjectedOnlyIfTheFirstSamplesWereNotEnough) {
  const auto problem = known_options()[0].make();
  const auto work_of_mlmc = [&](double tolerance) {
    const Plan plan(*problem, to_tolerance(tolerance), 1e9);
    return projected_work(plan, solve(*problem, plan.options()).outcome.levels, 0, square(tolerance))[1];
  };
  EXPECT_TRUE(std::isnan(work_of_mlmc(10)));
  EXPECT_GT(work_of_mlmc(0.01), 0);
}

}  // namespace
}  // namespace mlqmc
