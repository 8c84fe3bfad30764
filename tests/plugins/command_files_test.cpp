// What the command plugin gives to a model, and what it reads back.
#include "support/command_study.hpp"

namespace mlqmc {
namespace {

using testing::HasSubstr;

class CommandFiles : public CommandStudy {
 protected:
  /// The model copies this text to the file that the output names.
  [[nodiscard]] Reply check_output(const std::string& text, const std::string& place) const {
    write("text", text);
    write_study(
        R"(cp "$TEST_FOLDER/text" result)",
        fmt::format(R"({{"outputs": {{"y": {{"file": "result"{}{}}}}}}})", place.empty() ? "" : ",", place));
    return command("check");
  }

  void expect_output(const std::string& text, const std::string& place, double value) const {
    const Reply reply = check_output(text, place);
    ASSERT_EQ(reply.status, 0) << reply.errors;
    EXPECT_EQ(reply.json()["trials"][0]["means"]["y"], value) << text;
  }

  void expect_no_output(const std::string& text, const std::string& place, const std::string& cause) const {
    const Reply reply = check_output(text, place);
    EXPECT_EQ(reply.status, 1) << text;
    EXPECT_THAT(reply.errors, testing::AllOf(HasSubstr("gave no output \"y\" in result"), HasSubstr(cause)));
  }

  void expect_refusal(const std::string& script, const std::string& changes, const std::string& cause) const {
    write_study("echo > \"$TEST_FOLDER/ran\"\n" + script, changes);
    const Reply reply = command("run");
    EXPECT_EQ(reply.status, 2) << changes;
    EXPECT_THAT(reply.errors, HasSubstr(cause));
    EXPECT_EQ(read("ran"), "");
  }
};

TEST_F(CommandFiles, AnOutputThatCameWithTheFilesCountsOnlyIfTheModelWritesIt) {
  write("result", "42");
  const std::string changes = R"({"files": ["result"], "outputs": {"y": {"file": "result"}}})";
  write_study("true", changes);
  EXPECT_THAT(command("check").errors, HasSubstr("the model did not write it"));
  write_study("echo 7 > result", changes);
  EXPECT_EQ(document("check")["trials"][0]["means"]["y"], 7);
}

TEST_F(CommandFiles, LevelsTelescopeToTheKnownMeanOnAnyNumberOfThreads) {
  write_study(
      R"(awk 'BEGIN { printf "y = %.17g\n", {{x}} * {{x}} * (1 + 1 / {{n}}) }')",
      R"({"levels": [{"config": {"n": 4}, "cost": 0.01}, {"config": {"n": 8}}], "finest_is_exact": true})");
  const std::string tolerance = R"(--set 'estimator={"tolerance": 0.05}' )";
  const Json outputs = document("run", tolerance + "--threads 1")["outputs"];
  EXPECT_NEAR(outputs["y"]["estimate"], 13.0 / 3 * 1.125, 0.15);
  EXPECT_EQ(document("run", tolerance + "--threads 3")["outputs"], outputs);
  EXPECT_EQ(shell("ls results/study/plugin_work | grep -c level").out, "0\n");
}

TEST_F(CommandFiles, CheckRunsTheModelTwiceAndInputsKeepAllTheirBits) {
  write_study(
      R"(echo ran >> "$TEST_FOLDER/calls"; echo y = {{x}})",
      R"x({"outputs": {"y": {"pattern": "y = (.*)"}, "z": {"file": "inputs.json", "key": "inputs.x"}}})x");
  const Json check = document("check", "--threads 2 --set estimator.max_samples=null");
  const Json& trial = check["trials"][0];
  // A run starts with 32 samples.
  EXPECT_DOUBLE_EQ(check["min_run_seconds"], 16 * trial["seconds"].get<double>());
  EXPECT_EQ(trial["means"]["y"], trial["named_inputs"]["x"]);
  EXPECT_EQ(trial["means"]["z"], trial["named_inputs"]["x"]);
  EXPECT_EQ(lines_of("calls").size(), 2);
  EXPECT_THAT(mlqmc("check study.json", kEnvironment).out,
              HasSubstr(fmt::format("input x: {0}\n  output y: {0}\n", trial["means"]["y"].dump())));
}

TEST_F(CommandFiles, ValuesAndArgumentsReachTheModelAsText) {
  const std::string text = R"x(a b "c" 'd' $(touch hit) `touch hit` {{x}} {{none}} \1 & é;*)x";
  const Json changes{{"run", {"sh", "model.sh", text, ""}},
                     {"templates", {"model.sh", "deck"}},
                     {"levels", {{{"config", {{"label", text}, {"list", {1, 2.5}}, {"flag", true}}}}}}};
  write("deck", "{{label}}|{{list}}|{{flag}}");
  write_study(
      R"(printf '%s|%s' "$1" $# > arguments; cp arguments deck inputs.json "$TEST_FOLDER/seen"; ls > "$TEST_FOLDER/seen/list"; echo y = 1)",
      changes.dump());
  ASSERT_EQ(shell("mkdir seen").status, 0);
  EXPECT_THAT(document("check")["warnings"].back(), HasSubstr("run[2] reaches the model as it is written"));
  EXPECT_EQ(read("seen/arguments"), text + "|2");
  EXPECT_EQ(read("seen/deck"), text + "|[1,2.5]|true");
  const Json inputs = parse_json(read("seen/inputs.json"));
  EXPECT_EQ(inputs["level"], 0);
  EXPECT_EQ(inputs["config"], changes["levels"][0]["config"]);
  EXPECT_THAT(lines_of("seen/list"), testing::ElementsAre("arguments", "deck", "inputs.json", "model.sh",
                                                          "stderr.txt", "stdout.txt"));
}

TEST_F(CommandFiles, ATemplateKeepsItsBytesAndLineEnds) {
  const auto with = [](const std::string& plain, const std::string& spaced) {
    return "\xEF\xBB\xBF" + plain + "\r\n\xE9\xFF" + std::string(1, '\0') + "\r{" + plain +
           "} {{1, 2}, {3}} {{4}}\n{{n\n}}\t" + spaced + plain + " {{";
  };
  write("deck", with("{{n}}", "{{ n }}"));
  write_study(R"(cp deck "$TEST_FOLDER/seen"; echo y = 1)",
              R"({"templates": ["model.sh", "deck"], "levels": [{"config": {"n": 8}}]})");
  EXPECT_EQ(command("check").status, 0);
  EXPECT_EQ(read("seen"), with("8", "8"));
}

TEST_F(CommandFiles, EachEvaluationGetsFreshCopiesThatKeepTheirPlacesAndModes) {
  write("solver",
        "#!/bin/sh\ntest ! -e mark && echo y = $(cat data/deep/seven) && echo 0 | tee mark > "
        "data/deep/seven\n");
  ASSERT_EQ(shell("chmod +x solver && mkdir -p data/deep && echo 7 > data/deep/seven").status, 0);
  write_study("", R"({"run": ["solver"], "files": ["solver", "data/"]})");
  EXPECT_EQ(document("run", "--threads 4")["outputs"]["y"]["estimate"], 7);
  write_study("", R"({"run": ["./solver"], "files": ["data/deep/seven"]})");
  EXPECT_EQ(document("check")["trials"][0]["means"]["y"], 7);
}

TEST_F(CommandFiles, AFileThatIsEditedDuringTheRunStopsIt) {
  write("data", "1");
  write_study(R"(echo 2 > "$TEST_FOLDER/data"; touch -d 2001-01-01 "$TEST_FOLDER/data"; echo y = {{x}})",
              R"({"files": ["data"]})");
  EXPECT_THAT(command("run").errors, HasSubstr("data has changed during the run"));
}

TEST_F(CommandFiles, OutputsAreReadFromTextJsonAndTables) {
  expect_output(" 2.5\n", "", 2.5);
  expect_output("y = 1\r\ny = +1.5D+02\r\nxy = 3\r\n", R"x("pattern": "^y = (.*)$")x", 150);
  expect_output(std::string(1000000, '.') + "-4e-3", R"("pattern": "-\\d.*")", -4e-3);
  expect_output(R"({"a.b": 1, "a": {"b": 2}})", R"("key": "a.b")", 1);
  expect_output(R"({"a": {"b": [5, 6]}})", R"("key": "a.b.1")", 6);
  expect_output("solving\n{\"failed\": true}\n", R"("key": "failed")", 1);
  expect_output("t,\"head, m\"\r\n0,1\r\n1,0.125\r\n\r\n", R"("column": "head, m")", 0.125);
  expect_output("log of head\n# t  head\n 0\t1\n 1  3 \n# head is final\n", R"("column": "head")", 3);
  expect_output("head\n1\n2\n3\n6", R"("column": "head")", 6);
}

TEST_F(CommandFiles, AnOutputThatIsMissingOrUnclearIsNeverGuessed) {
  expect_no_output("", "", "it is empty");
  expect_no_output("1,234", "", R"("1,234" is not a finite number)");
  expect_no_output("y = 1\ny = -inf", R"x("pattern": "y = (.*)")x", R"("-inf" is not a finite number)");
  expect_no_output("z = 1", R"x("pattern": "y = (.*)")x", "nothing matches the pattern");
  expect_no_output(R"({"y": NaN})", R"("key": "y")", "allows no NaN");
  expect_no_output(R"({"y": null})", R"("key": "y")", "holds no number");
  expect_no_output(R"({"y": [1]})", R"("key": "y.1")", "has no key");
  expect_no_output("t,y\n0,1\n1,nan\n", R"("column": "y")", R"("nan" is not a finite number)");
  expect_no_output("t,y\n0,1\n1\n", R"("column": "y")", "the header has 2 fields");
  expect_no_output("t,y\n", R"("column": "y")", "no row below its header");
  expect_no_output("t,z\n0,1\n", R"("column": "y")", "no table with the column");
}

TEST_F(CommandFiles, AFaultyStudyIsRefusedBeforeTheFirstEvaluation) {
  expect_refusal("echo {{stepz}}", R"({"levels": [{"config": {"steps": 1}}]})",
                 R"(templates[0]: model.sh: line 2: unknown placeholder "{{stepz}}"; did you mean "steps"?)");
  expect_refusal("echo {{n}}", R"({"levels": [{"config": {"n": 1}}, {}]})", "a key of every level's config");
  expect_refusal("echo {{x:.3f}}", "{}", "unknown placeholder");
  expect_refusal("", R"({"levels": [{"config": {"x": 1}}]})", "is the name of an input too");
  expect_refusal("", R"({"run": "sh model.sh"})", "there is no shell");
  expect_refusal("", R"({"run": ["sh model.sh"]})", "make each argument an item of its own");
  expect_refusal("", R"({"run": ["./model.sh"]})", "is not executable");
  expect_refusal("", R"({"files": ["absent"]})", "files[0]: absent: cannot read this file");
  expect_refusal("", R"({"files": ["."]})", "would copy the results too");
  expect_refusal("", R"({"files": ["inputs.json"]})", "give this file another name");
  expect_refusal("", R"({"inputs": {}})", "inputs: must have at least one entry");
  expect_refusal("", R"({"outputs": {"y": {"file": "../y"}}})", "within the model's folder");
  expect_refusal("", R"({"outputs": {"y": {"pattern": "(a"}}})", "y.pattern: missing closing parenthesis");
  expect_refusal("", R"x({"outputs": {"y": {"pattern": "(a)(b)"}}})x",
                 "only the number may be in parentheses");
  expect_refusal("", R"({"outputs": {"y": {"pattern": "a", "key": "b"}}})", "cannot go with");
}

TEST_F(CommandFiles, AFailureNamesAScriptThatWasNotCopied) {
  write_study("echo y = 1", R"({"templates": []})");
  EXPECT_THAT(command("check").errors, HasSubstr("add it to problem.files"));
}

}  // namespace
}  // namespace mlqmc
