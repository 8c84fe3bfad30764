#include <fmt/core.h>

#include <numbers>

#include "support/program.hpp"

namespace mlqmc {
namespace {

/// The field's average over the rod is normal. With c = 0.3, its variance is 2c − 2c² (1 − e^(−1/c)).
class RareStudy : public Program {
 protected:
  RareStudy() {
    write("study.json", R"({"plugin": "matern", "problem": {
        "domain": {"box": {"min": [0], "max": [1], "cells": [8]}},
        "parameters": {"r": {"normal": {"mean": 1, "variance": 0.25}}},
        "field": {"smoothness": 0.5, "correlation_length": 0.3, "variance": 1},
        "diffusion": {"source": "r", "boundary": {"xmax": {"value": 0}}},
        "outputs": {"u": {"type": "average", "of": "field"}, "q": {"type": "outflow", "boundary": "xmax"}}},
      "statistics": {"p": {"type": "probability", "of": "u", "above": 3.5}},
      "estimator": {"relative_tolerance": {"p": 0.1}}})");
  }

  static double exact() {
    const double variance = 0.6 - 0.18 * (1 - std::exp(-1 / 0.3));
    return std::erfc(3.5 / std::sqrt(2 * variance)) / 2;
  }
};

TEST_F(RareStudy, ResumesToTheSameBitsOnAnyThreads) {
  const Json whole = result("run study.json --threads 2 --output whole");
  EXPECT_NEAR(whole["statistics"]["p"]["estimate"], exact(), 0.3 * exact());
  EXPECT_EQ(whole["study"]["estimator"]["rare_events"], parse_json(R"([{"of": "u", "above": 3.5}])"));
  const Json first = result("run study.json --threads 1");
  const Json resumed = result("run study.json --resume");
  for (const char* key : {"outputs", "statistics", "warnings"}) {
    EXPECT_EQ(first[key], whole[key]);
    EXPECT_EQ(resumed[key], whole[key]);
  }
  expect_bad_input("run study.json --resume --set estimator.rare_events=[]", "estimator.rare_events");
}

TEST_F(RareStudy, ComesOutTheSameOnTwoRanks) {
  if (std::string_view(MLQMC_MPIRUN).empty()) GTEST_SKIP() << "built without MPI";
  const Reply two = mlqmc("run study.json --json --output two",
                          "'" MLQMC_MPIRUN "' --allow-run-as-root --oversubscribe --bind-to none -n 2");
  EXPECT_EQ(two.json()["statistics"], result("run study.json")["statistics"]);
}

TEST_F(RareStudy, ACheckpointOfPlainSamplesStaysPlain) {
  const Json plain = result(R"(run study.json --set statistics=null --set 'estimator={"tolerance": 0.05}')");
  const Json resumed = mlqmc("run study.json --json --resume --set estimator.max_samples=1000").json();
  EXPECT_EQ(resumed["status"], "work_limit");
  EXPECT_FALSE(resumed["study"]["estimator"].contains("rare_events"));
  EXPECT_GT(resumed["statistics"]["p"]["interval"][1], exact());
  EXPECT_THAT(resumed["warnings"].dump(), testing::HasSubstr("would have gone unseen"));
}

/// The discharge is the recharge r.
TEST_F(RareStudy, SavedSamplesAndReplaysHaveTheMovedInputs) {
  const std::string run =
      R"(run study.json --set 'statistics.p={"type": "probability", "of": "q", "above": 3.5}' )";
  const Json document = result(run + "--set estimator.save_samples=true");
  EXPECT_NEAR(document["statistics"]["p"]["estimate"], std::erfc(5 / std::numbers::sqrt2) / 2, 9e-8);
  const std::string table = read("results/study/samples.csv");
  EXPECT_THAT(table, testing::HasSubstr(",weight_fine,weight_coarse\n"));
  double largest = 0;
  for (const int index : {0, 1}) {
    const Json replay = result(run + fmt::format("--replay 1:1:{}", index));
    const Json& recharge = replay["named_inputs"]["r"];
    EXPECT_NEAR(recharge, replay["outputs"]["q"]["fine"], 1e-6);
    EXPECT_THAT(table,
                testing::HasSubstr(fmt::format("\n1,1,1,{},{}", index, recharge.dump().substr(0, 12))));
    largest = std::max(largest, recharge.get<double>());
  }
  EXPECT_GT(largest, 3);
}

TEST_F(RareStudy, AListedEventMustNameAnOutput) {
  expect_bad_input(R"(run study.json --set 'estimator.rare_events=[{"of": "uu", "above": 1}]')",
                   R"(estimator.rare_events[0].of: no output named "uu")");
}

}  // namespace
}  // namespace mlqmc
