#include "support/program.hpp"

namespace mlqmc {
namespace {

/// The discharge q of this strip is its recharge, whatever the field. So it tells r, and nothing else.
class MeasuredStudy : public Program {
 protected:
  MeasuredStudy() {
    write("study.json", R"({"plugin": "matern", "problem": {
        "domain": {"box": {"min": [0], "max": [1], "cells": [8]}},
        "parameters": {"r": {"normal": {"mean": 1, "variance": 0.25}}},
        "field": {"smoothness": 1.5, "correlation_length": 0.3, "variance": 0.5},
        "diffusion": {"source": "r", "boundary": {"xmax": {"value": 0}}},
        "outputs": {"q": {"type": "outflow", "boundary": "xmax"}, "h": {"type": "point", "at": [0]}}},
      "measurements": {"q": {"value": 1.6, "error": 0.25}},
      "statistics": {"high": {"type": "probability", "of": "h", "above": 1}},
      "estimator": {"tolerance": {"h": 0.004, "high": 0.005}}})");
  }

  static constexpr double kRecharge = 1 + 0.6 * 0.8;
  /// h = r ∫ x e^−u dx
  static double head(double recharge) { return recharge * std::exp(0.25) / 2; }
};

TEST_F(MeasuredStudy, ShowsTheFitAndThePosteriorOfItsParameter) {
  const Json document = result("run study.json");
  EXPECT_NEAR(document["outputs"]["h"]["estimate"], head(kRecharge), 0.012);
  const Json& fit = document["fit"];
  EXPECT_NEAR(fit["chi_squared"], 0.6 * 0.6 / (0.25 + 0.0625), 0.01);
  EXPECT_NEAR(fit["measurements"][0]["residual"], 0.6 / std::sqrt(0.25 + 0.0625), 0.01);
  EXPECT_NEAR(fit["measurements"][0]["prior"]["standard_deviation"], 0.5, 0.15);
  EXPECT_NEAR(fit["inputs"]["r"]["prior"]["standard_deviation"], 0.5, 1e-6);
  EXPECT_NEAR(fit["inputs"]["r"]["posterior"]["mean"], kRecharge, 0.003);
  EXPECT_NEAR(fit["inputs"]["r"]["posterior"]["standard_deviation"], std::sqrt(0.05), 0.005);
  EXPECT_NEAR(document["levels"][0]["effective_share"], 1, 1e-3);
  EXPECT_THAT(read("results/study/report.html"), testing::HasSubstr("Posterior of r"));
}

/// The borehole's error is drawn after thousands of modes, and a water table leaves the fit to differences.
/// u has the variance 1/2 given the borehole, so a reading of 1 with that variance moves its mean to 1/2.
TEST_F(MeasuredStudy, TheFitMovesTheErrorsOfBoreholes) {
  write("borehole.csv", "x,y,value\n0.5,0.5,0\n");
  write("noisy.json", R"({"plugin": "matern", "problem": {
      "domain": {"box": {"min": [0, 0], "max": [1, 1], "cells": [32, 32]}, "coarsen": false},
      "field": {"smoothness": 2, "correlation_length": 1,
                "observations": {"file": "borehole.csv", "noise_variance": 1}},
      "diffusion": {"water_table": {"bottom": 0}, "boundary": {"xmin": {"value": 1}}},
      "outputs": {"u": {"type": "point", "of": "field", "at": [0.5, 0.5]}}},
    "measurements": {"u": {"value": 1, "error": 0.70711}},
    "estimator": {"level": 0, "tolerance": 0.02}})");
  const Json document = result("run noisy.json");
  EXPECT_NEAR(document["outputs"]["u"]["estimate"], 0.5, 0.06);
  EXPECT_NEAR(document["fit"]["chi_squared"], 1, 0.02);
  EXPECT_NEAR(document["levels"][0]["effective_share"], 1, 1e-3);
}

TEST_F(MeasuredStudy, ResumesToTheSameBitsButNotWithOtherMeasurements) {
  const Json whole = result("run study.json --threads 2 --output whole");
  const Json first = result("run study.json --threads 1");
  const Json resumed = result("run study.json --resume");
  for (const char* key : {"outputs", "statistics", "fit"}) {
    EXPECT_EQ(first[key], whole[key]);
    EXPECT_EQ(resumed[key], whole[key]);
  }
  expect_bad_input("run study.json --resume --set measurements.q.value=1.5", "measurements.q.value was 1.6");
}

TEST_F(MeasuredStudy, AReplayGivesTheRowOfTheSavedSamples) {
  const Json run = result("run study.json --set estimator.save_samples=true");
  const Json replay = result("run study.json --replay 1:1:2");
  EXPECT_NEAR(replay["named_inputs"]["r"], replay["outputs"]["q"]["fine"], 1e-9);
  const std::string table = read("results/study/samples.csv");
  EXPECT_THAT(table, testing::HasSubstr("h_coarse\",weight_fine,weight_coarse\n"));
  EXPECT_THAT(table, testing::HasSubstr("\n1,1,1,2," + replay["named_inputs"]["r"].dump().substr(0, 12)));
}

TEST_F(MeasuredStudy, SamplesAreOfThePosteriorAndHaveWeights) {
  const Json samples = result("sample study.json --count 3 --set measurements.q.error=0.001");
  ASSERT_EQ(samples["weights"].size(), 3);
  EXPECT_EQ(samples["files"].size(), 3);
  for (const Json& sample : samples["samples"]) EXPECT_NEAR(sample["q"], 1.6, 0.005);
}

TEST_F(MeasuredStudy, AMeasurementOfOneScenarioConditionsTheOthers) {
  const Json document = result(
      R"(run study.json --set 'scenarios={"now": {}, "wet": {"problem.diffusion.source": "2 * r"}}' )"
      R"(--set 'measurements={"now.q": {"value": 1.6, "error": 0.25}}' )"
      R"(--set 'derived={"rise": "wet.h - now.h"}' --set 'statistics={}' --set estimator.tolerance=0.01)");
  EXPECT_NEAR(document["outputs"]["wet.q"]["estimate"], 2 * kRecharge, 0.03);
  EXPECT_NEAR(document["outputs"]["rise"]["estimate"], head(kRecharge), 0.03);
}

TEST_F(MeasuredStudy, DataThatTheModelCannotGiveEndWithStatus3) {
  const Reply reply = mlqmc("run study.json --set measurements.q.value=16");
  EXPECT_EQ(reply.status, 3);
  EXPECT_THAT(reply.errors, testing::HasSubstr(R"("q" = 16 (26.8 standard deviations too high))"));
}

}  // namespace
}  // namespace mlqmc
