// What real simulators do, and what clusters do to them.
#include "support/command_study.hpp"

namespace mlqmc {
namespace {

using testing::Contains;
using testing::HasSubstr;

class CommandSimulators : public CommandStudy {
 protected:
  /// It prints y = x, unless x is above 2.5.
  static std::string failing(const std::string& instead) {
    return "case {{x}} in 2.[5-9]*) " + instead + ";; *) echo y = {{x}};; esac";
  }
  static std::string output_with(const std::string& keys) {
    return R"x({"outputs": {"y": {"pattern": "y = (\\S+)", )x" + keys + "}}}";
  }
  static std::vector<std::string> warnings_of(const Json& result) { return result["warnings"]; }
};

TEST_F(CommandSimulators, AProgramThatStopsEarlyWithStatusZeroFails) {
  write_study("echo y = 1", R"x({"success": {"pattern": "(Normal|Good) (end)"}})x");
  EXPECT_THAT(command("check").errors,
              HasSubstr("ended without \"(Normal|Good) (end)\" in its standard output"));
  write("listing", "Normal end");
  const std::string in_listing =
      R"({"files": ["listing"], "success": {"pattern": "Normal end", "file": "listing"}})";
  write_study("echo y = 1", in_listing);
  EXPECT_THAT(command("check").errors, HasSubstr("the model did not write it"));
  write_study("echo y = 1; echo Normal end > listing", in_listing);
  EXPECT_EQ(command("check").status, 0);
}

TEST_F(CommandSimulators, ACodeIsAWarningAndWithNoDataAFailure) {
  write_study(failing("echo y = -0.1000000015E+31"));
  EXPECT_THAT(warnings_of(document("run")), Contains(HasSubstr("y: the model gave -1e+30")));
  write_study(failing("echo y = -0.1000000015E+31"), output_with(R"("no_data": -1e30)"));
  const Reply reply = command("run");
  EXPECT_EQ(reply.status, 1);
  EXPECT_THAT(reply.errors,
              testing::AllOf(HasSubstr("which is its no_data"), HasSubstr("Its inputs: x = 2.")));
}

TEST_F(CommandSimulators, FailuresCountAsTheUserSaysAndTheResultShowsWhereTheyGather) {
  write_study(failing("exit 3"), output_with(R"("if_failed": 10)"));
  const std::string samples = "--set estimator.max_samples=128 ";
  const Json result = document("run", samples);
  EXPECT_NEAR(result["outputs"]["y"]["estimate"], 0.75 * 1.75 + 0.25 * 10, 0.3);
  const Json& evaluations = result["evaluations"];
  EXPECT_EQ(evaluations["total"], result["levels"][0]["samples"]);
  EXPECT_NEAR(evaluations["failed_share"], 0.25, 0.04);
  EXPECT_NEAR(evaluations["failures_gather"][0]["from"], 2.55, 0.05);
  EXPECT_NEAR(evaluations["failures_gather"][0]["to"], 2.95, 0.05);
  EXPECT_THAT(warnings_of(result),
              Contains(testing::AllOf(HasSubstr("All have x from 2.5"), HasSubstr("status 3"))));
  EXPECT_EQ(document("run", samples + "--resume")["evaluations"], evaluations);
}

TEST_F(CommandSimulators, OnlyThePointThatLacksAValueCountsAsItsIfFailed) {
  write_study("printf 't,h\\n1,4\\n2,-999\\n' # {{x}}", R"({"outputs": {"t": {"column": "t"},
    "h": {"column": "h", "along": "t", "times": [1, 2], "no_data": [-999], "if_failed": 0}}})");
  const Json result = document("run", R"(--set 'scenarios={"a": {}}')");
  EXPECT_EQ(result["outputs"]["a.h[0]"]["estimate"], 4);
  EXPECT_EQ(result["outputs"]["a.h[1]"]["estimate"], 0);
  EXPECT_EQ(result["outputs"]["a.t"]["estimate"], 2);
  EXPECT_EQ(result["evaluations"]["scenarios"]["a"]["failed_share"], 1);
}

TEST_F(CommandSimulators, IfFailedDoesNotCoverAMistakeInTheStudy) {
  write_study("echo y = 1.5E-5", R"x({"outputs": {"y": {"pattern": "y = ([0-9.]+)", "if_failed": 0}}})x");
  EXPECT_EQ(command("run").status, 1);
}

TEST_F(CommandSimulators, RetriesAreCounted) {
  write_study(R"(mkdir "$TEST_FOLDER/once" 2> /dev/null && exit 1; echo y = {{x}})", R"({"retries": 2})");
  const Json result = document("run");
  EXPECT_EQ(result["evaluations"]["retries"], 1);
  EXPECT_EQ(result["evaluations"]["failed"], 0);
  EXPECT_THAT(warnings_of(result), Contains(HasSubstr("1 of 32 evaluations failed at first")));
}

TEST_F(CommandSimulators, AFailureInTheFirstStepStillGivesTheMeanOfTheSamplesBefore) {
  write_study(
      R"(test $(cat "$TEST_FOLDER/calls" | wc -l) -lt 10 && echo {{x}} >> "$TEST_FOLDER/calls" && echo y = {{x}})");
  write("calls", "");
  const Reply reply = command("run", "--threads 1");
  EXPECT_EQ(reply.status, 1);
  // Only whole randomizations count.
  const int samples = reply.json()["levels"].at(0)["samples"];
  EXPECT_GE(samples, 8);
  double sum = 0;
  for (int k = 0; k < samples; ++k) sum += std::stod(lines_of("calls").at(k));
  EXPECT_NEAR(reply.json()["outputs"]["y"]["estimate"], sum / samples, 1e-12);
}

TEST_F(CommandSimulators, CheckFindsAnOutputThatChangesFromRunToRun) {
  write_study("echo y = $$");
  const Reply reply = command("check");
  EXPECT_EQ(reply.status, 1);
  EXPECT_THAT(reply.errors, HasSubstr("y: it changes between two runs on the same inputs"));
}

TEST_F(CommandSimulators, AResumedRunFindsThatTheProgramHasChanged) {
  write_study(R"(. "$TEST_FOLDER/library"; echo y = ${sign}{{x}})");
  write("library", "sign=+");
  const double before = document("run")["outputs"]["y"]["estimate"];
  write("library", "sign=-");
  const Json resumed = document("run", "--resume");
  EXPECT_EQ(resumed["outputs"]["y"]["estimate"], -before);
  EXPECT_EQ(resumed["evaluations"]["total"], 32);
  EXPECT_THAT(warnings_of(resumed), Contains(HasSubstr("The program has changed")));
}

TEST_F(CommandSimulators, AResumedRunNamesAProgramWhoseFileAloneHasChanged) {
  const std::string path = R"(PATH="$PWD/bin:$PATH")";
  ASSERT_EQ(
      shell("mkdir bin && printf '#!/bin/sh\\nsh model.sh\\n' > bin/solver && chmod +x bin/solver").status,
      0);
  write_study("echo y = {{x}}", R"({"run": ["solver"]})");
  const Json before = document("run", "", path);
  EXPECT_EQ(document("run", "--resume", path)["warnings"], before["warnings"]);
  ASSERT_EQ(shell("echo '# mended' >> bin/solver").status, 0);
  const Json resumed = document("run", "--resume", path);
  EXPECT_EQ(resumed["outputs"], before["outputs"]);
  EXPECT_THAT(warnings_of(resumed), Contains(HasSubstr("bin/solver has changed")));
}

TEST_F(CommandSimulators, AReplayedEvaluationCountsWithTheTimeThatItTook) {
  write_study("sleep 0.02; echo y = {{x}}");
  const double seconds = document("run")["levels"][0]["seconds"];
  ASSERT_EQ(shell("rm results/study/checkpoint*").status, 0);
  // A sleep is never shorter than asked, however busy the machine.
  EXPECT_GE(std::min<double>(seconds, document("run", "--resume")["levels"][0]["seconds"]), 32 * 0.02);
}

TEST_F(CommandSimulators, TemplatesTakeWidthsAndWholeNumbers) {
  write("deck", "{{x:6}}{{ n : 3 }}|{{label:4}}|{{n}}");
  write_study(R"(cp deck "$TEST_FOLDER/seen"; echo y = {{x}})",
              R"({"templates": ["model.sh", "deck"], "levels": [{"config": {"label": "ab"}}],
    "inputs": {"x": {"uniform": {"min": 1, "max": 3}}, "n": {"integer": {"min": 7, "max": 7}}}})");
  const Json check = document("check");
  EXPECT_EQ(read("seen"),
            fmt::format("{:.4f}  7|ab  |7", check["trials"][0]["named_inputs"]["x"].get<double>()));
  EXPECT_EQ(check["warnings"], Json::array());
  write("deck", "{{label:1}}");
  EXPECT_THAT(command("check").errors,
              HasSubstr("deck: line 1: the value ab of \"label\" does not fit in 1"));
}

TEST_F(CommandSimulators, ATemplateThatIsUnlikelyToWorkIsReported) {
  write_study("echo y = {{x}}", R"({"templates": ["model.sh", "deck"], "levels": [{"config": {"n": 1}}]})");
  for (const auto& [deck, words] : {std::pair{"x = 2", "no placeholder"},
                                    {"ptf ~\r\n~ x ~ {{n}}", "PEST"},
                                    {"{{n}} ${x}", "\"${x}\""},
                                    {"{{n}} {x}", "\"{x}\""},
                                    {"{{n}} <x>", "\"<x>\""},
                                    {"{{n}} @x  @", "\"@x  @\""},
                                    {"{{x:3}}", "too few characters"},
                                    {"{{x}}{{n}}", "fixed width"}}) {
    write("deck", deck);
    EXPECT_THAT(warnings_of(document("check")), Contains(HasSubstr(words))) << deck;
  }
  for (const char* deck : {"x={{x}}; echo $x", "<x>{{n}}</x> $xy"}) {
    write("deck", deck);
    EXPECT_EQ(document("check")["warnings"], Json::array()) << deck;
  }
}

TEST_F(CommandSimulators, TheModelGetsAllCoresAlthoughOpenMpBindsThreads) {
  write_study("echo y = $(env -i nproc) {{x}}");
  const Json check = document("check", "--threads 2", "OMP_PROC_BIND=true");
  EXPECT_EQ(check["trials"][0]["means"]["y"], std::stod(shell("env -i nproc").out));
  EXPECT_THAT(warnings_of(check), Contains(HasSubstr("OMP_PROC_BIND is set")));
}

TEST_F(CommandSimulators, TheModelSeesSlurmsJobButNotItsStep) {
  write_study(R"(env | grep ^SLURM | sort > "$TEST_FOLDER/seen"; echo y = {{x}})");
  const std::string variables =
      "env -i TEST_FOLDER=\"$PWD\" SLURM_JOB_ID=7 SLURM_NODELIST=localhost SLURM_STEP_ID=0 SLURM_STEPID=0 "
      "SLURM_STEP_NUM_TASKS=1 SLURM_PROCID=0 SLURM_CPU_BIND=quiet";
  EXPECT_EQ(command("check", "", variables).status, 0);
  EXPECT_THAT(lines_of("seen"), testing::ElementsAre("SLURM_JOB_ID=7", "SLURM_NODELIST=localhost"));
}

}  // namespace
}  // namespace mlqmc
