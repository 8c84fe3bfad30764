#include <fmt/format.h>

#include "support/fault_injection.hpp"

namespace mlqmc {
namespace {

/// Open MPI itself leaks, so these are left out under the sanitizers.
class SlowRanks : public FaultInjection {
 protected:
  void SetUp() override {
    if (std::string_view(MLQMC_MPIRUN).empty()) GTEST_SKIP() << "built without MPI";
  }

  static std::string on(int ranks) {
    return fmt::format("'" MLQMC_MPIRUN "' --allow-run-as-root --oversubscribe --bind-to none -n {}", ranks);
  }
};

TEST_F(SlowRanks, AnyNumberOfRanksAndThreadsGivesTheSameBits) {
  const Json plain = uninterrupted();
  for (const int ranks : {1, 2, 3}) {
    for (const std::string threads : {"1", "2"})
      EXPECT_EQ(findings(run("--threads " + threads, "INJECT_PAUSE=1e-4 " + on(ranks))), plain) << ranks;
  }
}

TEST_F(SlowRanks, AMeshAndItsStatisticsComeOutTheSameOnThreeRanks) {
  const std::string study = "run " + example("aquifer/aquifer") +
                            "--set estimator.tolerance.well=0.2 --set estimator.level=1 --output ";
  const Json alone = result(study + "one")["outputs"];
  EXPECT_EQ(mlqmc(study + "three --json", on(3)).json()["outputs"], alone);
  EXPECT_TRUE(read("one/statistics.vtu") == read("three/statistics.vtu"));
}

TEST_F(SlowRanks, MapsComeOutTheSameOnThreeRanks) {
  const std::string study =
      "run " + example("well_field/well_field") +
      "--threads 1 --set problem.maps.zone.tolerance=0.15 --set estimator.level=1 --output ";
  const Json alone = result(study + "one")["maps"];
  EXPECT_EQ(mlqmc(study + "three --json", on(3)).json()["maps"], alone);
  EXPECT_TRUE(read("one/maps.vtu") == read("three/maps.vtu"));
}

TEST_F(SlowRanks, ARunGoesOnWithOtherRanks) {
  EXPECT_NE(run("", "INJECT_PAUSE=0.05 timeout --foreground 3 " + on(2)).status, 0);
  const Reply resumed = run("--resume", on(3));
  EXPECT_THAT(resumed.errors, testing::ContainsRegex("Resuming from [1-9]"));
  EXPECT_EQ(findings(resumed), uninterrupted());
}

TEST_F(SlowRanks, ASignalToTheLauncherLeavesAResultThoughTheSamplesOutlastIt) {
  const Json first = findings(run(""))[0]["y"];
  // Once the new run has saved a checkpoint, it is in its first sample.
  const std::string stopping = R"(INJECT_PAUSE=100 sh -c 'rm results/study/checkpoint.backup.json; "$@" &
      until [ -f results/study/checkpoint.backup.json ]; do sleep 0.05; done; kill $!; wait $!' - )";
  const std::string tighter = "--resume --set estimator.tolerance=0.003";
  EXPECT_NE(run(tighter, stopping + on(2)).status, 0);
  const Json left = parse_json(read("results/study/result.json"));
  EXPECT_EQ(left["status"], "interrupted");
  EXPECT_EQ(left["outputs"]["y"]["estimate"], first["estimate"]);
  EXPECT_EQ(parse_json(read("results/study/earlier/1/result.json"))["outputs"]["y"], first);
  EXPECT_NEAR(findings(run(tighter))[0]["y"]["estimate"].get<double>(), 1.5, 0.009);
}

TEST_F(SlowRanks, EveryRankKeepsTheDefaultsThatTheRunBeganWith) {
  EXPECT_EQ(run("", "INJECT_DEFAULT=10").status, 0);
  const Reply resumed = run("--resume --set estimator.tolerance=0.003", "INJECT_DEFAULT=20 " + on(2));
  EXPECT_NEAR(findings(resumed)[0]["y"]["estimate"].get<double>(), 11.5, 0.009);
}

TEST_F(SlowRanks, AnErrorOnOneRankEndsAllWithItsMessage) {
  // A level's first step must have a batch for rank 2.
  expect_refusal(run("--set estimator.randomizations=32", "INJECT_RANK=2 INJECT_NO_LEVEL=1 " + on(3)), 1,
                 "on rank 2: no level 2 today");
  expect_refusal(run("", "INJECT_RANK=0 INJECT_NO_LEVEL=1 " + on(2)), 1, "no level 2 today");
  expect_refusal(run("", "INJECT_RANK=1 INJECT_FINGERPRINT=5 " + on(2)), 1,
                 "level 1 differs from that of rank 0");
  expect_refusal(run("--set estimator.sed=1", on(2)), 2, "did you mean \"seed\"?");
  expect_refusal(run("", on(2) + R"( sh -c '"$@" --set estimator.seed=$OMPI_COMM_WORLD_RANK' -)"), 2,
                 "on rank 1: the study or its files differ");
  EXPECT_EQ(run("", "INJECT_FAIL_ABOVE=3.3 INJECT_PAUSE=1e-4 " + on(3)).json()["warnings"][0],
            run("", "INJECT_FAIL_ABOVE=3.3").json()["warnings"][0]);
}

using NoLauncher = FaultInjection;

TEST_F(NoLauncher, AnInterruptedRunThatEndsByItselfLeavesOneResult) {
  const Reply reply = run("", "INJECT_PAUSE=0.7 timeout --preserve-status 1");
  EXPECT_EQ(reply.status, 130);
  EXPECT_EQ(parse_json(read("results/study/result.json")), reply.json());
  EXPECT_NE(shell("ls results/study/earlier").status, 0);
}

TEST_F(NoLauncher, LoadsNoMpi) {
  const std::string loaded = run("", "LD_DEBUG=files").errors;
  EXPECT_THAT(loaded, testing::HasSubstr("fault_injection.so"));
  EXPECT_EQ(loaded.find("libmpi"), std::string::npos);
}

}  // namespace
}  // namespace mlqmc
