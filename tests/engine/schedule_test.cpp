// The schedules, fed with exact statistics and no model at all.
#include <gtest/gtest.h>

#include <map>

#include "engine/schedule/remaining_work.hpp"
#include "engine/schedule/state.hpp"
#include "support/hard_problems.hpp"

namespace mlqmc {
namespace {

/// Level l has the mean 2^-l and the variance 4^-l; the output's own variance is 1.
struct Ideal {
  double first_level_variance = 1;
  double second_level_variance = 0.25;

  [[nodiscard]] LevelSummary summary(const Plan& plan, const Sample& step) const {
    const auto statistic = [&](double mean, double variance) {
      return SampleSummary{mean, variance, variance / step.size.count(), 3};
    };
    const int level = step.key.level;
    const SampleSummary fine = statistic(2 - std::exp2(-level), level == 0 ? first_level_variance : 1);
    const SampleSummary coarse = statistic(2 - std::exp2(1 - level), level == 1 ? first_level_variance : 1);
    const SampleSummary term =
        statistic(std::exp2(-level), level == 1 ? second_level_variance : std::exp2(-2 * level));
    return {step.key,
            step.size,
            {step.key.coupled ? OutputSummary{term, fine, coarse} : OutputSummary{fine, fine}},
            plan.cost(step.key).sample_work};
  }
};

struct History {
  std::vector<Sample> steps;
  std::vector<LevelSummary> levels;
  Estimate estimate;
  Ending ending = Ending::kFailed;
};

History play(const Options& options, const Ideal& ideal = {}) {
  const Plan plan(*function_problem({1, 30, false, {nullptr}}), options, 1e12);
  History history;
  std::map<LevelKey, LevelSummary> levels;
  for (;;) {
    const Step step = next_step(plan, history.levels);
    if (const Ending* ending = std::get_if<Ending>(&step)) {
      history.ending = *ending;
      history.estimate = plan.estimates(history.levels)[0];
      return history;
    }
    history.steps.push_back(std::get<Sample>(step));
    levels[history.steps.back().key] = ideal.summary(plan, history.steps.back());
    history.levels.clear();
    for (const auto& level : levels) history.levels.push_back(level.second);
  }
}

TEST(GilesWaterhouse, DoublesUntilTheVarianceIsMetAndOnlyThenAddsALevel) {
  Options options = to_tolerance(0.07);
  options.schedule = Schedule::kGilesWaterhouse;
  const History history = play(options);
  // 1 / (32 N) first falls below 0.75 · 0.07² at N = 16.
  for (std::uint64_t k = 0; k < 5; ++k) {
    EXPECT_EQ(history.steps[k].key.level, 0);
    EXPECT_EQ(history.steps[k].size.points, 1U << k);
  }
  EXPECT_EQ(history.steps[5].key.level, 1);
  for (const Sample& step : history.steps) EXPECT_EQ(step.size.randomizations, 32);
  EXPECT_LE(std::exp2(-history.levels.back().key.level), 0.5 * 0.07);
  EXPECT_GT(std::exp2(-history.levels.back().key.level), 0.2 * 0.07);
  EXPECT_LE(history.estimate.variance, 0.75 * 0.07 * 0.07);
  EXPECT_EQ(history.ending, Ending::kConverged);
}

TEST(GilesWaterhouse, DoublesTheLevelWithTheLargestVariancePerWork) {
  Options options = to_tolerance(1e-3);
  options.schedule = Schedule::kGilesWaterhouse;
  const Plan plan(*function_problem({1, 30, false, {nullptr}}), options, 1e12);
  // V_l / (C_l N_l) is 1 / N_0² on level 0, and 0.25 / (C_1 / C_0) on level 1 with one point.
  const double work_ratio = plan.cost({1, true}).sample_work / plan.cost({}).sample_work;
  for (const std::uint64_t points : {1, 2, 4, 8, 16}) {
    const std::array levels{Ideal{}.summary(plan, {{0, false}, {32, points}}),
                            Ideal{}.summary(plan, {{1, true}, {32, 1}})};
    const Sample step = std::get<Sample>(next_step(plan, levels));
    const bool first = 1 / square(static_cast<double>(points)) > 0.25 / work_ratio;
    EXPECT_EQ(step.key.level, first ? 0 : 1) << points;
    EXPECT_EQ(step.size.points, first ? 2 * points : 2) << points;
  }
}

TEST(AutoSchedule, KeepsTheBiasAndTheSamplingErrorInStep) {
  Options options = to_tolerance(1e-3, Method::kMlmc);
  options.extrapolate = false;
  // So a run that is stopped early has not spent its work on one of them alone.
  for (const std::uint64_t limit : {10'000, 100'000, 1'000'000}) {
    options.max_samples = limit;
    const Estimate estimate = play(options).estimate;
    EXPECT_LT(estimate.bias_size(), 2 * estimate.std_error()) << limit;
  }
}

TEST(AutoSchedule, GivesUnusedBiasAllowanceToTheVarianceAndIsNearTheOptimalWork) {
  const History history = play(to_tolerance(1e-3, Method::kMlmc));
  EXPECT_LE(history.estimate.rmse(), 1e-3);
  EXPECT_GT(history.estimate.variance, 0.8e-6);
  double weights = 0;
  double work = 0;
  for (const LevelSummary& level : history.levels) {
    weights += std::sqrt(level.outputs[0].term.sample_variance * level.sample_work);
    work += level.work();
  }
  EXPECT_LT(work, 1.2 * weights * weights / 1e-6);
}

TEST(AutoSchedule, DropsAFirstLevelThatCostsMoreThanItSaves) {
  const History history = play(to_tolerance(1e-3, Method::kMlmc), {1, 1.5});
  EXPECT_GE(history.levels[levels_in_use(history.levels).front()].key.level, 1);
  EXPECT_NEAR(history.estimate.mean, 2, 1e-3);
  const History useful = play(to_tolerance(1e-3, Method::kMlmc), {1, 0.01});
  EXPECT_EQ(levels_in_use(useful.levels).front(), 0);
}

TEST(AutoSchedule, StopsOnceTheSamplingErrorIsBelowABiasItCannotMeet) {
  Options options = to_tolerance(1e-9, Method::kMlmc);
  options.max_level = 6;
  const History history = play(options);
  EXPECT_EQ(history.ending, Ending::kLevelLimit);
  EXPECT_LE(history.estimate.std_error(), history.estimate.bias_size());
  EXPECT_GT(history.estimate.std_error(), history.estimate.bias_size() / 2);
}

TEST(AutoSchedule, AModelOfTenHoursStartsWithFewSamplesAndIsNotRefused) {
  constexpr double kTenHours = 36000;
  const auto problem =
      with_bias(
          "", [](int level) { return std::ldexp(0.1, -2 * level); }, levels_costing(3, 6, kTenHours, 2))
          .make();
  // 32 samples of one evaluation, and 8 pairs on each of two further levels.
  EXPECT_EQ(work_of_first_samples(Plan(*problem, to_tolerance(0.01), 1e9)), (32 + 8 * 3 + 8 * 6) * kTenHours);
  const Answer answer = solve(*problem, to_tolerance(0.005));
  EXPECT_EQ(answer.outcome.ending, Ending::kConverged);
  EXPECT_NEAR(answer.estimates[0].mean, 1, 0.015);
  EXPECT_EQ(solve(*problem, to_tolerance(1e-4, Method::kMlmc)).outcome.ending, Ending::kOutOfReach);
}

TEST(AutoSchedule, AddsWholeBatchesOfTheSizeThatTheLevelDeclares) {
  const Plan plan(*function_problem({1, 1, true, {nullptr}}), to_tolerance(1e-3, Method::kMlmc), 1e12);
  const auto grown = [&](std::uint64_t batch_size) {
    std::array levels{Ideal().summary(plan, {{0, false}, {1, 100}})};
    levels[0].batch_size = batch_size;
    return schedule::ScheduleState(plan, levels, HUGE_VAL).grow(0, 1.25).value_or(Sample{}).size.samples();
  };
  EXPECT_EQ(grown(1), 125);
  EXPECT_EQ(grown(7), 128);
  EXPECT_EQ(grown(16), 132);
  EXPECT_LT(grown(1024), 150);
}

TEST(AutoSchedule, GivesUpOnMeansThatGrowOnlyOnceTheLastStandsOutFromItsNoise) {
  Options options = to_tolerance(0.3, Method::kMlmc);
  options.max_level = 3;
  const Plan plan(*function_problem({1, 30, false, {nullptr}}), options, 1e12);
  const auto step_after = [&](std::uint64_t last_samples) {
    std::vector<LevelSummary> levels;
    for (int level = 0; level <= 3; ++level) {
      const SampleSize size{1, level < 3 ? 4096 : last_samples};
      const SampleSummary term{std::ldexp(0.01, level), 0.1, 0.1 / size.count(), 3};
      const SampleSummary half{1, 100, 100 / size.count(), 3};
      levels.push_back({{level, level > 0}, size, {{term, half, half}}, 1});
    }
    return next_step(plan, levels);
  };
  EXPECT_EQ(std::get<Sample>(step_after(64)).key.level, 3);
  EXPECT_EQ(std::get<Ending>(step_after(4096)), Ending::kLevelLimit);
}

TEST(RemainingWork, IsThatOfMonteCarlosFormulaOrOfTheSampleLimit) {
  // A variance of 1 needs 10⁶ samples of a microsecond.
  const auto problem = function_problem({1, 1, true, {nullptr}});
  const auto left_after_1000 = [&](const Options& options) {
    const Plan plan(*problem, options, 1e12);
    return remaining_work(plan, std::array{Ideal{}.summary(plan, {{0, false}, {1, 1000}})});
  };
  Options options = to_tolerance(1e-3, Method::kMlmc);
  EXPECT_NEAR(left_after_1000(options), 1, 0.11);
  options.max_samples = 5000;
  EXPECT_NEAR(left_after_1000(options), 4e-3, 1e-12);
  EXPECT_EQ(left_after_1000(to_tolerance(0.1, Method::kMlmc)), 0);
}

TEST(AutoSchedule, EndsAtOnceIfTheToleranceIsOutOfReach) {
  const History history = play(to_tolerance(1e-8, Method::kMlmc));
  EXPECT_EQ(history.ending, Ending::kOutOfReach);
  for (const Sample& step : history.steps) EXPECT_LT(step.size.count() * std::ldexp(1e-6, step.key.level), 1);
}

}  // namespace
}  // namespace mlqmc
