#include "support/program.hpp"

namespace mlqmc {
namespace {

using testing::HasSubstr;
using CommandLine = Program;

TEST_F(CommandLine, RunPrintsASummaryAndWritesTheResultWithDefaultsFilledIn) {
  const Reply reply = mlqmc("run " + example("options"));
  EXPECT_EQ(reply.status, 0);
  EXPECT_THAT(reply.out, HasSubstr("E[call] = 10.4"));
  const Json written = parse_json(read("results/options/result.json"));
  EXPECT_EQ(written["format"], 1);
  EXPECT_EQ(written["status"], "converged");
  EXPECT_NEAR(written["outputs"]["call"]["estimate"].get<double>(), 10.450584, 3e-3);
  EXPECT_EQ(written["study"]["estimator"]["scramble"], "rotated");
  EXPECT_EQ(written["study"]["problem"]["scheme"], "milstein");
  double sum = written["outputs"]["call"]["extrapolation"];
  for (const Json& level : written["levels"]) sum += level["outputs"]["call"]["mean"].get<double>();
  EXPECT_NEAR(sum, written["outputs"]["call"]["estimate"], 1e-12);

  write("again.json", written["study"].dump());
  EXPECT_EQ(result("run again.json")["outputs"], written["outputs"]);
}

TEST_F(CommandLine, AnEarlierResultIsMovedAsideAndOtherFilesStay) {
  write("here/notes.txt", "mine");
  const Json first = result("run " + example("options") + "--output here");
  const Json second = result("run " + example("options") + "--output here --set estimator.seed=1");
  EXPECT_NE(first["outputs"], second["outputs"]);
  EXPECT_EQ(parse_json(read("here/earlier/1/result.json")), first);
  EXPECT_EQ(parse_json(read("here/result.json")), second);
  EXPECT_EQ(read("here/notes.txt"), "mine");
}

TEST_F(CommandLine, LimitsShowInTheStatusAndTheExitCode) {
  for (const auto& [change, status, code] :
       {std::tuple{"estimator.max_level=3", "level_limit", 3},
        {"estimator.max_samples=2000", "work_limit", 3},
        {"estimator.max_memory_gb=1e-5", "memory_limit", 3},
        {R"('estimator={"tolerance": 1e-9, "method": "mlmc"}')", "work_limit", 3},
        {R"('estimator={"tolerance": 1e-7, "max_seconds": 0.2}')", "work_limit", 3},
        {R"('estimator={"max_seconds": 0.2}')", "budget", 0}}) {
    const Reply reply = mlqmc("run " + example("options") + "--json --set " + change);
    EXPECT_EQ(reply.status, code) << change;
    EXPECT_EQ(reply.json()["status"], status) << change;
    const Json call = reply.json()["outputs"]["call"];
    EXPECT_NEAR(call["estimate"].get<double>(), 10.450584, 4 * call["rmse"].get<double>()) << change;
  }
}

TEST_F(CommandLine, ConvergenceReportsEveryLevelWithItsDiagnostics) {
  const Json test = result("convergence " + example("options") + "--max-level 6 --points 256");
  const Json& call = test["outputs"]["call"];
  EXPECT_NEAR(call["rates"]["alpha"].get<double>(), 1, 0.15);
  EXPECT_GT(call["savings"]["mc"], call["savings"]["mlmc"]);
  EXPECT_GT(call["savings"]["mlmc"], 10);
  ASSERT_EQ(test["levels"].size(), 7);
  const Json& level = test["levels"][1];
  EXPECT_EQ(level["samples"], 32 * 256);
  EXPECT_LT(level["outputs"]["call"]["consistency"], 1);
  EXPECT_EQ(level["outputs"]["call"]["variance_by_points"].size(), 9);
}

TEST_F(CommandLine, APluginInPlainCIsFoundByPathOrByName) {
  write("study.json",
        R"({"plugin": ")" MLQMC_TEST_PLUGINS R"(/c_plugin_NONE.so", "estimator": {"tolerance": 1e-3}})");
  EXPECT_NEAR(result("run study.json")["outputs"]["sum"]["estimate"].get<double>(), 1.5, 3e-3);
  EXPECT_EQ(mlqmc("check study.json --set plugin=c_plugin_NONE", "MLQMC_PLUGIN_PATH='" MLQMC_TEST_PLUGINS "'")
                .status,
            0);
}

TEST_F(CommandLine, PluginsAreListedWithTheirParameters) {
  EXPECT_THAT(mlqmc("plugins").out,
              testing::ContainsRegex("command +Your.*matern +Diffusion.*sde +Options.*umbridge"));
  EXPECT_THAT(mlqmc("plugins sde").out, HasSubstr("scheme = milstein"));
  expect_bad_input("plugins sdf", "did you mean \"sde\"?");
}

TEST_F(CommandLine, ANewPluginOverwritesNothing) {
  write("mine/plugin.cpp", "mine");
  expect_bad_input("new-plugin mine", "plugin.cpp exists");
  EXPECT_EQ(read("mine/CMakeLists.txt"), "");
}

TEST_F(CommandLine, BadInputGivesStatusTwoAndNamesTheCause) {
  write("broken.json", "{\n\"plugin\": }");
  write("text.so", "no library");
  expect_bad_input("run broken.json", "broken.json: line 2");
  expect_bad_input("run absent.json", "absent.json: cannot read");
  expect_bad_input("run", "study is required");
  expect_bad_input("convergence " + example("options") + "--max-level 40", "last level is 20");
  expect_bad_input("run " + example("options") + "--output broken.json/sub", "cannot write to the folder");
  for (const auto& [change, cause] :
       {std::pair{"estimator.tolerence=1", "estimator.tolerence: unknown key; did you mean \"tolerance\"?"},
        {"estimator.tolerance=-1", "estimator.tolerance: must be greater than 0"},
        {"estimator.tolerance.cal=1", "no output named \"cal\"; did you mean \"call\"?"},
        {"estimator.theta=1", "estimator.theta"},
        {"estimator.randomizations=1", "estimator.randomizations"},
        {"estimator.seed=-1", "estimator.seed"},
        {"estimator={}", "give a tolerance"},
        {"estimator.seed", "PATH=VALUE"},
        {"problem.model.volatility=-1", "problem.model.volatility"},
        {"problem.outputs.call.barrier=1", "problem.outputs.call.barrier"},
        {"plugin=sdee", "did you mean \"sde\"?"},
        {"plugin=./absent.so", "absent.so does not exist"},
        {"plugin=\"$PWD\"/text.so", "text.so is not a plugin"},
        {"plugin='" MLQMC_TEST_PLUGINS "/c_plugin_NO_ENTRY.so'", "does not export mlqmc_plugin_entry"},
        {"plugin='" MLQMC_TEST_PLUGINS "/c_plugin_NEWER_ABI.so'", "\"c_plugin\" with ABI version 2"}}) {
    expect_bad_input("run " + example("options") + "--set " + change, cause);
  }
}

TEST_F(Program, AMisspeltKeyOfTheEstimatorIsFoundBeforeAnyMeshIsRead) {
  expect_bad_input("run " + example("matern_2d") +
                       R"(--set 'problem.domain={"mesh": "absent.msh"}' --set estimator.tolerence=1)",
                   "did you mean \"tolerance\"");
}

}  // namespace
}  // namespace mlqmc
