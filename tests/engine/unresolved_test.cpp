#include <gmock/gmock.h>

#include "mlqmc/model.hpp"
#include "support/errors.hpp"
#include "support/known_statistics.hpp"

namespace mlqmc {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr int kWallLevel = 5;

/// In the limit, both outputs are normal with the mean 2 and the variance 1. The levels below kWallLevel miss
/// a wall, which leaves "q" too large by 0.5 while its level means fall steadily.
Model wall_model(std::vector<Unresolved> unresolved, int levels = 20) {
  return {.inputs = {2},
          .levels = levels,
          .outputs = {"q", "h"},
          .seconds = {1e-6},
          .declarations = {.unresolved = std::move(unresolved)}};
}

Answer solve_wall(const Model& model, const Options& options) {
  const auto outputs = [](int level, Inputs x) {
    const double smooth = 2 + x[0] + 0.1 * std::exp2(-2 * level) * (1 + 0.1 * x[1]);
    return std::array{smooth + (level < kWallLevel ? 0.5 : 0), smooth};
  };
  return solve(*make_problem(outputs, model), options);
}

std::vector<Unresolved> bounded_wall(double absolute, double relative = 0) {
  std::vector<Unresolved> entries;
  entries.reserve(kWallLevel);
  for (int level = 0; level < kWallLevel; ++level)
    entries.push_back({level, "q", absolute, relative, "the wall"});
  return entries;
}

std::vector<Unresolved> untrusted_wall() { return {{kWallLevel - 1, "q", HUGE_VAL, 0, "the wall"}}; }

int finest_of(const Answer& answer) { return answer.outcome.levels.back().key.level; }

class UnresolvedWall : public testing::TestWithParam<std::tuple<Method, Schedule>> {
 protected:
  static Options within(double tolerance) {
    Options options = to_tolerance(tolerance, std::get<Method>(GetParam()));
    options.schedule = std::get<Schedule>(GetParam());
    return options;
  }
};
INSTANTIATE_TEST_SUITE_P(All, UnresolvedWall,
                         testing::Combine(testing::Values(Method::kMlqmc, Method::kMlmc, Method::kQmc,
                                                          Method::kMc),
                                          testing::Values(Schedule::kAuto, Schedule::kGilesWaterhouse)));

TEST_P(UnresolvedWall, IsMissedUnlessItIsDeclared) {
  Options options = within(0.02);
  options.max_level = kWallLevel - 1;
  EXPECT_NEAR(solve_wall(wall_model({}), options).estimates[0].mean, 2.5, 0.06);
  for (const auto& entries : {bounded_wall(0.5), bounded_wall(0, 0.2), untrusted_wall()}) {
    const Answer answer = solve_wall(wall_model(entries), within(0.02));
    EXPECT_EQ(answer.outcome.ending, Ending::kConverged);
    EXPECT_NEAR(answer.estimates[0].mean, 2, 0.06);
    EXPECT_LE(answer.estimates[0].rmse(), 0.02);
    EXPECT_THAT(answer.warnings, IsEmpty());
  }
}

TEST_P(UnresolvedWall, BeyondTheLastLevelItsBoundIsInTheBiasAndTheInterval) {
  Options options = within(0.02);
  options.max_level = 3;
  const auto [outcome, estimates, warnings] = solve_wall(wall_model(bounded_wall(0.5)), options);
  EXPECT_EQ(outcome.ending, Ending::kLevelLimit);
  EXPECT_NEAR(estimates[0].bias_size(), 0.5, 0.01);
  EXPECT_LT(estimates[0].interval()[0], estimates[0].mean - 0.5 - estimates[0].std_error());
  EXPECT_LT(estimates[1].bias_size(), 0.01);
  EXPECT_THAT(warnings,
              Contains(AllOf(HasSubstr("q: level 3 does not resolve the wall"), HasSubstr("takes level 5"))));
}

TEST_P(UnresolvedWall, TheErrorIsUnknownUntilThreeLevelsAreTrusted) {
  for (const int last : {3, kWallLevel + 1}) {
    Options options = within(0.02);
    options.max_level = last;
    const auto [outcome, estimates, warnings] = solve_wall(wall_model(untrusted_wall()), options);
    EXPECT_EQ(outcome.ending, Ending::kLevelLimit);
    EXPECT_EQ(estimates[0].interval(), (std::array{-HUGE_VAL, HUGE_VAL}));
    EXPECT_TRUE(std::isnan(outcome.distributions[0].spread.variance));
    EXPECT_THAT(outcome.distributions[0].quantiles, IsEmpty());
    EXPECT_LT(estimates[1].rmse(), 0.05);
    EXPECT_THAT(warnings,
                Contains(AllOf(HasSubstr("level 4 does not resolve the wall"), HasSubstr("takes level 7"))));
  }
}

TEST(Unresolved, RatesAndExtrapolationComeFromTrustedMeansAlone) {
  const Answer answer = solve_wall(wall_model(untrusted_wall()), to_tolerance(0.02));
  for (const LevelMean& each : answer.estimates[0].level_means) EXPECT_GT(each.halvings, kWallLevel);
  EXPECT_NEAR(fit_alpha(answer.estimates[0].level_means).rate, 2, 0.1);
}

TEST(Unresolved, BoundsAddUpAndCostNoLevelWithinTheBudget) {
  Options options = to_tolerance(0.02);
  options.max_level = 2;
  const Estimate plain = solve_wall(wall_model({}), options).estimates[0];
  const Answer answer =
      solve_wall(wall_model({{2, "", 0.003, 0, "a"}, {2, "q", 0.002, 0.001, "b"}}), options);
  EXPECT_EQ(answer.outcome.ending, Ending::kConverged);
  EXPECT_NEAR(answer.estimates[0].bias_size() - plain.bias_size(), 0.005 + 0.001 * 2.5, 1e-3);
  EXPECT_THAT(answer.warnings, IsEmpty());
}

TEST(Unresolved, AnOutputWithoutAToleranceAddsNoLevelAndHasNoError) {
  Options options = to_tolerance(0);
  options.tolerances.push_back({0.02});
  const Answer answer = solve_wall(wall_model({{12, "q", HUGE_VAL, 0, "the wall"}}), options);
  EXPECT_EQ(answer.outcome.ending, Ending::kConverged);
  EXPECT_LT(finest_of(answer), 12);
  EXPECT_EQ(answer.estimates[0].rmse(), HUGE_VAL);
  EXPECT_THAT(answer.warnings, testing::ElementsAre(HasSubstr("q: the bias is unknown")));
}

TEST(Unresolved, ARunThatNoLevelCanHelpStopsEarly) {
  std::vector<Unresolved> everywhere(40, {0, "", 0.5, 0, "the wall"});
  for (int level = 0; level < 40; ++level) everywhere[level].level = level;
  for (const auto& entries : {everywhere, {{39, "", HUGE_VAL, 0, "the wall"}}}) {
    Model model = wall_model(entries, 40);
    model.seconds = {0.01};
    const Answer answer = solve_wall(model, to_tolerance(0.02));
    EXPECT_EQ(answer.outcome.ending, Ending::kOutOfReach);
    EXPECT_LE(finest_of(answer), 3);
    EXPECT_THAT(answer.warnings, Contains(HasSubstr("No level of the problem is fine enough")));
  }
}

TEST(Unresolved, ALargeBoundThatEndsWithinReachIsNotOutOfReach) {
  Model model = wall_model(bounded_wall(1e6));
  model.seconds = {1};
  EXPECT_EQ(solve_wall(model, to_tolerance(0.1)).outcome.ending, Ending::kConverged);
}

TEST(Unresolved, AnExactLastLevelNeedsNoTrustedLevelBelowIt) {
  Model model = wall_model(untrusted_wall(), kWallLevel + 1);
  model.last_level_is_exact = true;
  const Answer answer = solve_wall(model, to_tolerance(0.02));
  EXPECT_EQ(answer.outcome.ending, Ending::kConverged);
  EXPECT_NEAR(answer.estimates[0].mean, 2, 0.06);
  EXPECT_THAT(answer.warnings, IsEmpty());
}

TEST(Unresolved, AFixedLevelThatIsNotTrustedGetsAWarning) {
  Options options = to_tolerance(0.02);
  options.level = 1;
  const Answer answer = solve_wall(wall_model(untrusted_wall()), options);
  EXPECT_EQ(answer.outcome.ending, Ending::kConverged);
  EXPECT_NEAR(answer.estimates[0].mean, 2.525, 0.06);
  EXPECT_THAT(answer.warnings, testing::ElementsAre(HasSubstr("q: level 1 does not resolve the wall")));
}

TEST(Unresolved, ABudgetIsSpentWhetherOrNotItReachesTheTrustedLevels) {
  for (const int last : {3, 12}) {
    const Answer answer = solve_wall(wall_model(untrusted_wall()),
                                     {.tolerances = {{}}, .max_level = last, .max_samples = 20000});
    double samples = 0;
    for (const LevelSummary& level : answer.outcome.levels) samples += level.size.count();
    EXPECT_EQ(answer.outcome.ending, Ending::kBudgetSpent);
    EXPECT_GT(samples, 15000);
    EXPECT_EQ(std::isinf(answer.estimates[0].rmse()), last == 3);
  }
}

TEST(Unresolved, StatisticsCountItInTheirOwnUnits) {
  struct Known {
    StatisticRequest request;
    double value;
    double bound;  // If each sample of N(2.5, 1) moves by 0.5.
  };
  for (const auto& [request, value, bound] :
       {Known{quantile_at(0.5), 2, 0.5}, Known{tail_mean_at(0.5), 2.797885, 0.5},
        Known{probability_between(2.5, HUGE_VAL), normal_cdf(-0.5), normal_cdf(0.5) - 0.5},
        Known{deviation_statistic(), 1, 0.5}, Known{variance_statistic(), 1, 1.25}}) {
    Options options{.tolerances = {{}, {}, {0.02}}, .statistics = {request}};
    for (const auto& entries : {bounded_wall(0.5), untrusted_wall()}) {
      const Answer answer = solve_wall(wall_model(entries), options);
      EXPECT_EQ(answer.outcome.ending, Ending::kConverged) << request.key;
      EXPECT_GE(finest_of(answer), kWallLevel) << request.key;
      EXPECT_NEAR(answer.estimates[2].mean, value, 0.06) << request.key;
    }
    options.max_level = 3;
    options.min_samples = 1024;
    const Answer limited = solve_wall(wall_model(bounded_wall(0.5)), options);
    EXPECT_EQ(limited.outcome.ending, Ending::kLevelLimit) << request.key;
    EXPECT_NEAR(limited.estimates[2].unresolved, bound, 0.1 * bound) << request.key;
    EXPECT_EQ(solve_wall(wall_model(untrusted_wall()), options).estimates[2].rmse(), HUGE_VAL) << request.key;
  }
}

TEST(Unresolved, AFaultyEntryIsRefused) {
  for (const auto& [entry, cause] : {std::pair{Unresolved{20, "", 1, 0, "a"}, "its levels are 0 to 19"},
                                     {{1, "qq", 1, 0, "a"}, R"(no output "qq")"},
                                     {{1, "", -1, 0, "a"}, "must be 0 or more"},
                                     {{1, "", 0, NAN, "a"}, "must be 0 or more"},
                                     {{1, "", 1, 0, ""}, "the reason is missing"}}) {
    const Model model = wall_model({entry});
    EXPECT_THAT(refusal([&] { solve_wall(model, to_tolerance(0.1)); }), HasSubstr(cause));
  }
}

}  // namespace
}  // namespace mlqmc
