#include "support/command_study.hpp"

namespace mlqmc {
namespace {

using testing::HasSubstr;

class DeclaringPlugins : public Program {
 protected:
  void write_study(const std::string& plugin) const {
    write("study.json", fmt::format(R"({{"plugin": "{}/{}.so", "estimator": {{"tolerance": 0.05}}}})",
                                    MLQMC_TEST_PLUGINS, plugin));
  }
};

TEST_F(DeclaringPlugins, TheReleasedWaysDeclareTheSameAsTheExtension) {
  for (const char* plugin : {"declaring_RELEASED", "declaring_CURRENT"}) {
    SCOPED_TRACE(plugin);
    write_study(plugin);
    const Json run = result("convergence study.json");
    EXPECT_EQ(run["levels"][0]["level"], -1);
    EXPECT_NEAR(run["levels"][0]["resolution"], 3, 1e-12);
    EXPECT_NEAR(run["levels"][3]["resolution"], 1.0 / 6, 1e-12);
    EXPECT_NEAR(run["outputs"]["y"]["standard_deviation"], 1, 0.01);
    EXPECT_EQ(run["outputs"]["smooth"]["standard_deviation"], nullptr);
    const Json replay = result("run study.json --replay 1:0:0");
    EXPECT_EQ(replay["named_inputs"]["twice"], 2 * replay["inputs"][0].get<double>());
  }
}

TEST_F(DeclaringPlugins, AnErrorThatUntrustedLevelsCannotShowIsNull) {
  write_study("declaring_CURRENT");
  const Reply reply = mlqmc("run study.json --set estimator.max_level=2");
  EXPECT_EQ(reply.status, 3);
  EXPECT_THAT(reply.out, HasSubstr("E[y] is unknown"));
  EXPECT_THAT(reply.errors, HasSubstr("y: the bias is unknown, since level 0 does not resolve the step"));
  const Json y = parse_json(read("results/study/result.json"))["outputs"]["y"];
  for (const char* key : {"bias", "rmse", "variance", "distribution"}) EXPECT_EQ(y[key], nullptr) << key;
  EXPECT_EQ(y["interval"], Json::array({nullptr, nullptr}));
  EXPECT_THAT(read("results/study/report.html"), HasSubstr("E[y]<td>unknown"));
  EXPECT_NEAR(result("run study.json --resume")["outputs"]["y"]["estimate"], 0, 0.1);
}

using DeclaringCommand = CommandStudy;

TEST_F(DeclaringCommand, ALevelsBoundIsInTheBias) {
  write_study("echo y = 4", R"({"levels": [{}, {}, {"unresolved": [{"reason": "the crack", "absolute": 0.5},
                                          {"reason": "the joint", "output": "y", "relative": 0.25}]}]})");
  const Reply reply = command("run", R"(--set 'estimator={"tolerance": 0.1, "max_samples": 64}')");
  EXPECT_EQ(reply.status, 3);
  EXPECT_EQ(reply.json()["outputs"]["y"]["bias"], 1.5);
  EXPECT_THAT(reply.errors, HasSubstr("level 2 does not resolve the crack or the joint"));
  write_study("echo y = 4", R"({"levels": [{"unresolved": {"reason": "the crack", "output": "z"}}]})");
  expect_bad_input("run study.json", R"(unresolved: on level 0, there is no output "z")");
}

}  // namespace
}  // namespace mlqmc
