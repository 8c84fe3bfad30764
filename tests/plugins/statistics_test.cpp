// Statistics and saved samples, from the command line.
#include "support/program.hpp"

namespace mlqmc {
namespace {

class Risks : public Program {
 protected:
  /// The coefficient at a point is lognormal with σ² = 1/2.
  void SetUp() override {
    write("k.json", R"({"plugin": "matern", "problem": {
      "domain": {"box": {"min": [0], "max": [1], "cells": [8]}},
      "field": {"smoothness": 1.5, "correlation_length": 0.3, "variance": 0.5},
      "outputs": {"k": {"type": "point", "of": "coefficient", "at": [0.5]}}},
      "statistics": {"high": {"type": "quantile", "of": "k", "probability": 0.95},
                     "low": {"type": "probability", "of": "k", "below": 1}},
      "estimator": {"relative_tolerance": 0.02}})");
  }

  static double quantile_95() { return std::exp(1.6448536 * std::sqrt(0.5)); }

  /// The rows of samples.csv, without the header.
  [[nodiscard]] std::vector<std::string> saved_rows(const std::string& folder = "results/k") const {
    std::istringstream text(read(folder + "/samples.csv"));
    std::vector<std::string> rows;
    for (std::string row; std::getline(text, row);) rows.push_back(row);
    EXPECT_EQ(rows.at(0), R"(level,coupled,randomization,index,"k_fine","k_coarse")");
    return {rows.begin() + 1, rows.end()};
  }
};
using SlowRisks = Risks;

TEST_F(Risks, APlainToleranceAppliesToOutputsAndStatisticsAlike) {
  const Json run = result("run k.json");
  for (const auto& [entry, exact] : {std::pair{run["statistics"]["high"], quantile_95()},
                                     {run["statistics"]["low"], 0.5},
                                     {run["outputs"]["k"], std::exp(0.25)}}) {
    EXPECT_NEAR(entry["estimate"], exact, 0.06 * exact);
    EXPECT_LE(entry["rmse"], entry["tolerance"]);
    EXPECT_NEAR(entry["tolerance"], 0.02 * entry["estimate"].get<double>(), 1e-12);
  }
  double sum = run["statistics"]["high"]["extrapolation"];
  for (const Json& level : run["levels"]) sum += level["statistics"]["high"]["mean"].get<double>();
  EXPECT_NEAR(sum, run["statistics"]["high"]["estimate"], 1e-9);
}

TEST_F(Risks, TheSummaryAndTheReportKeepTheMeanApartFromTheSpread) {
  const std::string summary = mlqmc("run k.json").out;
  EXPECT_THAT(summary,
              testing::ContainsRegex(
                  "^E\\[k\\] = 1\\.[0-9]+ ± .*\n  k itself: standard deviation 1\\.[0-9]+ ± 0\\.[0-9]+, "
                  "median [01]\\.[0-9]+ ± 0\\.0[0-9]+, 90% of outcomes from 0\\.3[0-9]* ± 0\\.0[0-9]+ to "
                  "3\\.[0-9]+ ± 0\\.[0-9]+\n"
                  "high: 95% quantile of k = 3\\."));
  EXPECT_THAT(summary, testing::HasSubstr("low: P(k < 1) = 0."));
  for (const char* text : {"low: P(k &#60; 1)", "distribution function", "95% confidence band", "Density",
                           "Convergence of high"})
    EXPECT_THAT(read("results/k/report.html"), testing::HasSubstr(text));
  EXPECT_THAT(read("results/k/levels.csv"), testing::HasSubstr("\"high\",0,"));
}

TEST_F(Risks, MistakesAreNamed) {
  for (const auto& [change, cause] :
       {std::pair{"high.of=kk", R"(statistics.high.of: no output named "kk")"},
        {"high.of=low", R"(no output named "low")"},
        {"high.probability=95", "such as 0.95"},
        {"high.probability=0.999999999999", "too far out for the samples to show"},
        {"high.below=1", R"(the type "quantile" has no such key)"},
        {"high.propability=0.5", R"(did you mean "probability")"},
        {"low.below=null", R"(needs "above", "below" or both)"},
        {"low.above=2", R"(statistics.low.below: must exceed "above")"},
        {R"(k='{"type": "variance", "of": "k"}')", "an output has this name too"}})
    expect_bad_input(std::string("run k.json --set statistics.") + change, cause);
}

TEST_F(Risks, ASmoothedPayoffHasAMeanAndNoDistribution) {
  const Json run = result("run " + example("options") + "--set estimator.tolerance=0.1");
  EXPECT_EQ(run["outputs"]["digital"]["standard_deviation"], nullptr);
  EXPECT_NE(run["outputs"]["call"]["distribution"], nullptr);
  expect_bad_input(
      "run " + example("options") + R"(--set 'statistics={"v": {"type": "variance", "of": "digital"}}')",
      "keeps its mean but not its distribution");
}

TEST_F(Risks, AQuantileThatTheSamplesCannotShowIsUnknown) {
  const Reply reply =
      mlqmc("run k.json --json --set statistics.high.probability=0.9995 --set estimator.max_samples=2000");
  EXPECT_EQ(reply.status, 3);
  EXPECT_EQ(reply.json()["statistics"]["high"]["estimate"], nullptr);
  EXPECT_THAT(reply.errors, testing::HasSubstr("high: this quantile lies beyond what"));
}

TEST_F(Risks, AResumedRunMayAddAndChangeStatistics) {
  const Json first = result("run k.json --set statistics=null --set estimator.relative_tolerance=0.002");
  const Json second = result("run k.json --resume --set estimator.relative_tolerance=0.1");
  EXPECT_EQ(second["outputs"]["k"]["estimate"], first["outputs"]["k"]["estimate"]);
  EXPECT_NEAR(second["statistics"]["high"]["estimate"], quantile_95(), 0.15);
  const Json third = result(
      "run k.json --resume --set estimator.relative_tolerance=0.1 --set statistics.high.probability=0.5");
  EXPECT_NEAR(third["statistics"]["high"]["estimate"], 1, 0.03);
}

TEST_F(Risks, SavedSamplesAddUpToTheEstimate) {
  const Json run = result("run k.json --set estimator.save_samples=true --set estimator.max_level=2");
  EXPECT_THAT(run["files"], testing::Contains("samples.csv"));
  std::map<int, double> sums;
  for (std::string row : saved_rows()) {
    std::ranges::replace(row, ',', ' ');
    std::array<double, 6> fields{};
    std::istringstream stream(row);
    for (double& field : fields) stream >> field;
    sums[static_cast<int>(fields[0])] += fields[4] - fields[5];
  }
  for (const Json& level : run["levels"])
    EXPECT_NEAR(sums[level["level"]] / level["samples"].get<double>(), level["outputs"]["k"]["mean"], 1e-12);
}

TEST_F(SlowRisks, AKilledRunResumesWithEachSavedSampleOnce) {
  const std::string run =
      "run k.json --set estimator.save_samples=true --set estimator.relative_tolerance=8e-4 ";
  const Json whole = result(run + "--output whole");
  for (const char* seconds : {"0.2", "0.35"})
    static_cast<void>(mlqmc(run + "--resume", std::string("timeout -s KILL ") + seconds));
  const Json resumed = result(run + "--resume");
  EXPECT_EQ(resumed["statistics"], whole["statistics"]);
  EXPECT_EQ(resumed["warnings"], whole["warnings"]);
  EXPECT_TRUE(saved_rows() == saved_rows("whole"));
}

TEST_F(Risks, SavingOnlyFromAResumedRunOnSaysWhatIsMissing) {
  static_cast<void>(result("run k.json"));
  const Json run =
      result("run k.json --resume --set estimator.save_samples=true --set estimator.relative_tolerance=0.01");
  EXPECT_THAT(run["warnings"][0], testing::HasSubstr("samples.csv lacks"));
  EXPECT_FALSE(saved_rows().empty());
}

}  // namespace
}  // namespace mlqmc
