// Sobol' indices and the statistics of two outputs, from the command line.
#include "support/command_study.hpp"

namespace mlqmc {
namespace {

using testing::HasSubstr;

class Indices : public CommandStudy {
 protected:
  /// The coefficient at a point is exp(a + b + u), with the variances 0.1, 0.05 and 0.15.
  void SetUp() override {
    write("k.json", R"({"plugin": "matern", "problem": {
      "domain": {"box": {"min": [0], "max": [1], "cells": [8]}},
      "parameters": {"a": {"normal": {"variance": 0.1}}, "b": {"normal": {"variance": 0.05}}},
      "field": {"smoothness": 1.5, "correlation_length": 0.3, "variance": 0.15, "mean": "a + b"},
      "outputs": {"k": {"type": "point", "of": "coefficient", "at": [0.5]}, "u": {"type": "point", "of": "field", "at": [0.5]}}},
      "statistics": {"first": {"type": "sobol_first", "of": "k"}, "total": {"type": "sobol_total", "of": "u"},
                     "r": {"type": "correlation", "of": ["k", "u"]}},
      "estimator": {"tolerance": 0.02}})");
  }
};

TEST_F(Indices, TheFieldIsOneInputAndTheReportRanksIt) {
  const Json run = result("run k.json --set estimator.save_samples=true");
  for (const auto& [input, variance] :
       {std::pair<std::string, double>{"a", 0.1}, {"b", 0.05}, {"field", 0.15}}) {
    EXPECT_NEAR(run["statistics"]["first." + input]["estimate"], std::expm1(variance) / std::expm1(0.3),
                0.06);
    EXPECT_NEAR(run["statistics"]["total." + input]["estimate"], variance / 0.3, 0.06);
  }
  EXPECT_NEAR(run["statistics"]["r"]["estimate"], std::sqrt(0.3 / std::expm1(0.3)), 0.06);
  EXPECT_EQ(run["outputs"].size(), 2);
  EXPECT_THAT(read("results/k/samples.csv"),
              HasSubstr("index,\"a\",\"b\",\"k_fine\",\"k_coarse\",\"u_fine\",\"u_coarse\"\n"));
  const std::string report = read("results/k/report.html");
  EXPECT_LT(report.find("<th>field<"), report.find("<th>a<"));
  EXPECT_LT(report.find("<th>a<"), report.find("<th>b<"));
}

TEST_F(Indices, ThreadsAndResumingChangeNoBit) {
  const Json whole = result("run k.json --threads 2 --output whole");
  EXPECT_EQ(result("run k.json --threads 1")["statistics"], whole["statistics"]);
  EXPECT_EQ(result("run k.json --resume")["statistics"], whole["statistics"]);
  const Json tighter = result("run k.json --resume --set estimator.tolerance=0.01");
  EXPECT_LE(tighter["statistics"]["first.field"]["rmse"], 0.01);
  expect_bad_input(R"(run k.json --resume --set statistics.first.groups='{"g": ["a", "b"]}')",
                   "sobol_indices");
}

TEST_F(Indices, AReplayGivesTheSavedSample) {
  static_cast<void>(result("run k.json --set estimator.save_samples=true"));
  const std::string row = lines_of("results/k/samples.csv").at(1);
  const Json replay = result(fmt::format("run k.json --replay {}:0:0", std::stoi(row)));
  EXPECT_EQ(replay["outputs"].size(), 2);
  EXPECT_THAT(row, HasSubstr(replay["outputs"]["k"]["fine"].dump()));
  EXPECT_THAT(row, HasSubstr(replay["named_inputs"]["b"].dump()));
  EXPECT_EQ(result("sample k.json")["samples"][0].size(), 2);
  EXPECT_EQ(result("check k.json")["outputs"].size(), 2);
}

TEST_F(Indices, CorrelatedInputsMustBeInOneGroup) {
  const std::string run = R"(run k.json --set correlations='[["a", "b", 0.5]]' --set statistics.first=null )";
  expect_bad_input(run, R"(cannot tell the correlated inputs "a" and "b" apart)");
  const double both = 0.15 + std::sqrt(0.1 * 0.05);
  EXPECT_NEAR(
      result(
          run +
          R"(--set statistics.total.groups='{"both": ["a", "b"]}')")["statistics"]["total.both"]["estimate"],
      both / (both + 0.15), 0.06);
}

TEST_F(Indices, MistakesAreNamed) {
  for (const auto& [change, cause] :
       {std::pair{R"(statistics.first.groups='{"g": ["feild"]}')", R"(did you mean "field")"},
        {R"(statistics.first.groups='{"a": ["b"]}')", "an input outside the groups has this name too"},
        {R"(statistics.first.of='["k", "u"]')", "must be the name of one output"},
        {"statistics.r.of=k", "must be a list of two outputs"},
        {R"(statistics.r.of='["k", "uu"]')", R"(statistics.r.of[1]: no output named "uu")"},
        {R"(statistics.r.groups='{"g": ["a"]}')", "has no such key"},
        {R"(estimator.tolerance='{"first.feild": 0.1}')", R"(did you mean "first.field")"},
        {R"(problem.parameters.field='{"normal": {}}')", "the name of both an input and a field"}})
    expect_bad_input(std::string("run k.json --set ") + change, cause);
}

TEST_F(Indices, EachFieldOfAProgramHasItsOwn) {
  write("points.csv", "x\n0.25\n0.75\n");
  write_study(R"(awk 'NR == 1 {print "y =", $1}' values)", R"({"inputs": null, "fields": {
    "u": {"field": {"smoothness": 0.5, "correlation_length": 1}, "meshes": "points.csv", "file": "values"},
    "v": {"field": {"smoothness": 0.5, "correlation_length": 1}, "meshes": "points.csv", "file": "values"}}})");
  const Json indices = document(
      "run", R"(--set estimator.max_samples=64 --set statistics.s='{"type": "sobol_total", "of": "y"}')")
      ["statistics"];
  EXPECT_GT(indices["s.u"]["estimate"], 0.5);
  EXPECT_EQ(indices["s.v"]["estimate"], 0);
}

}  // namespace
}  // namespace mlqmc
