// Models of the command plugin that fail, and runs that are stopped.
#include <csignal>
#include <set>
#include <thread>

#include "support/command_study.hpp"

namespace mlqmc {
namespace {

class CommandFailures : public CommandStudy {
 protected:
  /// Lines of a script. The first logs the input, and counts the calls so far in $calls.
  static constexpr const char* kLog =
      R"(echo {{x}} >> "$TEST_FOLDER/calls"; calls=$(wc -l < "$TEST_FOLDER/calls"); )";
  static constexpr const char* kChild = R"(sleep 100 & echo $! $$ >> "$TEST_FOLDER/ids"; )";
  /// It leaves the process group, and ignores SIGTERM.
  static constexpr const char* kDaemon =
      R"(setsid sh -c 'trap "" TERM; echo $$ >> "$TEST_FOLDER/ids"; touch up; exec sleep 100' > /dev/null 2>&1 &
         until test -e up; do sleep 0.01; done; )";

  /// A resumed run evaluates its first sample again, to see whether the program has changed.
  static constexpr std::size_t kTrial = 1;

  static bool is_running(const std::string& id) {
    std::string status;
    std::getline(std::ifstream("/proc/" + id + "/stat"), status);
    return !status.empty() && status.find(") Z") == std::string::npos;
  }

  /// Of those that the script wrote to the file "ids". A killed process may need a moment to go.
  void expect_no_process_left() const {
    std::istringstream ids(read("ids"));
    EXPECT_NE(read("ids"), "");
    for (std::string id; ids >> id;) {
      for (int tries = 0; tries < 1000 && is_running(id); ++tries)
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
      EXPECT_FALSE(is_running(id)) << id;
    }
  }

  void expect_failure(const std::string& script, const std::string& cause,
                      const std::string& changes = "{}") const {
    write_study(script, changes);
    const Reply reply = command("run", "--threads 1");
    EXPECT_EQ(reply.status, 1);
    EXPECT_THAT(reply.errors, testing::HasSubstr(cause));
    const std::string label = "Its folder is kept: ";
    const std::size_t start = reply.errors.find(label);
    ASSERT_NE(start, std::string::npos) << reply.errors;
    const std::string folder =
        reply.errors.substr(start + label.size(), reply.errors.find('\n', start) - start - label.size());
    EXPECT_TRUE(std::filesystem::exists(folder + "/inputs.json")) << folder;
  }

  [[nodiscard]] std::size_t repeated_calls() const {
    const std::vector<std::string> calls = lines_of("calls");
    return calls.size() - std::set(calls.begin(), calls.end()).size();
  }
};

TEST_F(CommandFailures, ACrashOrABadOutputStopsTheRunAndKeepsTheFolder) {
  expect_failure("echo y = 1; seq 5000 >&2; echo no licence >&2; exit 3", "exited with status 3");
  EXPECT_THAT(read("errors"), testing::HasSubstr("\n    5000\n    no licence"));
  expect_failure("ulimit -c 0; kill -SEGV $$", "was ended by signal 11");
  expect_failure("true", "the model printed nothing");
  expect_failure("echo y = nan", R"("nan" is not a finite number)");
  expect_failure("true", "the model wrote no such file", R"({"outputs": {"y": {"file": "y"}}})");
}

TEST_F(CommandFailures, AModelThatHangsIsStoppedWithAllThatItStarted) {
  expect_failure(fmt::format("{}{}wait", kChild, kDaemon), "timed out after 1 s",
                 R"({"timeout_seconds": 1})");
  expect_no_process_left();
}

TEST_F(CommandFailures, AChildThatOutlivesTheModelIsStoppedAndReported) {
  for (const char* child : {kChild, kDaemon}) {
    expect_failure(fmt::format("{}echo y = 1", child), R"(left the child process "sleep" running)");
    expect_no_process_left();
  }
}

TEST_F(CommandFailures, OutputsAreReadOnlyOnceALingeringChildHasEnded) {
  write_study("echo y = 1; { sleep 0.05; echo y = 2; } &");
  EXPECT_EQ(document("check")["trials"][0]["means"]["y"], 2);
}

TEST_F(CommandFailures, ARetryTakesTheSamePointInAFreshFolder) {
  write_study("echo y = {{x}}");
  const Json sound = document("run")["outputs"];
  write_study(fmt::format("{}test ! -e mark && touch mark && test $calls != 5 && echo y = {{{{x}}}}", kLog),
              R"({"retries": 1})");
  EXPECT_EQ(document("run", "--threads 1")["outputs"], sound);
  EXPECT_EQ(lines_of("calls")[4], lines_of("calls")[5]);
  EXPECT_EQ(repeated_calls(), 1);
  expect_failure("exit 1", "(tries: 3)", R"({"retries": 2})");
}

TEST_F(CommandFailures, AfterAFailureOnlyThatEvaluationIsRepeated) {
  write_study(fmt::format("{}test $calls != 20 && echo y = {{{{x}}}}", kLog));
  EXPECT_EQ(command("run", "--threads 1").status, 1);
  const Json resumed = document("run", "--resume --set problem.retries=2")["outputs"];
  EXPECT_EQ(repeated_calls(), 1 + kTrial);
  // A new run trusts nothing that an earlier one recorded.
  EXPECT_EQ(document("run")["outputs"], resumed);
  EXPECT_EQ(repeated_calls(), 33 + kTrial);
  EXPECT_EQ(shell("ls results/study/plugin_work/*.journal | wc -l").out, "1\n");
}

TEST_F(CommandFailures, AfterAKillOnlyTheEvaluationsUnderWayAreRepeated) {
  // The 44th call is the coarse half of a sample.
  write_study(
      fmt::format(R"(echo {{{{x}}}} {{{{n}}}} >> "$TEST_FOLDER/calls"
    if test $(wc -l < "$TEST_FOLDER/calls") = 44; then {}sleep 0.1; kill -KILL $PPID; wait; fi; echo y = {{{{x}}}})",
                  kChild),
      R"({"levels": [{"config": {"n": 1}, "cost": 0.01}, {"config": {"n": 2}}], "finest_is_exact": true})");
  const std::string options = R"(--set 'estimator={"tolerance": 0.05}' --threads 1 )";
  EXPECT_EQ(command("run", options).status, 128 + SIGKILL);
  expect_no_process_left();
  const Json resumed = document("run", options + "--resume")["outputs"];
  EXPECT_EQ(repeated_calls(), 1 + kTrial);
  EXPECT_EQ(document("run", options)["outputs"], resumed);
}

TEST_F(CommandFailures, AnInterruptionStopsTheModelsUnderWay) {
  write_study(fmt::format("{}if test $calls = 9; then {}{}kill -INT $PPID; wait; fi; echo y = {{{{x}}}}",
                          kLog, kChild, kDaemon),
              R"({"retries": 3})");
  const Reply reply = command("run", "--threads 1");
  EXPECT_EQ(reply.status, 130) << reply.errors;
  EXPECT_EQ(reply.json()["status"], "interrupted");
  expect_no_process_left();
  EXPECT_EQ(command("run", "--resume").status, 0);
  EXPECT_EQ(repeated_calls(), 1 + kTrial);
}

TEST_F(CommandFailures, ASlowEvaluationHoldsUpNoOtherThread) {
  // The first evaluation ends only after 20 others.
  write_study(fmt::format(R"({}if mkdir "$TEST_FOLDER/first"; then
    until test $(wc -l < "$TEST_FOLDER/calls") -gt 20; do sleep 0.01; done; fi; echo y = {{{{x}}}})",
                          kLog),
              R"({"timeout_seconds": 60})");
  EXPECT_EQ(document("run", "--threads 2 --set estimator.max_samples=256")["status"], "budget");
}

/// Open MPI itself leaks, so this is left out under the sanitizers.
using SlowCommandRanks = CommandFailures;

TEST_F(SlowCommandRanks, ShareTheEvaluationsAndResumeFromEachOthersRecords) {
  if (std::string_view(MLQMC_MPIRUN).empty()) GTEST_SKIP() << "built without MPI";
  const std::string launcher = "'" MLQMC_MPIRUN "' --allow-run-as-root --oversubscribe -n 2";
  write_study(fmt::format(R"({}echo $PPID >> "$TEST_FOLDER/parents"; test -z "$OMPI_COMM_WORLD_RANK" || exit 2
    test $calls -lt 20 || ! mkdir "$TEST_FOLDER/failed" && echo y = {{{{x}}}})",
                          kLog));
  EXPECT_THAT(command("run", "--threads 1", launcher).errors, testing::HasSubstr("exited with status 1"));
  EXPECT_EQ(shell("sort -u parents | wc -l").out, "2\n");
  const Json resumed = document("run", "--resume")["outputs"];
  EXPECT_EQ(repeated_calls(), 1 + kTrial);
  EXPECT_EQ(document("run", "", launcher)["outputs"], resumed);
}

}  // namespace
}  // namespace mlqmc
