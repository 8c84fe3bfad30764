#include <fmt/format.h>

#include "support/program.hpp"

namespace mlqmc {
namespace {

class Groundwater : public Program {
 protected:
  Groundwater() {
    write("study.json", R"json({"plugin": "matern", "problem": {
        "domain": {"box": {"min": [0, 0], "max": [4, 2], "cells": [8, 4]}},
        "parameters": {"k": {"loguniform": {"min": 1, "max": 4}}, "n": {"uniform": {"min": 0.1, "max": 0.3}}},
        "field": {"mean": "ln(k)", "variance": 0},
        "diffusion": {"boundary": {"xmin": {"value": 1}, "xmax": {"value": 0, "leakance": "k / 4"}}},
        "outputs": {"t": {"type": "travel_time", "from": [1, 1], "porosity": "n"}}},
        "estimator": {"relative_tolerance": 1e-3}})json");
  }

  void expect_refusal(const std::string& changes, const std::string& cause) const {
    expect_bad_input("check study.json " + changes, cause);
  }

  static std::string well(const std::string& keys) {
    return fmt::format(R"(--set 'problem.diffusion.wells.W={{"pumping": 1, {}}}' )", keys);
  }
};

TEST_F(Groundwater, ParametersAloneNeedNoFieldAndAreSavedWithTheSamples) {
  // The flux is k / 8, so t = 24 n / k.
  const Json document = result("run study.json --output run --set estimator.save_samples=true");
  const Json& time = document["outputs"]["t"];
  EXPECT_NEAR(time["estimate"], 24 * 0.2 * 0.75 / std::log(4), 3 * time["rmse"].get<double>());
  EXPECT_EQ(document["warnings"], Json::array());
  EXPECT_THAT(read("run/samples.csv"), testing::HasSubstr(R"(index,"k","n","t_fine")"));
  EXPECT_EQ(result("check study.json")["details"]["field_sampler"], "none");
}

TEST_F(Groundwater, TheSquareOfAFieldWithAnUncertainVarianceIsUpscaledToo) {
  write("field.json", R"({"plugin": "matern", "estimator": {"level": 0, "tolerance": 0.003}, "problem": {
    "domain": {"box": {"min": [0, 0], "max": [1, 1], "cells": [4, 4]}}, "parameters": {"v": {"uniform": {"min": 1.9, "max": 2.1}}},
    "field": {"smoothness": 0.5, "correlation_length": 0.1, "variance": "v"},
    "outputs": {"s": {"type": "l2_norm_squared", "of": "field"}}}})");
  EXPECT_NEAR(result("run field.json")["outputs"]["s"]["estimate"], 2, 0.01);
}

TEST_F(Groundwater, AStudyWithNothingRandomOnlyRefines) {
  const Json document =
      result(R"(run study.json --set problem.parameters=null --set problem.field.mean=0 )"
             R"(--set 'problem.diffusion={"source": 1, "boundary": {"xmax": {"value": 0}}}' )"
             R"(--set problem.outputs.t.porosity=1)");
  EXPECT_NEAR(document["outputs"]["t"]["estimate"], std::log(4), 3e-3);
  EXPECT_EQ(document["warnings"], Json::array());
  EXPECT_LE(document["levels"][0]["samples"], 256);
}

TEST_F(Groundwater, ASampleWritesItsFluxAndItsPaths) {
  const Json document = result("sample study.json --output one");
  EXPECT_EQ(document["files"], Json({"sample_0000.vtu", "sample_0000_paths.vtu"}));
  EXPECT_THAT(read("one/sample_0000.vtu"), testing::HasSubstr(R"(Name="flux" NumberOfComponents="3")"));
  EXPECT_THAT(read("one/sample_0000_paths.vtu"), testing::HasSubstr(R"(Name="time")"));
  EXPECT_EQ(mlqmc("run study.json --output run").status, 0);
  EXPECT_THAT(read("run/report.html"), testing::HasSubstr("solution: one sample"));
}

TEST_F(Groundwater, AParticleThatNeverArrivesStopsTheRun) {
  const Reply reply = mlqmc("run study.json --set problem.diffusion.boundary.xmax.value=1");
  EXPECT_NE(reply.status, 0);
  EXPECT_THAT(reply.errors, testing::HasSubstr("problem.outputs.t: the particle never arrives"));
  EXPECT_THAT(reply.out, testing::HasSubstr("E[t] is unknown"));
}

TEST_F(Groundwater, EachMistakeIsNamedWithItsPlace) {
  const std::string leakance = "--set problem.diffusion.boundary.xmax.leakance=";
  const std::string porosity = "--set problem.outputs.t.porosity=";
  expect_refusal(well(R"("at": [5, 1])"), "wells.W.at: the point (5, 1) is outside the domain");
  expect_refusal("--set 'problem.outputs.t.from=[1, -1]'", "outputs.t.from: the point (1, -1) is outside");
  expect_refusal(leakance + "-1", "xmax.leakance: must");
  expect_refusal(leakance + "'y - 1'", "xmax.leakance: it is -1 at (4, ");
  expect_refusal(porosity + "-0.2", "outputs.t.porosity: must");
  expect_refusal(porosity + "'n - 0.15'", "when n = 0.1317, but must be greater than 0");
  expect_refusal(porosity + "N", R"(outputs.t.porosity: "N" names the unknown parameter "N")");
  expect_refusal("--set 'problem.diffusion.source=sqrt(k - 1.1)'", "diffusion.source: it is undefined at (");
  expect_refusal(R"(--set 'problem.parameters.exp={"normal": {}}')", "parameters.exp: \"exp\" has a meaning");
  expect_refusal(R"(--set 'problem.parameters.a b={"normal": {}}')", "expressions could not name this");
  expect_refusal("--set problem.refinement=p", "refinement: a particle's path converges only");
  EXPECT_THAT(result("check study.json " + porosity + "1")["warnings"].dump(),
              testing::HasSubstr("parameters.n: no expression names it"));
}

TEST_F(Groundwater, AStartThatRoundingPutOutsideIsMovedIn) {
  const auto time = [&](const std::string& from) {
    return result("run study.json --set 'problem.outputs.t.from=" + from + "'")["outputs"]["t"]["estimate"]
        .get<double>();
  };
  EXPECT_NEAR(time("[-0.0003, 1.1]"), time("[0, 1.1]"), 1e-9);
  EXPECT_NEAR(time("[-0.0001, 2.0001]"), time("[0, 2]"), 1e-9);
  expect_refusal("--set 'problem.outputs.t.from=[-0.002, 1.1]'",
                 "outside the domain by 0.002; move it to (0, 1.1)");
  expect_refusal("--set 'problem.outputs.t.from=[7, 6]'", "outside the domain by 5; move it to (4, 2)");
}

TEST_F(Groundwater, TheWellsOfAnEarlierRevisionComeWithAWarning) {
  const std::string check = "check study.json " + well(R"("at": [3, 1])");
  EXPECT_EQ(result(check)["warnings"], Json::array());
  EXPECT_THAT(result(check + "--set problem.revision=1")["warnings"].dump(),
              testing::HasSubstr("a particle may miss a well"));
}

TEST_F(Groundwater, AHeadThatWouldDivergeIsRefused) {
  const std::string point = R"(--set 'problem.outputs.h={"type": "point", "at": [3, 1]}')";
  const std::string head = R"(--set 'problem.outputs.h={"type": "well_head", "well": "W"}')";
  expect_refusal(well(R"("at": [3, 1])") + point,
                 "outputs.h.at: the point is in the well \"W\", where the solution would diverge");
  expect_refusal(well(R"("at": [3, 1])") + head, "give problem.diffusion.wells.W a \"radius\"");
  expect_refusal(well(R"("at": [3, 0], "radius": 0.01)") + head, "lies on the boundary");
  expect_refusal(well(R"("screen": [[3, 1, 0], [3, 1, 1]])"), "screen: needs a 3D domain");
  expect_refusal(head, "outputs.h.well: no well named \"W\"");
}

}  // namespace
}  // namespace mlqmc
