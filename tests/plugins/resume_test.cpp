#include <fmt/format.h>

#include <random>
#include <regex>

#include "support/fault_injection.hpp"

namespace mlqmc {
namespace {

using testing::HasSubstr;

class Resume : public FaultInjection {
 protected:
  static constexpr const char* kCheckpoint = "results/study/checkpoint.json";

  [[nodiscard]] std::uint64_t samples_saved() const {
    std::uint64_t samples = 0;
    const Json checkpoint = parse_json(read(kCheckpoint));
    for (const Json& level : checkpoint["levels"]) {
      samples += level["finished"]["randomizations"].get<std::uint64_t>() *
                 level["finished"]["points"].get<std::uint64_t>();
      samples += level.contains("unfinished") ? level["unfinished"]["done"].get<std::uint64_t>() : 0;
    }
    return samples;
  }
};
using SlowResume = Resume;

TEST_F(SlowResume, TwentyKillsAtRandomMomentsChangeNoBit) {
  const std::string tight = "--set estimator.tolerance=0.0001 ";
  std::mt19937_64 random(1);
  int within_a_step = 0;
  for (int kill = 0; kill < 20; ++kill) {
    const double moment = std::uniform_real_distribution(0.01, 0.8)(random);
    const Reply reply = run(fmt::format("{}--resume --threads {}", tight, 1 + kill % 3),
                            fmt::format("INJECT_PAUSE=0.001 timeout -s KILL {}", moment));
    ASSERT_EQ(reply.status, 137) << reply.errors;
    within_a_step += std::regex_search(read(kCheckpoint), std::regex("\"done\": [1-9]")) ? 1 : 0;
  }
  EXPECT_GT(within_a_step, 0);
  EXPECT_EQ(findings(run(tight + "--resume")), uninterrupted(tight));
}

TEST_F(Resume, ASignalLeavesACheckpointThatLeadsToTheSameBits) {
  for (const std::string signal : {"INT", "TERM"}) {
    const Reply reply = run("--resume", "INJECT_PAUSE=0.02 timeout --preserve-status -s " + signal + " 1");
    EXPECT_EQ(reply.status, 130);
    EXPECT_EQ(reply.json()["status"], "interrupted");
    EXPECT_GT(samples_saved(), 0);
  }
  EXPECT_EQ(findings(run("--resume")), uninterrupted());
}

TEST_F(Resume, ATighterToleranceGoesOnAndALooserOneTakesNoSample) {
  const Json first = findings(run(""));
  const std::uint64_t samples = samples_saved();
  const Reply looser = run("--resume --set estimator.tolerance=0.1");
  EXPECT_THAT(looser.errors, HasSubstr(fmt::format("Resuming from {} samples", samples)));
  EXPECT_EQ(findings(looser)[1], first[1]);
  const Json tighter = findings(run("--resume --set estimator.tolerance=0.003"))[0]["y"];
  EXPECT_LE(tighter["rmse"], 0.003);
  EXPECT_NEAR(tighter["estimate"].get<double>(), 1.5, 0.009);
  EXPECT_EQ(run("--resume --set estimator.level=1").json()["levels"].back()["level"], 1);
}

TEST_F(Resume, AChangedStudyIsRefusedWithWhatChanged) {
  const Json first = findings(run(""));
  const std::string checkpoint = read(kCheckpoint);
  expect_refusal(run("--resume --set estimator.seed=3"), 2, "estimator.seed was 0, and is now 3");
  expect_refusal(run("--resume --set estimator.method=mlmc"), 2, "estimator.method was \"mlqmc\"");
  expect_refusal(run("--resume --set problem.sizes=[4]"), 2, "problem.sizes[0] was not given, and is now 4");
  write("other.txt", "1 2 3");
  write("data.txt", "1 2 4");
  expect_refusal(run("--resume"), 2, "problem.data: the file \"data.txt\" has other contents");
  EXPECT_EQ(read(kCheckpoint), checkpoint);
  EXPECT_EQ(
      findings(run("--resume --set problem.data=other.txt --set problem.address=b --set estimator.seed=0")),
      first);
}

TEST_F(Resume, AStudyWithItsKeysSortedIsTheSameStudy) {
  const Json first = result("run " + example("options") + "--output here");
  write("sorted.json", nlohmann::json(first["study"]).dump());
  const Json again = result("run sorted.json --output here --resume");
  EXPECT_EQ(again["outputs"].begin().key(), "asian");
  EXPECT_EQ(again["warnings"], first["warnings"]);
  EXPECT_EQ(nlohmann::json(again["outputs"]), nlohmann::json(first["outputs"]));
}

TEST_F(Resume, ALevelWithAnotherFingerprintStartsAgainAndTheOthersStay) {
  const Json before = findings(run("--set estimator.tolerance=0.003"))[1];
  const Json checkpoint = parse_json(read(kCheckpoint));
  const Reply reply = run("--resume --set estimator.tolerance=0.1", "INJECT_FINGERPRINT=7");
  EXPECT_THAT(reply.json()["warnings"].dump(), HasSubstr("Level 1 has changed"));
  const Json after = findings(reply)[1];
  EXPECT_EQ(after[0], before[0]);
  EXPECT_LT(after[1]["samples"], before[1]["samples"]);
  for (const char* path : {"/samples", "/outputs/y/mean", "/outputs/y/sample_variance"})
    EXPECT_EQ(after[2][Json::json_pointer(path)], before[2][Json::json_pointer(path)]);
  EXPECT_EQ(parse_json(read("results/study/earlier/1/checkpoint.json")), checkpoint);
}

TEST_F(Resume, AModelThatChangedWithoutSayingSoIsFoundOut) {
  EXPECT_EQ(run("").status, 0);
  // The output's standard deviation is from 1.4 to 1.8, depending on the level.
  const Reply resumed = run("--resume", "INJECT_SHIFT=0.05");
  EXPECT_THAT(resumed.json()["warnings"].dump(), HasSubstr("Level 0 has changed"));
  EXPECT_EQ(findings(resumed), findings(run("--output plain", "INJECT_SHIFT=0.05"), "plain"));
}

TEST_F(Resume, ASmallChangeKeepsTheSamplesAndIsReportedOnlyIfItExceedsTheErrorBar) {
  const std::string tight = "--set estimator.tolerance=0.003 ";
  const Json first = findings(run(tight));
  const Reply slight = run(tight + "--resume", "INJECT_SHIFT=0.0015");
  EXPECT_EQ(findings(slight), first);
  EXPECT_EQ(slight.json()["warnings"], Json::array());
  const Reply larger = run(tight + "--resume", "INJECT_SHIFT=0.006");
  EXPECT_EQ(findings(larger), first);
  EXPECT_THAT(larger.json()["warnings"].dump(), HasSubstr("y: a sample has changed by 0.006"));
}

TEST_F(Resume, ARunKeepsTheDefaultsThatItBeganWith) {
  const std::string tighter = "--resume --set estimator.tolerance=0.003";
  const Json first = findings(run("", "INJECT_DEFAULT=10"));
  EXPECT_EQ(findings(run("--resume", "INJECT_DEFAULT=20")), first);
  EXPECT_EQ(shell(std::string("rm ") + kCheckpoint).status, 0);
  const Json from_backup = run(tighter, "INJECT_DEFAULT=30").json();
  EXPECT_EQ(from_backup["warnings"], Json::array());
  EXPECT_NEAR(from_backup["outputs"]["y"]["estimate"].get<double>(), 11.5, 0.009);
  EXPECT_EQ(run("", "INJECT_DEFAULT=40").json()["study"]["problem"]["offset"], 40);
}

TEST_F(Resume, AReplayHasTheDefaultsOfTheRunInItsFolder) {
  const auto offset = [&](const std::string& options) {
    return run("--replay 1:0:0 " + options, "INJECT_DEFAULT=20").json()["study"]["problem"]["offset"];
  };
  EXPECT_EQ(run("", "INJECT_DEFAULT=10").status, 0);
  EXPECT_EQ(offset(""), 10);
  EXPECT_EQ(offset("--output elsewhere"), 20);
  EXPECT_EQ(offset("--set estimator.seed=1"), 20);
  write(kCheckpoint, "damaged");
  EXPECT_EQ(offset(""), 20);
}

TEST_F(Resume, ADamagedCheckpointIsNamedAndItsBackupServes) {
  const Json first = findings(run(""));
  const std::string whole = read(kCheckpoint);
  std::string flipped = whole;
  flipped[whole.size() / 2] ^= 1;
  for (const std::string& damaged : {whole.substr(0, whole.size() / 2), flipped, std::string()}) {
    write(kCheckpoint, damaged);
    expect_refusal(run("--resume"), 2, "checkpoint.json is damaged");
  }
  EXPECT_EQ(shell(std::string("rm ") + kCheckpoint).status, 0);
  const Reply reply = run("--resume");
  EXPECT_THAT(reply.errors, HasSubstr("Resuming"));
  EXPECT_EQ(findings(reply), first);
}

TEST_F(Resume, AFullDiskStopsTheRunAndLeavesTheLastCheckpoint) {
  EXPECT_EQ(run("").status, 0);
  const std::string checkpoint = read(kCheckpoint);
  EXPECT_EQ(shell("ln -s /dev/full results/study/checkpoint.json.partial").status, 0);
  expect_refusal(run("--resume"), 1, "No space left on device");
  expect_refusal(run("--resume --set estimator.tolerance=1e-4", "INJECT_PAUSE=0.01 prlimit --fsize=2000"), 1,
                 "cannot write");
  EXPECT_EQ(read(kCheckpoint), checkpoint);
  EXPECT_EQ(run("--resume").status, 0);
}

TEST_F(Resume, ANewRunMovesTheCheckpointAsideAndAConvergenceTestLeavesIt) {
  EXPECT_EQ(run("").status, 0);
  const std::string checkpoint = read(kCheckpoint);
  EXPECT_EQ(result("convergence " + example("options") + "--output results/study")["status"], "budget");
  EXPECT_EQ(read(kCheckpoint), checkpoint);
  EXPECT_EQ(run("--set estimator.seed=1").status, 0);
  EXPECT_EQ(read("results/study/earlier/2/checkpoint.json"), checkpoint);
}

TEST_F(Resume, TwoLiveRunsCannotShareAFolder) {
  const Reply reply = shell(
      "export MLQMC_PLUGIN_PATH='" MLQMC_TEST_PLUGINS "'; INJECT_PAUSE=0.05 '" MLQMC_PROGRAM
      "' run study.json & until [ -f results/study/checkpoint.json ]; do sleep 0.05; done; '" MLQMC_PROGRAM
      "' run study.json; status=$?; kill $!; wait; exit $status");
  expect_refusal(reply, 2, "another run is using the folder");
}

TEST_F(Resume, AFailedSampleIsNamedAndReplayedAndTheRunGoesOnOnceItIsMended) {
  const Reply failed = run("", "INJECT_FAIL_ABOVE=3.3");
  expect_refusal(failed, 1, "too far out");
  std::smatch advice;
  ASSERT_TRUE(std::regex_search(failed.errors, advice, std::regex("--replay [^ ]+")));
  expect_refusal(run("--resume", "INJECT_FAIL_ABOVE=3.3"), 1, advice.str());
  const Reply replayed = run(advice.str(), "INJECT_FAIL_ABOVE=3.3");
  expect_refusal(replayed, 1, "too far out");
  EXPECT_GT(replayed.json()["inputs"][0], 3.3);
  EXPECT_EQ(findings(run("--resume")), uninterrupted());
}

TEST_F(Resume, ReplayedSamplesAreThoseOfTheRun) {
  const Json level = result("convergence " + example("options") +
                            "--max-level 1 --points 2 --set estimator.randomizations=2")["levels"][1];
  double sum = 0;
  for (const std::string address : {"1:0:0", "1:0:1", "1:1:0", "1:1:1"}) {
    const Json call = result("run " + example("options") + "--replay " + address)["outputs"]["call"];
    sum += call["fine"].get<double>() - call["coarse"].get<double>();
  }
  EXPECT_NEAR(sum / 4, level["outputs"]["call"]["mean"].get<double>(), 1e-13);
  EXPECT_TRUE(run("--replay 1:0:0:single").json()["outputs"]["y"]["coarse"].is_null());
  for (const std::string address : {"1:0", "1:0:-1", "1:0:0:0", "a:0:0"})
    expect_refusal(run("--replay " + address), 2, "LEVEL:RANDOMIZATION:INDEX");
  expect_refusal(run("--replay 30:0:0"), 2, "last level is 19");
}

TEST_F(Resume, ACheckpointOfFormatOneOpensWholeAndGoesOn) {
  EXPECT_EQ(shell("cp '" MLQMC_TEST_DATA "'/format_1/study.json . && mkdir results && cp -r '" MLQMC_TEST_DATA
                  "'/format_1 results/study")
                .status,
            0);
  // The stored study knows the plugin by another name.
  EXPECT_EQ(shell("ln -s '" MLQMC_TEST_PLUGINS "/fault_injection.so' moody.so").status, 0);
  const std::string plugins = "MLQMC_PLUGIN_PATH=.";
  const Json stored = parse_json(read("results/study/result.json"));
  const Json shown = run("--resume --set estimator.tolerance=1", plugins).json();
  // The stored run paused in its samples, and its times are kept too.
  ASSERT_EQ(shown["warnings"].size(), 1);
  EXPECT_THAT(shown["warnings"][0].get<std::string>(), testing::StartsWith("The clock contradicts"));
  EXPECT_EQ(parse_json(read("results/study/earlier/1/result.json")), stored);
  const Json fresh = shown.flatten();
  const Json then = stored.flatten();
  for (const auto& [key, value] : then.items()) {
    EXPECT_TRUE(key.starts_with("/warnings") || fresh.contains(key)) << key;
    if (!key.ends_with("/mean") && !key.ends_with("/samples") && !key.ends_with("/estimate")) continue;
    EXPECT_EQ(fresh[key], value) << key;
  }
  const Json finished = findings(run("--resume", plugins))[0]["y"];
  EXPECT_LT(finished["rmse"], stored["outputs"]["y"]["rmse"]);
  EXPECT_NEAR(finished["estimate"].get<double>(), 1.5, 3 * finished["rmse"].get<double>());
}

}  // namespace
}  // namespace mlqmc
