#include <gmock/gmock.h>

#include <numeric>

#include "mlqmc/estimate.hpp"
#include "support/errors.hpp"
#include "support/scratch_folder.hpp"

namespace mlqmc {
namespace {

/// The outputs z and y(t) = 1 + t z, at t = 0, 1, ….
Estimation rising_series(std::size_t points, Declarations declarations = {}) {
  std::vector<double> times(points);
  std::iota(times.begin(), times.end(), 0);
  declarations.series = {{"y", times, "=time"}};
  const auto outputs = [times](int, std::span<const double> x) {
    std::vector values{x[0]};
    for (const double t : times) values.push_back(1 + t * x[0]);
    return values;
  };
  return Estimation(make_problem(outputs, {.outputs = {"z", "y"}, .declarations = declarations}));
}

TEST(Series, AToleranceForItsNameAppliesToEachPointThatHasNoneOfItsOwn) {
  const Result result = rising_series(4).run({.estimator = R"({"tolerance": {"y[1]": 1e-3, "y": 0.02}})"});
  ASSERT_EQ(result.outputs.size(), 5);
  EXPECT_EQ(result.outputs[4].name, "y[3]");
  EXPECT_LE(result.outputs[2].rmse, 1e-3);
  EXPECT_THAT(result.json, testing::ContainsRegex(R"("tolerance": \[\s+0.02,\s+0.001,\s+0.02,\s+0.02\s+\])"));
  EXPECT_THAT(refusal([] { rising_series(100).run({.estimator = R"({"tolerance": {"Y": 1}})"}); }),
              testing::EndsWith("did you mean \"y\"?\n  the outputs are: z, y"));
}

TEST(Series, TheSummaryStaysShortAndTheFileHasEachPointsBand) {
  const ScratchFolder folder;
  Estimation estimation = rising_series(100);
  estimation.write_to(folder.path());
  const Result result = estimation.run({.estimator = R"({"tolerance": 1, "min_samples": 1024})"});
  EXPECT_LT(std::ranges::count(result.summary, '\n'), 30);
  std::ifstream table(folder.path() / "series.csv");
  std::string row;
  int rows = 0;
  for (std::string line; std::getline(table, line); ++rows) row = line;
  EXPECT_EQ(rows, 101);
  EXPECT_THAT(row, testing::StartsWith(R"("y",99,"'=time",99.0,)"));
  std::vector<double> cells;
  std::istringstream stream(row);
  for (std::string cell; std::getline(stream, cell, ',');)
    cells.push_back(std::strtod(cell.c_str(), nullptr));
  constexpr double kQuantile95 = 1.644854;
  EXPECT_NEAR(cells.at(4), 1, 3);
  EXPECT_NEAR(cells.at(12), 1 - 99 * kQuantile95, 3);
  EXPECT_NEAR(cells.at(16), 1 + 99 * kQuantile95, 3);
}

TEST(Series, AWarningThatRepeatsIsGivenOnce) {
  const auto constant = [](int, std::span<const double>) { return std::array{1.0, 2.0, 3.0, 4.0}; };
  const Result result =
      estimate(constant, {.declarations = {.series = {{"value", {4, 3, 2, 1}}}}}, {.tolerance = 0.1});
  EXPECT_THAT(result.warnings, testing::ElementsAre(testing::MatchesRegex(
                                   R"(value\[0\]: all .* Likewise for 3 more points, up to value\[3\]\.)")));
}

TEST(Series, AnotherDeclarationMayNameItForAllItsPoints) {
  const Result result =
      rising_series(50, {.unresolved = {{.output = "y", .absolute = HUGE_VAL, .reason = "the crack"}}})
          .run({.tolerance = 1});
  EXPECT_THAT(result.warnings,
              testing::Contains(testing::StartsWith("y[0] to y[49]: level 0 does not resolve the crack")));
}

TEST(Series, ABadDeclarationIsRefused) {
  const auto refusal_of = [](const std::vector<std::string>& outputs, const Series& series) {
    return refusal([&] {
      const Estimation estimation(make_problem([](int, std::span<const double>) { return 0; },
                                               {.outputs = outputs, .declarations = {.series = {series}}}));
    });
  };
  EXPECT_THAT(refusal_of({"y"}, {"y", {1, 3, 2}}), testing::HasSubstr("series.y: its coordinates must"));
  EXPECT_THAT(refusal_of({"y"}, {"y", {1, NAN}}), testing::HasSubstr("finite"));
  EXPECT_THAT(refusal_of({"y[0]", "z", "y[1]"}, {"y", {1, 2}}), testing::HasSubstr("y[0] to y[1] in a row"));
}

}  // namespace
}  // namespace mlqmc
