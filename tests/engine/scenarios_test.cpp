#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "engine/layers/derived.hpp"
#include "engine/scenarios/scenario_problem.hpp"
#include "mlqmc/model.hpp"
#include "support/known_problems.hpp"

namespace mlqmc {
namespace {

/// Scenario "a" gives 10 + x₀, and scenario "b" gives 20 + x₀.
std::unique_ptr<Problem> two_scenarios(const Model& a, const Model& b, const char* derived = "{}") {
  std::vector<Scenario> scenarios;
  scenarios.emplace_back("a", make_problem([](int, std::span<const double> x) { return 10 + x[0]; }, a));
  scenarios.emplace_back("b", make_problem([](int, std::span<const double> x) { return 20 + x[0]; }, b));
  return with_derived_outputs(std::make_shared<ScenarioProblem>(std::move(scenarios), HUGE_VAL),
                              Setting::parse(derived, "derived"), {});
}

TEST(ScenarioLevels, AreThoseThatAllHaveAndRefineAsLittleAsAny) {
  const auto problem = two_scenarios({.levels = 5, .seconds = {1}},
                                     {.levels = 3, .seconds = {2}, .resolution = {1, 0.8, 0.2}});
  EXPECT_EQ(problem->describe().levels, 3);
  EXPECT_THAT(declarations_of(*problem).resolution, testing::ElementsAre(1, 0.8, 0.4));
  EXPECT_THAT(declarations_of(*problem).irregular, testing::ElementsAre("a.value", "b.value"));
  EXPECT_EQ(problem->cost({0, false}).sample_work, 3);
}

TEST(ScenarioEvents, UnequalCountsOfInputsNeedADeclaration) {
  constexpr const char* kProduct = R"({"p": "a.value * b.value"})";
  Model a{.inputs = {2}};
  Model b{.inputs = {5}};
  EXPECT_THAT([&] { two_scenarios(a, b, kProduct); },
              testing::ThrowsMessage<std::invalid_argument>(testing::HasSubstr("one has 2 unnamed inputs")));
  a.declarations.event_parts = b.declarations.event_parts = {"the terms of a series"};
  const Estimate product = solve(*two_scenarios(a, b, kProduct), to_tolerance(0.01)).estimates[2];
  EXPECT_NEAR(product.mean, 201, 3 * product.rmse());
}

TEST(ScenarioEvents, CountsThatPartOnALaterLevelAreRefusedThere) {
  const auto problem = two_scenarios({.inputs = {1}, .levels = 5}, {.inputs = {1, 1, 1, 1, 2}, .levels = 5});
  EXPECT_NO_THROW(problem->prepare({3, true}));
  EXPECT_THROW(problem->prepare({4, true}), std::invalid_argument);
}

TEST(DerivedOutputs, BoundsOnTheBiasAddUpAndScaleWithTheOperandsMeans) {
  Model a{.levels = 3};
  Model b{.levels = 3};
  a.declarations.unresolved = {{.level = 2, .relative = 0.01, .reason = "the crack"}};
  b.declarations.unresolved = {{.level = 2, .absolute = 0.3, .reason = "the wall"}};
  const auto problem =
      two_scenarios(a, b, R"({"zero": "2 * a.value - b.value", "product": "a.value * b.value"})");
  Options options = to_tolerance(0.01);
  options.max_samples = 20000;
  const std::vector<Estimate> estimates = solve(*problem, options).estimates;
  EXPECT_NEAR(estimates[2].unresolved, 2 * 0.1 + 0.3, 0.01);
  EXPECT_NEAR(estimates[3].unresolved, 20 * 0.1 + 10 * 0.3, 0.1);
}

}  // namespace
}  // namespace mlqmc
