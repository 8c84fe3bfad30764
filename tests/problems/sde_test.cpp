#include <gtest/gtest.h>

#include "engine/statistics/consistency.hpp"
#include "problems/sde/problem.hpp"
#include "support/each_target.hpp"
#include "support/known_problems.hpp"

namespace mlqmc {
namespace {

TEST(Sde, PricesMatchTheClosedForms) {
  for_each_target([] {
    for (const Scheme scheme : {Scheme::kMilstein, Scheme::kEuler, Scheme::kExact}) {
      for (const KnownProblem& option : known_options(scheme)) {
        const double tolerance = option.answer * (scheme == Scheme::kEuler ? 3e-3 : 1e-3);
        EXPECT_NEAR(solve(*option.make(), to_tolerance(tolerance)).estimates[0].mean, option.answer,
                    3 * tolerance)
            << option.name;
      }
    }
  });
}

TEST(Sde, AnAsianOptionWithoutAStrikeIsTheDiscountedMeanOfTheForward) {
  const auto problem = make_sde_problem(standard_market(), {{"asian", Payoff::Type::kAsian, 0}});
  EXPECT_NEAR(solve(*problem, to_tolerance(2e-3)).estimates[0].mean, 100 * -std::expm1(-0.05) / 0.05, 6e-3);
}

std::vector<LevelSummary> survey_of(Problem& problem) {
  const Plan plan(problem, {}, 1e9);
  return Estimator(problem, plan).convergence_test(7, 1024).levels;
}

TEST(SlowSde, LevelsTelescopeAndTheirVariancesFallAtThePublishedRates) {
  std::vector<KnownProblem> options = known_options();
  options.push_back(
      {"Asian", [] { return make_sde_problem(standard_market(), {{"asian", Payoff::Type::kAsian, 100}}); },
       0});
  options.push_back(known_options(Scheme::kEuler)[0]);
  const std::array betas{2.0, 2.0, 2.0, 1.5, 1.5, 2.0, 1.0};
  for (std::size_t k = 0; k < options.size(); ++k) {
    const auto levels = survey_of(*options[k].make());
    for (std::size_t level = 1; level < levels.size(); ++level)
      EXPECT_LT(inconsistency(levels, level, 0), 1) << options[k].name;
    EXPECT_GT(fit_rates(std::span(levels).last(4), 0).beta, betas[k] - 0.25) << options[k].name;
  }
}

}  // namespace
}  // namespace mlqmc
