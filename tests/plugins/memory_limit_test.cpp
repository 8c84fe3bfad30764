#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include "support/program.hpp"

namespace mlqmc {
namespace {

/// The sanitizers' own memory would hide the program's, and they leave out the tests named Slow.
class SlowWithinALimit : public Program {
 protected:
  /// `entry(k)` under the names p0, p1, ….
  static Json numbered(int count, const std::function<Json(int)>& entry) {
    Json all;
    for (int k = 0; k < count; ++k) all[fmt::format("p{}", k)] = entry(k);
    return all;
  }

  static Json calls(int count) {
    const auto call = [](int k) { return Json{{"type", "european"}, {"strike", 0.01 * k}}; };
    return {{"plugin", "sde"},
            {"problem",
             {{"model", {{"initial", 100}, {"rate", 0.05}, {"volatility", 0.2}}},
              {"maturity", 1},
              {"outputs", numbered(count, call)}}},
            {"estimator", {{"level", 0}, {"max_samples", 40000}}}};
  }

  static Json quantiles(int count, double probability) {
    Json study = calls(count);
    study["statistics"] = Json::object();
    for (int k = 0; k < count; ++k) {
      study["statistics"][fmt::format("q{}", k)] = {
          {"type", "quantile"}, {"of", fmt::format("p{}", k)}, {"probability", probability}};
    }
    return study;
  }

  static Json flow(const std::vector<int>& cells, int count, const Json& output) {
    const Json box{
        {"min", std::vector(cells.size(), 0)}, {"max", std::vector(cells.size(), 1)}, {"cells", cells}};
    return {{"plugin", "matern"},
            {"problem",
             {{"domain", {{"box", box}}},
              {"field", {{"smoothness", 0.5}, {"correlation_length", 0.1}}},
              {"diffusion", {{"source", 1}, {"boundary", {{"all", {{"value", 0}}}}}}},
              {"outputs", numbered(count, [&](int) { return output; })}}},
            {"estimator", {{"min_level", 3}, {"tolerance", 1e3}}}};
  }

  /// Expects the run's peak to be within the limit, but for what the program itself takes.
  void expect_end(Json study, int status, const std::string& cause, const std::string& options = "") const {
    study["estimator"]["max_memory_gb"] = kLimit / 1e9;
    write("study.json", study.dump());
    const std::string line =
        fmt::format("cd '{}' && exec '{}' run study.json --quiet --threads 3 {} >out 2>log",
                    shell("printf %s \"$PWD\"").out, MLQMC_PROGRAM, options);
    const pid_t child = fork();
    if (child == 0) _exit(execl("/bin/sh", "sh", "-c", line.c_str(), nullptr));
    int reply = 0;
    rusage usage{};
    ASSERT_EQ(wait4(child, &reply, 0, &usage), child);
    EXPECT_LT(1024.0 * static_cast<double>(usage.ru_maxrss), kLimit + kProgram);
    ASSERT_TRUE(WIFEXITED(reply));
    EXPECT_EQ(WEXITSTATUS(reply), status) << read("log");
    EXPECT_THAT(read("log"), testing::HasSubstr(cause));
  }

  static constexpr double kLimit = 100e6;
  static constexpr double kProgram = 45e6;
};

TEST_F(SlowWithinALimit, AThousandOutputsAreSampledOnSeveralThreads) { expect_end(calls(1000), 0, ""); }

TEST_F(SlowWithinALimit, ManyQuantilesHaveABoundedCheckpointAndResume) {
  expect_end(quantiles(200, 0.9), 0, "");
  const Json first = Json::parse(read("results/study/result.json"));
  expect_end(quantiles(200, 0.9), 0, "", "--resume");
  EXPECT_EQ(Json::parse(read("results/study/result.json"))["statistics"], first["statistics"]);
  // 2²¹ values of 16 digits, and the sums.
  EXPECT_LT(std::stod(shell("wc -c <results/study/checkpoint.json").out), 36e6);
}

TEST_F(SlowWithinALimit, SamplesThatRareQuantilesMustKeepStopTheRun) {
  expect_end(quantiles(200, 0.9999), 3, "kept samples and results of 400 outputs and statistics");
}

TEST_F(SlowWithinALimit, TheWeightsOfManyIntegralsStopTheRun) {
  expect_end(flow({32, 32}, 200, {{"type", "l2_norm_squared"}}), 3, "ask for fewer outputs");
  expect_end(flow({6, 6, 6}, 200, {{"type", "average"}, {"of", "coefficient"}}), 3, "ask for fewer outputs");
}

TEST_F(SlowWithinALimit, AProblemThatCannotBeSetUpIsRefused) {
  const Json average{{"type", "average"}};
  expect_end(flow({1000, 1000}, 1, average), 2, "its mesh alone does not fit in 0.1 GB");
  expect_end(flow({200, 200}, 1000, average), 2, "the levels below level 0");
  Json from_file = flow({1, 1}, 1, average);
  from_file["problem"]["domain"] = {{"mesh", "large.msh"}};
  ASSERT_EQ(shell("truncate -s 500M large.msh").status, 0);
  expect_end(from_file, 2, "problem.domain.mesh: this file of 0.52 GB does not fit");
}

TEST_F(SlowWithinALimit, WhatNoCostModelCountsStopsTheRunToo) {
  // Each randomization has its own direction numbers for thousands of inputs.
  Json study = flow({64, 64}, 1, {{"type", "average"}});
  study["problem"]["domain"]["coarsen"] = false;
  study["estimator"] = {{"level", 0}, {"randomizations", 50000}, {"max_samples", 200000}};
  expect_end(study, 3, "does not fit in 0.1 GB");
}

}  // namespace
}  // namespace mlqmc
