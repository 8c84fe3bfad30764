#include <fmt/format.h>

#include <numbers>

#include "support/command_study.hpp"

namespace mlqmc {
namespace {

class Scenarios : public CommandStudy {
 protected:
  /// A Matérn field on the unit square, with its values u and v at two points 0.25 apart.
  static constexpr const char* kField = R"({"plugin": "matern", "problem": {
    "domain": {"box": {"min": [0, 0], "max": [1, 1], "cells": [4, 4]}},
    "field": {"smoothness": 2.5, "correlation_length": 0.5, "variance": 1},
    "outputs": {"u": {"type": "point", "of": "field", "at": [0.3, 0.4]},
                "v": {"type": "point", "of": "field", "at": [0.55, 0.4]}}}})";
  /// A rod without a field, whose head in the middle is a / 8.
  static constexpr const char* kRod = R"({"plugin": "matern", "problem": {
    "domain": {"box": {"min": [0], "max": [1], "cells": [4]}}, "field": {"variance": 0},
    "parameters": {"a": {"uniform": {"min": 1, "max": 3}}},
    "diffusion": {"source": "a", "boundary": {"xmin": {"value": 0}, "xmax": {"value": 0}}},
    "outputs": {"head": {"type": "point", "at": [0.5]}}}})";
  static constexpr const char* kCall = R"({"plugin": "sde", "problem": {
    "model": {"type": "gbm", "initial": 100, "rate": 0.05, "volatility": 0.2}, "maturity": 1,
    "outputs": {"call": {"type": "european", "strike": 100}}}})";

  void study(const char* base, const std::string& keys) const {
    Json whole = parse_json(base);
    whole["estimator"] = {{"max_samples", 256}};
    whole.update(parse_json("{" + keys + "}"));
    write("study.json", format_json(whole));
  }

  [[nodiscard]] Json samples(int level = 0) const {
    return document("sample", fmt::format("--count 16 --level {}", level))["samples"];
  }

  static double gap(const Json& sample, const char* a, const char* b) {
    return sample[a].get<double>() - sample[b].get<double>();
  }

  static void expect_answer(const Json& entry, double answer) {
    EXPECT_NEAR(entry["estimate"].get<double>(), answer, 3 * entry["rmse"].get<double>() + 1e-9);
  }

  void expect_refused(const char* base, const std::string& keys, const std::string& cause) const {
    study(base, keys);
    expect_bad_input("run study.json", cause);
  }
};

TEST_F(Scenarios, OtherMeshesAndDomainsHaveTheSameFieldAtTheSamePlace) {
  study(kField, R"("scenarios": {"a": {}, "finer": {"problem.domain.box.cells": [7, 5]},
    "wider": {"problem.domain.box": {"min": [-0.6, 0.1], "max": [0.9, 2], "cells": [6, 7]}},
    "shifted": {"problem.field.mean": 3, "problem.field.variance": 4,
                "problem.parameters": {"idle": {"normal": {"mean": 0, "variance": 1}}}}})");
  // The field has two derivatives, each of about 1 / 0.5, and the cells are 1 / 64 wide.
  constexpr double kInterpolationError = 0.01;
  double squares = 0;
  for (const Json& sample : samples(4)) {
    EXPECT_NEAR(gap(sample, "a.u", "finer.u"), 0, kInterpolationError);
    EXPECT_NEAR(gap(sample, "a.u", "wider.u"), 0, kInterpolationError);
    EXPECT_NEAR(sample["shifted.u"].get<double>(), 3 + 2 * sample["a.u"].get<double>(), 1e-9);
    squares += std::pow(sample["a.u"].get<double>(), 2);
  }
  EXPECT_GT(squares, 4);
}

TEST_F(Scenarios, AFunctionOfTheInputsAloneHasNoErrorFromTheLevels) {
  study(kRod, R"("derived": {"square": "a^2"}, "estimator": {"tolerance": {"head": 0.001}},
    "statistics": {"r": {"type": "correlation", "of": ["head", "square"]}})");
  const Json result = document("run");
  expect_answer(result["outputs"]["square"], 13.0 / 3);
  EXPECT_EQ(result["outputs"]["square"]["bias"], 0);
  EXPECT_LT(result["outputs"]["square"]["rmse"], 0.05);
  // With a = 2 + u, the variances are 1/3 and 16/3 + 4/45, and the covariance is 4/3.
  expect_answer(result["statistics"]["r"], 4.0 / 3 / std::sqrt((16.0 / 3 + 4.0 / 45) / 3));
}

TEST_F(Scenarios, PlacesOnTwoMeshesHaveTheMaternCovariance) {
  study(kField, R"("scenarios": {"a": {}, "b": {"problem.domain.box.max": [1.7, 0.8]}},
    "derived": {"product": "a.u * b.v"}, "estimator": {"tolerance": {"product": 0.02}})");
  const double r = std::sqrt(5.0) * 0.25 / 0.5;
  expect_answer(document("run")["outputs"]["product"], (1 + r + r * r / 3) * std::exp(-r));
}

TEST_F(Scenarios, OneMeshSamplesItsFieldOnce) {
  const auto work = [&](const std::string& scenarios) {
    study(kField, R"("scenarios": {)" + scenarios + "}");
    return document("convergence", "--max-level 0 --points 2")["levels"][0]["sample_work"].get<double>();
  };
  const double one = work(R"("a": {})");
  EXPECT_LT(work(R"("a": {}, "b": {"problem.field.mean": 1})"), 1.99 * one);
  for (const Json& sample : samples(2)) EXPECT_NEAR(gap(sample, "b.u", "a.u"), 1, 1e-12);
}

TEST_F(Scenarios, NamedInputsGoByTheirNames) {
  study(kRod, R"x("scenarios": {"base": {},
    "more": {"problem.parameters": {"b": {"uniform": {"min": 0, "max": 1}}, "a": {"uniform": {"min": 1, "max": 3}}},
             "problem.diffusion.source": "a + b", "problem.outputs.quarter": {"type": "point", "at": [0.25]}},
    "fixed": {"problem.parameters": null, "problem.diffusion.source": 2}},
    "derived": {"rest": "added - b", "added": "8 * (more.head - base.head)", "own": "8 * base.head - a"})x");
  for (const Json& sample : samples()) {
    EXPECT_NEAR(sample["rest"].get<double>(), 0, 1e-9);
    EXPECT_NEAR(sample["own"].get<double>(), 0, 1e-9);
    EXPECT_NEAR(sample["fixed.head"].get<double>(), 0.25, 1e-9);
    EXPECT_NEAR(sample["more.quarter"].get<double>(), 0.75 * sample["more.head"].get<double>(), 1e-9);
    EXPECT_FALSE(sample.contains("base.quarter"));
  }
}

TEST_F(Scenarios, AnInputWithAnotherDistributionTakesTheSameQuantile) {
  const std::string scenarios =
      R"("scenarios": {"low": {}, "high": {"problem.parameters.a.uniform.max": 5}},)";
  study(kRod,
        scenarios +
            R"x("derived": {"rest": "high.a - 1 - 2 * (low.a - 1)", "own": "8 * high.head - high.a"})x");
  for (const Json& sample : samples()) {
    EXPECT_NEAR(sample["rest"].get<double>(), 0, 1e-9);
    EXPECT_NEAR(sample["own"].get<double>(), 0, 1e-9);
  }
  expect_refused(kRod, scenarios + R"("derived": {"twice": "2 * a"})", "write SCENARIO.a");
}

TEST_F(Scenarios, CorrelationsAndSobolIndicesReachTheInputsOfAll) {
  // The difference is b / 8, and the product's mean is the covariance of two standard normals.
  const std::string keys =
      R"x("scenarios": {"base": {"problem.parameters.a": {"normal": {"mean": 0, "variance": 1}}},
    "more": {"problem.parameters": {"b": {"normal": {"mean": 0, "variance": 1}}, "a": {"normal": {"mean": 0, "variance": 1}}},
             "problem.diffusion.source": "a + b"}},
    "derived": {"added": "more.head - base.head", "product": "8 * base.head * b"},)x";
  study(kRod, keys + R"("correlations": [["a", "b", 0.5]], "estimator": {"tolerance": 0.03})");
  expect_answer(document("run")["outputs"]["product"], 0.5);
  study(
      kRod,
      keys +
          R"("statistics": {"total": {"type": "sobol_total", "of": "added"}}, "estimator": {"tolerance": {"total": 0.05}})");
  const Json indices = document("run")["statistics"];
  expect_answer(indices["total.a"], 0);
  expect_answer(indices["total.b"], 1);
}

TEST_F(Scenarios, FurtherInputsOfOneLeaveThePathTheSame) {
  study(kCall, R"("scenarios": {"a": {}, "b": {"problem.outputs.mean": {"type": "asian", "strike": 100}}},
    "derived": {"distance": "abs(a.call - b.call) "})");
  for (const Json& sample : samples(3)) EXPECT_EQ(sample["distance"], 0);
}

TEST_F(Scenarios, WithoutTheSameEventOnlyMeansOfSumsAreGiven) {
  const std::string scenarios = R"("scenarios": {"a": {}, "b": {"problem.field.correlation_length": 1}},)";
  const std::string cause = "cannot be promised the same random event";
  study(kField,
        scenarios + R"("derived": {"change": "(b.u^2 - a.u^2) / 2"}, "estimator": {"tolerance": 0.05})");
  const Json answer = document("run");
  expect_answer(answer["outputs"]["change"], 0);
  EXPECT_TRUE(answer["outputs"]["change"]["variance"].is_null());
  EXPECT_THAT(answer["warnings"].dump(), testing::HasSubstr(cause));
  expect_refused(kField, scenarios + R"("derived": {"product": "a.u * b.u"})", cause);
  expect_refused(kField, scenarios + R"("derived": {"change": "b.u - a.u", "rises": "change > 0"})", cause);
  expect_refused(kField, scenarios + R"("derived": {"change": "b.u - a.u"},
    "statistics": {"spread": {"type": "variance", "of": "change"}})",
                 cause);
  expect_refused(kField, R"("scenarios": {"a": {"problem.noise.basis": "haar"},
    "b": {"problem.noise.basis": "haar", "problem.domain.box.cells": [5, 5]}}, "derived": {"p": "a.u * b.u"})",
                 cause);
  expect_refused(
      kCall, R"("scenarios": {"a": {}, "b": {"problem.maturity": 2}}, "derived": {"p": "a.call * b.call"})",
      cause);
}

TEST_F(Scenarios, WithoutTheSameEventACovarianceIsRefusedButNotARatio) {
  const std::string scenarios = R"("scenarios": {"a": {}, "b": {"problem.maturity": 2}},)";
  expect_refused(kCall,
                 scenarios + R"("statistics": {"s": {"type": "covariance", "of": ["a.call", "b.call"]}})",
                 "one has a Brownian path up to time 1");
  study(kCall, scenarios + R"("statistics": {"s": {"type": "ratio", "of": ["a.call", "b.call"]}})");
  EXPECT_EQ(command("check").status, 0);
}

TEST_F(Scenarios, ASweepIsASeriesOfBlackScholesPrices) {
  const Json outputs =
      result("run " + example("scenarios/sweep") + "--set estimator.tolerance.gain=0.2")["outputs"];
  const auto price = [](double volatility) {
    const auto cdf = [](double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; };
    const double d = 0.05 / volatility + volatility / 2;
    return 100 * (cdf(d) - std::exp(-0.05) * cdf(d - volatility));
  };
  for (int k = 0; k < 20; ++k)
    expect_answer(outputs[fmt::format("gain[{}]", k)], price(0.21 + 0.01 * k) - price(0.2));
  EXPECT_THAT(read("results/sweep/report.html"), testing::HasSubstr("problem.model.volatility"));
}

TEST_F(Scenarios, ThreadsResumingAndTheFilledStudyGiveTheSameBits) {
  study(kField, R"("scenarios": {"a": {}, "b": {"problem.domain.box.cells": [5, 3]},
    "c": {"problem.field.mean": {"sweep": [1, 2]}}}, "derived": {"d": "c.u - b.v"},
    "estimator": {"tolerance": 0.2, "save_samples": true})");
  const Json first = document("run", "--threads 1");
  EXPECT_THAT(lines_of("results/study/samples.csv")[0], testing::HasSubstr(R"("d[1]_fine")"));
  EXPECT_EQ(document("run", "--threads 3")["outputs"], first["outputs"]);
  EXPECT_EQ(document("run", "--resume")["outputs"], first["outputs"]);
  const Json replayed = document("run", "--replay 1:0:3")["outputs"];
  EXPECT_EQ(replayed["d[0]"]["coarse"],
            replayed["c.u[0]"]["coarse"].get<double>() - replayed["b.v"]["coarse"].get<double>());
  expect_bad_input("run study.json --resume --set derived.d=c.u", "derived.d was");
  expect_bad_input("run study.json --resume --set problem.field.variance=2",
                   "scenarios.a.problem.field.variance was");
  write("study.json", format_json(first["study"]));
  EXPECT_EQ(document("run")["outputs"], first["outputs"]);
}

TEST_F(Scenarios, EachHasItsOwnFiles) {
  study(kRod, R"("scenarios": {"a": {"problem.solution_statistics": true}, "b": {},
    "c": {"problem.solution_statistics": true, "problem.domain.box.cells": [6]}})");
  EXPECT_THAT(document("run")["files"].dump(),
              testing::HasSubstr(R"("a.statistics.vtu","c.statistics.vtu")"));
  EXPECT_THAT(document("sample")["files"].dump(), testing::HasSubstr("sample_0000_b.vtu"));
}

TEST_F(Scenarios, ProgramsKeepTheirRecordsApartAndAFailureNamesItsScenario) {
  write_study("echo y = {{x}}");
  write("other.sh", "echo y = 7\n");
  const std::string options =
      R"(--set 'derived.d=b.y - a.y + x' --set 'scenarios={"a": {}, "b": {"problem.templates": ["other.sh"], "problem.run": ["sh", "other.sh"]}}')";
  EXPECT_NEAR(document("run", options)["outputs"]["d"]["estimate"].get<double>(), 7, 1e-9);
  EXPECT_EQ(shell("test -d results/study/plugin_work/a -a -d results/study/plugin_work/b").status, 0);
  write("other.sh", "exit 1\n");
  EXPECT_THAT(command("run", options).out, testing::HasSubstr(R"(scenario \"b\": )"));
}

TEST_F(Scenarios, SlipsGetASuggestionBeforeAnySample) {
  expect_refused(kRod, R"("scenarios": {"a": {}}, "derived": {"d": "2 * a.haed"})",
                 R"(did you mean "a.head"?)");
  expect_refused(kRod, R"("scenarios": {"a": {"problem.diffusion.sourse": 1}})", R"(did you mean "source"?)");
  expect_refused(kRod, R"("scenarios": {"a": {"problem.outputs.haed.at": [0.2]}})",
                 R"(did you mean "head"?)");
  expect_refused(kRod, R"("scenarios": {"a": {"problem.outputs.haed": null}})", R"(did you mean "head"?)");
  expect_refused(kRod, R"("scenarios": {"a": {"diffusion.source": 1}})", R"("problem.diffusion.source"?)");
  expect_refused(kRod, R"("scenarios": {"a": {"estimator.seed": 1}})", "changes only the problem");
  expect_refused(kRod, R"("scenarios": {"../a": {}})", "no dot, slash");
  expect_refused(kRod, R"("scenarios": {"no well": {}}, "derived": {"d": "no well.head"})", "backticks");
  expect_refused(kRod, R"("scenarios": {"a": {"problem.field.mean": {"sweep": [1, 3, 2]}}})", "rise or fall");
  expect_refused(kRod, R"("scenarios": {"a": {}, "b": {"problem.domain.finest_is_exact": true}})",
                 "exact in one");
  expect_refused(kRod, R"("derived": {"d": "e + 1", "e": "d + 1"})", "in a circle");
  expect_refused(kRod, R"("derived": {"d": "0 < head < 1"})", "write 0 < head && head < 1");
  expect_refused(
      kCall, R"("scenarios": {"a": {"problem.outputs.call.type": "digital"}}, "derived": {"d": "a.call^2"})",
      "smooths");
}

}  // namespace
}  // namespace mlqmc
