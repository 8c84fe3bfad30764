#include <fmt/format.h>

#include <cmath>

#include "support/program.hpp"

namespace mlqmc {
namespace {

/// A square with a drain across its middle, moved by (east, north).
std::string square_geometry(double side = 1, double east = 0, double north = 0) {
  return fmt::format(R"(side = {}; east = {}; north = {};
Point(1) = {{east, north, 0}}; Point(2) = {{east + side, north, 0}};
Point(3) = {{east + side, north + side, 0}}; Point(4) = {{east, north + side, 0}};
Point(5) = {{east + side / 2, north + side / 4, 0}}; Point(6) = {{east + side / 2, north + 3 * side / 4, 0}};
Line(1) = {{1, 2}}; Line(2) = {{2, 3}}; Line(3) = {{3, 4}}; Line(4) = {{4, 1}}; Line(5) = {{5, 6}};
Curve Loop(1) = {{1 : 4}}; Plane Surface(1) = {{1}}; Curve{{5}} In Surface{{1}};
Physical Surface("sand") = {{1}}; Physical Curve("xmin") = {{4}}; Physical Curve("xmax") = {{2}};
Physical Curve("ymin", 12) = {{1}}; Physical Curve("drain") = {{5}};
Mesh.MeshSizeMax = side / 6;
)",
                     side, east, north);
}

class Flow : public Program {
 protected:
  Flow() {
    write("square.geo", square_geometry());
    write("flow.json", R"({"plugin": "matern", "problem": {
      "domain": {"mesh": "square.msh"},
      "field": {"smoothness": 1, "correlation_length": 0.3, "mean": 1},
      "diffusion": {"boundary": {"xmin": {"value": 1}, "xmax": {"value": 0}}},
      "outputs": {"lnQ": {"type": "outflow", "boundary": "xmax", "log": true}, "u": {"type": "l2_norm_squared", "of": "field"}}},
      "estimator": {"relative_tolerance": 0.02}})");
  }

  void make_mesh(const std::string& options = "-2 square.geo") const {
    ASSERT_EQ(shell("gmsh " + options).status, 0);
  }
};
using SlowFlow = Flow;

constexpr const char* kUnitBox =
    R"( --set 'problem.domain={"box": {"min": [0, 0], "max": [1, 1], "cells": [4, 4]}}' )";

TEST_F(SlowFlow, AResumedRunKeepsTheWayInWhichItsGeometryWasRefined) {
  const std::string run = R"(run flow.json --set 'problem.domain={"geometry": "square.geo"}' )";
  const Json first = result(run + "--set problem.domain.nested=false");
  const Json again = result(run + "--resume");
  EXPECT_EQ(again["warnings"], Json::array());
  EXPECT_EQ(again["outputs"]["lnQ"]["estimate"], first["outputs"]["lnQ"]["estimate"]);
  EXPECT_NE(result(run)["outputs"]["lnQ"]["estimate"], first["outputs"]["lnQ"]["estimate"]);
}

TEST_F(SlowFlow, TheMeanLogarithmOfTheFlowAcrossASquareIsTheMeanOfTheField) {
  make_mesh();
  for (const double variance : {1, 4}) {
    expect_duality(kUnitBox, variance);
    expect_duality("", variance);
  }
  expect_duality(R"(--set 'problem.domain={"geometry": "square.geo"}')", 1);
  expect_duality("--set problem.field.smoothness=0.5", 1);
  expect_duality("--set problem.field.smoothness=3.3 --set problem.refinement=p", 1);
  make_mesh("-2 square.geo -clscale 0.25 -o c.msh -format msh22");
  make_mesh("-2 square.geo -clscale 0.5 -o b.msh -bin");
  expect_duality(
      R"(--set 'problem.domain={"meshes": ["square.msh", "b.msh", "c.msh"]}' --set estimator.relative_tolerance=0.04)",
      1);
}

TEST_F(Flow, EveryNoiseBasisWorksWithEverythingElse) {
  write("wells.csv", "x,y,value\n0.3,0.5,1.5\n0.7,0.1,0\n");
  const std::string study =
      std::string("run flow.json") + kUnitBox +
      R"(--set problem.degree=2 --set 'estimator={"level": 1, "tolerance": 0.01}' --set 'problem.field={"smoothness": 1.7, "variance": "1 + x",
         "correlation_length": [0.6, 0.3], "rotation_degrees": 20, "observations": {"file": "wells.csv", "noise_variance": 0.1}}' --set problem.)";
  const Json modal = result(study + "noise.basis=modal")["outputs"];
  for (const char* choice : {"noise.basis=haar", "noise.basis=haar_nonstandard", "noise.haar_level=1"}) {
    const Json outputs = result(study + choice)["outputs"];
    for (const char* name : {"lnQ", "u"})
      EXPECT_NEAR(outputs[name]["estimate"].get<double>(), modal[name]["estimate"].get<double>(), 0.045)
          << choice;
  }
}

TEST_F(SlowFlow, AnIntervalHasTheLognormalMeanResistance) {
  write("line.geo", R"(Point(1) = {0, 0, 0, 0.1}; Point(2) = {0, 1, 0, 0.3}; Line(1) = {1, 2};
                       Physical Point("xmin") = {1}; Physical Point("xmax") = {2}; Physical Curve(1) = {1};
)");
  make_mesh("-1 line.geo");
  for (const char* domain :
       {R"({"mesh": "line.msh"})", R"({"box": {"min": [0], "max": [1], "cells": [4]}})"}) {
    for (const double variance : {1, 4}) {
      const Json outputs = result(
          fmt::format(R"(run flow.json --set 'problem.domain={}' --set problem.field.variance={} )", domain,
                      variance) +
          R"(--set 'problem.diffusion.boundary.xmin={"inflow": 1}' --set 'problem.outputs={"p": {"type": "point", "at": [0]}}')")
          ["outputs"];
      EXPECT_NEAR(outputs["p"]["estimate"].get<double>() / std::exp(variance / 2 - 1), 1, 0.06) << domain;
    }
  }
}

TEST_F(Flow, InflowSourceAndOutflowBalanceInEachSample) {
  make_mesh();
  const std::string study =
      R"(sample flow.json --level 2 --count 9 --set problem.field.variance=4 --set problem.solver.method=amg
    --set 'problem.diffusion={"source": {"sand": "6 * x * y"}, "boundary": {"xmin": {"inflow": "2 * y"}, "12": {"value": "300 + x"}, "drain": {"value": 299}, "all": {"value": 301}}}'
    --set 'problem.outputs={"in": {"type": "outflow", "boundary": "xmin"}, "a": {"type": "outflow", "boundary": "ymin"}, "b": {"type": "outflow", "boundary": "drain"}, "c": {"type": "outflow", "boundary": "all"}}' )";
  for (const char* choice : {"solver.tolerance=1e-12", "degree=2"}) {
    const Json samples = result(one_line(study) + "--set problem." + choice)["samples"];
    ASSERT_EQ(samples.size(), 9);
    for (const Json& sample : samples) {
      EXPECT_NEAR(sample["in"].get<double>(), -1, 1e-12);
      EXPECT_NEAR(sample["a"].get<double>() + sample["b"].get<double>() + sample["c"].get<double>(), 2.5,
                  1e-3);
    }
  }
}

TEST_F(Flow, MapCoordinatesAndUnitsChangeOnlyWhatPhysicsSays) {
  const auto outputs = [&](double side, double east, double north) {
    write("square.geo", square_geometry(side, east, north));
    make_mesh();
    return result(fmt::format(
        R"(run flow.json --set problem.field.correlation_length={} --set 'estimator={{"level": 1, "relative_tolerance": 2e-3}}')",
        0.3 * side))["outputs"];
  };
  const Json plain = outputs(1, 0, 0);
  for (const auto& [side, east, north] : {std::tuple{1e-6, 0.0, 0.0}, {1000, 512000, 5310000}}) {
    const Json moved = outputs(side, east, north);
    EXPECT_NEAR(moved["lnQ"]["estimate"].get<double>(), plain["lnQ"]["estimate"].get<double>(), 0.01);
    EXPECT_NEAR(moved["u"]["estimate"].get<double>() / side / side, plain["u"]["estimate"].get<double>(),
                0.03);
  }
}

TEST_F(Flow, SamplesAreWrittenAtFullPrecisionAndEarlierOnesKept) {
  const std::string study = std::string("sample flow.json") + kUnitBox +
                            R"(--set 'problem.outputs={"p": {"type": "point", "at": [0.5, 0.5]},
    "u": {"type": "point", "at": [0.5, 0.5], "of": "field"}}' --level 1 --count )";
  const Json samples = result(study + "10")["samples"];
  EXPECT_DOUBLE_EQ(vtu_array("results/flow/sample_0009.vtu", "solution").at(40), samples[9]["p"]);
  EXPECT_DOUBLE_EQ(vtu_array("results/flow/sample_0009.vtu", "field").at(40), samples[9]["u"]);
  EXPECT_EQ(result(study + "1")["samples"][0], samples[0]);
  EXPECT_EQ(read("results/flow/sample_0009.vtu"), "");
  EXPECT_NE(read("results/flow/earlier/1/sample_0009.vtu"), "");
}

TEST_F(Flow, TheSolutionsMeanAndVarianceAreThoseOfItsValuesAtPoints) {
  const std::string study = std::string("run flow.json") + kUnitBox +
                            R"(--set 'problem.outputs={"p": {"type": "point", "at": [0.25, 0.5]}}'
    --set problem.solution_statistics=true --set 'estimator={"level": 2, "tolerance": 5e-4}' --threads )";
  const Json p = result(one_line(study) + "1")["outputs"]["p"];
  EXPECT_NEAR(vtu_array("results/flow/statistics.vtu", "mean").at(8 * 17 + 4), p["estimate"].get<double>(),
              1e-12);
  // The same samples give the one as a product over the levels, and the other as a sum.
  EXPECT_NEAR(std::sqrt(vtu_array("results/flow/statistics.vtu", "variance").at(8 * 17 + 4)),
              p["standard_deviation"].get<double>(), p["standard_deviation_rmse"].get<double>());
  EXPECT_EQ(result(one_line(study) + "3")["files"][0], "statistics.vtu");
  EXPECT_EQ(read("results/flow/statistics.vtu"), read("results/flow/earlier/1/statistics.vtu"));
}

TEST_F(Flow, TheSolutionsVarianceIsRightBesideAFixedHead) {
  // The head is s x (1 − x) / 2, which linear elements give exactly at the vertices.
  // Beside the ends, the variance is far below what the coarse meshes interpolate.
  write("rod.json", R"({"plugin": "matern", "estimator": {"method": "mlmc", "level": 4, "tolerance": 5e-4},
    "problem": {"domain": {"box": {"min": [0], "max": [1], "cells": [2]}}, "field": {"variance": 0},
      "parameters": {"s": {"normal": {"mean": 1, "variance": 4}}}, "solution_statistics": true,
      "diffusion": {"source": "s", "boundary": {"all": {"value": 0}}},
      "outputs": {"p": {"type": "point", "at": [0.5]}}}})");
  ASSERT_EQ(result("run rod.json")["levels"].size(), 5);
  const std::vector<double> variances = vtu_array("results/rod/statistics.vtu", "variance");
  ASSERT_EQ(variances.size(), 33);
  for (std::size_t vertex = 0; vertex < variances.size(); ++vertex) {
    const double x = static_cast<double>(vertex) / 32;
    const double exact = std::pow(x * (1 - x), 2);
    EXPECT_NEAR(variances[vertex], exact, 0.02 * exact) << x;
  }
}

TEST_F(Flow, AnExactObservationPinsTheCoefficient) {
  write("wells.csv", "X;Y;Coefficient\n0,5;0,25;7\n");
  const Json samples = result(
      std::string("sample flow.json --count 3 --set problem.field.observations.file=wells.csv") + kUnitBox +
      R"(--set 'problem.outputs={"k": {"type": "point", "at": [0.5, 0.25], "of": "coefficient"}}')")
      ["samples"];
  for (const Json& sample : samples) EXPECT_NEAR(sample["k"].get<double>(), 7, 1e-7);
}

TEST_F(Flow, MistakesAreNamedWithTheirPlace) {
  make_mesh();
  write("outside.csv", "x,y,value\n0,0,1\n\n90,0,1\n");
  write("twice.csv", "x,y,value\n0.5,0.5,1\n0,0,1\n0.5,0.5,2\n");
  write("broken.geo", "Point(1) = {0, 0, 0};\nLine(1) = {1, 2;\n");
  for (const auto& [change, cause] :
       {std::pair{"diffusion.boundary.drian.value=1",
                  "did you mean \"drain\"?\n  the mesh has: xmin, xmax, ymin, drain"},
        {"field.mean={\\\"snd\\\":1}", "problem.field.mean: no region named \"snd\"; did you mean \"sand\"?"},
        {"outputs.u.region=clay", "problem.outputs.u.region: no region named \"clay\""},
        {R"('outputs.p={"type": "point", "at": [1.01, 0.5]}')",
         "problem.outputs.p.at: the point (1.01, 0.5) is outside the domain"},
        {R"('outputs.p={"type": "point", "at": [0.5, 0.5, 1]}')", "is outside the domain"},
        {"outputs.lnQ.at=[0,0]", "takes \"boundary\" instead"},
        {"diffusion.source=1,5", "write decimals with a point"},
        {"diffusion.source=x=1", "compare with =="},
        {"diffusion.source=2*/x", "problem.diffusion.source: \"2*/x\" is no expression"},
        {"diffusion.source=2*s", "problem.diffusion.source: \"2*s\" names the unknown parameter \"s\""},
        {"'diffusion.source=sqrt(x - 0.5)'", "but must be finite"},
        {"field.variance=x-0.5", "but must be 0 or more"},
        {"field.correlation_length=[1,1,1]", "the domain is 2D"},
        {"field.rotation_degrees=10", "needs a correlation_length for each"},
        {"field.observations.file=outside.csv", "outside.csv: line 4: (90, 0) is outside the box"},
        {"field.observations.file=twice.csv",
         "twice.csv: line 4: line 2 already has an exact value at (0.5, 0.5)"},
        {"domain.mesh=square.geo", "give it as domain.geometry"},
        {R"('domain={"geometry": "broken.geo"}')", "line 2"},
        {"domain.cell_size=1", "cannot go with \"mesh\""}}) {
    expect_bad_input(std::string("check flow.json --set problem.") + change, cause);
  }
}

TEST_F(Flow, WithoutGmshTheMessageSaysHowToInstallItAndBoxesStillWork) {
  make_mesh();
  const std::string haar = "check flow.json --set problem.noise.basis=haar ";
  const Reply reply = mlqmc(haar, "PATH=/nowhere");
  EXPECT_EQ(reply.status, 2);
  EXPECT_THAT(reply.errors, testing::HasSubstr("apt-get install gmsh"));
  EXPECT_THAT(reply.errors, testing::HasSubstr("pip install gmsh"));
  EXPECT_EQ(mlqmc(haar + kUnitBox, "PATH=/nowhere").status, 0);
}

TEST_F(SlowFlow, TheMeshExamplesConvergeWithoutWarnings) {
  for (const char* name : {"aquifer/aquifer", "core/core", "layers/layers"})
    EXPECT_EQ(result("run " + example(name))["warnings"].dump(), "[]");
}

TEST_F(SlowFlow, ForASmoothFieldDegreeTwoHasHigherRates) {
  const auto rates = [&](int degree) {
    return result(
        fmt::format("convergence {} --max-level 3 --points 4 --set problem.field.smoothness=5 --set "
                    "problem.field.correlation_length=0.5 --set problem.degree={}",
                    example("matern_2d"), degree))["outputs"]["P"]["rates"];
  };
  const Json linear = rates(1);
  EXPECT_NEAR(linear["alpha"].get<double>(), 2, 0.3);
  EXPECT_NEAR(linear["beta"].get<double>(), 4, 0.6);
  // Up to 4 and 8; the square's corners leave the solution just short of three derivatives.
  const Json quadratic = rates(2);
  EXPECT_GT(quadratic["alpha"], 2.8);
  EXPECT_GT(quadratic["beta"], 5.5);
}

}  // namespace
}  // namespace mlqmc
