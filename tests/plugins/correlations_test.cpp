#include "support/program.hpp"

namespace mlqmc {
namespace {

using CorrelatedStudy = Program;

TEST_F(CorrelatedStudy, TheRatioOfTwoLognormalsHasItsExactMean) {
  // The head is inflow / k, whose logarithm has this variance.
  const double variance = 0.5 * 0.5 + 0.8 * 0.8 - 2 * 0.7 * 0.5 * 0.8;
  const Json head = result("run " + example("correlated"))["outputs"]["head"];
  EXPECT_NEAR(head["estimate"], std::exp(variance / 2) / 2, 3e-3);
}

TEST_F(CorrelatedStudy, AReplayShowsTheValuesThatThePluginGot) {
  const Json replay = result("run " + example("correlated") + "--replay 0:1:5");
  const Json& inputs = replay["named_inputs"];
  EXPECT_NEAR(replay["outputs"]["head"]["fine"], inputs["inflow"].get<double>() / inputs["k"].get<double>(),
              1e-9);
}

TEST_F(CorrelatedStudy, ResumesToTheSameBitsButNotWithOtherCorrelations) {
  const std::string study = "run " + example("correlated");
  const Json whole = result(study + "--threads 2 --output whole")["outputs"]["head"];
  EXPECT_EQ(result(study + "--threads 1")["outputs"]["head"], whole);
  EXPECT_EQ(result(study + "--resume")["outputs"]["head"], whole);
  expect_bad_input(study + R"(--resume --set 'correlations=[["inflow", "k", 0.6]]')",
                   "correlations[0][2] was 0.7");
}

}  // namespace
}  // namespace mlqmc
