// Rough and layered media in three dimensions, from the command line.
#include "support/program.hpp"

namespace mlqmc {
namespace {

/// The effective conductivity of the cube below, by finite differences with a sine-series field.
constexpr double kCubeDischarge = 1.228;

class Sites : public Program {
 protected:
  void SetUp() override {
    write("cube.json", R"({"plugin": "matern", "problem": {
      "domain": {"box": {"min": [0, 0, 0], "max": [1, 1, 1], "cells": [4, 4, 4]}},
      "field": {"smoothness": 0.5, "correlation_length": 0.25},
      "diffusion": {"boundary": {"xmin": {"value": 1}, "xmax": {"value": 0}}},
      "outputs": {"q": {"type": "outflow", "boundary": "xmax"}}},
      "estimator": {"relative_tolerance": 0.01}})");
  }

  [[nodiscard]] Json outputs(const std::string& changes) const {
    return result("run cube.json " + changes)["outputs"];
  }
  [[nodiscard]] double discharge(const std::string& changes) const {
    return outputs(changes)["q"]["estimate"];
  }
};
using SlowSites = Sites;

TEST_F(SlowSites, TheHaarAndTheSpectralBasisAgreeOnTheCubesEffectiveConductivity) {
  const double spectral = discharge("--set problem.noise.basis=spectral");
  const double haar = discharge(
      "--set problem.noise.haar_level=2 --set problem.domain.padding=0.9 --set "
      "estimator.relative_tolerance=0.015");
  EXPECT_NEAR(spectral, kCubeDischarge, 0.03);
  EXPECT_NEAR(haar, kCubeDischarge, 0.05);
  EXPECT_NEAR(haar, spectral, 0.05);
}

TEST_F(SlowSites, UpscalingRemovesMostOfTheBiasOfCoarseLevelsWithEitherSampler) {
  for (const char* sampler : {"noise.basis=spectral", "domain.graded=true"}) {
    const std::string level =
        R"(--set 'estimator={"level": 0, "tolerance": 2e-3}' --set problem.)" + std::string(sampler);
    EXPECT_LT(3 * std::abs(discharge(level) - kCubeDischarge),
              std::abs(discharge(level + " --set problem.upscaling=false") - kCubeDischarge))
        << sampler;
  }
}

TEST_F(Sites, UpscaledOutputsOfTheFieldAndTheCoefficientAreUnbiasedOnTheFirstLevel) {
  const Json found =
      outputs(R"(--set 'estimator={"level": 0, "relative_tolerance": 4e-3}' --set problem.diffusion=null )"
              R"(--set problem.field.variance=0.3 --set problem.field.mean=1 --set 'problem.outputs={
        "k": {"type": "average", "of": "coefficient"}, "kk": {"type": "l2_norm_squared", "of": "coefficient"},
        "uu": {"type": "l2_norm_squared", "of": "field"},
        "at": {"type": "point", "of": "coefficient", "at": [0.3, 0.4, 0.6]},
        "log": {"type": "point", "of": "coefficient", "at": [0.3, 0.4, 0.6], "log": true}}')");
  for (const auto& [name, exact] : {std::pair{"k", std::exp(1.15)},
                                    {"kk", std::exp(2.6)},
                                    {"uu", 1.3},
                                    {"at", std::exp(1.15)},
                                    {"log", 1.0}})
    EXPECT_NEAR(found[name]["estimate"].get<double>() / exact, 1, 0.012) << name;
}

TEST_F(Sites, CellsManyLayersTallConductWithTheArithmeticMeanAlongAndTheHarmonicMeanAcross) {
  const std::string layers =
      R"(--set problem.field.correlation_length=[100,100,0.01] --set problem.domain.box.cells=[2,2,2] )"
      R"(--set 'estimator={"level": 0, "relative_tolerance": 2e-3}' )";
  EXPECT_NEAR(discharge(layers), std::exp(0.5), 0.015);
  // The harmonic mean of fifty independent layers exceeds its limit by 3%.
  EXPECT_NEAR(discharge(layers + R"(--set problem.outputs.q.boundary=zmax --set 'problem.diffusion.boundary=)"
                                 R"({"zmin": {"value": 1}, "zmax": {"value": 0}}')"),
              1.03 * std::exp(-0.5), 0.012);
}

TEST_F(Sites, AStretchThatRemovesTheAnisotropyGivesTheSameSamples) {
  const std::string level =
      R"(--set 'estimator={"level": 1, "max_samples": 64}' --set problem.solver.tolerance=1e-11 )";
  EXPECT_NEAR(4 * discharge(level + "--set problem.domain.box.max=[1,1,0.25] "
                                    "--set problem.field.correlation_length=[0.25,0.25,0.0625] "
                                    "--set problem.diffusion.anisotropy=[1,1,0.0625]"),
              discharge(level), 1e-9);
}

TEST_F(Sites, AnisotropyMayDifferByRegion) {
  // Two unit squares side by side; the flow crosses both.
  write("pair.mesh",
        "MeshVersionFormatted 2\nDimension 2\nVertices\n6\n0 0 0\n1 0 0\n2 0 0\n0 1 0\n1 1 0\n2 1 0\n"
        "Edges\n2\n1 4 1\n3 6 2\nTriangles\n4\n1 2 5 7\n1 5 4 7\n2 3 6 8\n2 6 5 8\nEnd\n");
  write("pair.json", R"({"plugin": "matern", "problem": {"domain": {"mesh": "pair.mesh"},
    "field": {"smoothness": 1, "correlation_length": 1, "variance": 0},
    "diffusion": {"boundary": {"1": {"value": 1}, "2": {"value": 0}}, "anisotropy": {"8": [0.25, 100]}},
    "outputs": {"q": {"type": "outflow", "boundary": "2"}}}, "estimator": {"level": 1, "max_samples": 8}})");
  EXPECT_NEAR(result("run pair.json")["outputs"]["q"]["estimate"].get<double>(), 1.0 / (1 + 4), 1e-12);
  expect_bad_input(R"(run pair.json --set 'problem.diffusion.anisotropy={"9": [1, 1]}')",
                   "no region named \"9\"");
  expect_bad_input("run pair.json --set problem.diffusion.anisotropy=[1,1,1]",
                   "problem.diffusion.anisotropy: must be a list of 2 numbers");
  expect_bad_input("run pair.json --set problem.diffusion.anisotropy=[1,0]",
                   "problem.diffusion.anisotropy[1]: must be greater than 0");
  expect_bad_input("run cube.json --set problem.field.variance=1e4", "too extreme");
  // The spectral sampler meshes nothing.
  EXPECT_EQ(mlqmc("run pair.json --set problem.field.variance=1", "PATH=/nonexistent").status, 0);
}

TEST_F(Sites, TheMeshIsJudgedAlongEachAxis) {
  const auto warnings = [&](const std::string& lengths) {
    return result("check cube.json --set problem.field.correlation_length=" + lengths)["warnings"].dump();
  };
  EXPECT_THAT(warnings("[5,5,0.01]"), testing::HasSubstr("25 correlation lengths wide along z"));
  EXPECT_EQ(warnings("[5,5,0.1]"), "[]");
}

TEST_F(Sites, AStudyThatDescribesTheBoxKeepsTheStochasticPde) {
  const auto sampler = [&](const std::string& change) {
    return result("check cube.json " + change)["details"]["field_sampler"];
  };
  EXPECT_EQ(sampler(""), "spectral");
  EXPECT_EQ(sampler("--set problem.domain.padding=1"), "spde");
  EXPECT_EQ(sampler("--set problem.domain.padding=1 --set problem.noise.basis=spectral"), "spectral");
  expect_bad_input(R"(check cube.json --set 'problem.noise={"basis": "spectral", "haar_level": 2}')",
                   "has no Haar level");
}

TEST_F(SlowSites, TheSpectralSamplerGivesTheSameBitsOnAnyNumberOfThreads) {
  write("holes.csv", "x,y,z,value\n0.3,0.3,0.3,1\n1.2,0.5,0.1,-1\n");
  const std::string test =
      "convergence cube.json --max-level 1 --points 1 --set estimator.randomizations=11 "
      "--set problem.domain.box.cells=[13,11,9] --set problem.field.correlation_length=[0.4,0.3,0.2] "
      "--set problem.field.rotation_degrees=20 --set problem.field.observations.file=holes.csv --threads ";
  EXPECT_EQ(result(test + "1")["outputs"], result(test + "3")["outputs"]);
}

/// Studies with the checkpoints that release 0.1 wrote for them.
class ReleasedRuns : public Program {
 protected:
  /// Returns the stored result.
  [[nodiscard]] Json copy(const std::string& name) const {
    EXPECT_EQ(shell("rm -rf results && cp -r '" MLQMC_TEST_DATA "/format_1_matern/" + name + "'/* .").status,
              0);
    return parse_json(read("results/result.json"));
  }

  [[nodiscard]] Json resume(const std::string& changes = "") const {
    return result("run study.json --resume --output results " + changes);
  }
};

TEST_F(ReleasedRuns, GoOnWithTheirSamplesAndTheirDiscretization) {
  for (const char* name : {"cube", "boreholes"}) {
    const Json stored = copy(name);
    // The second time, the checkpoint is one of today's.
    for (int time = 0; time < 2; ++time) {
      const Json again = resume();
      EXPECT_EQ(again["warnings"], Json::array()) << name;
      EXPECT_EQ(again["outputs"]["P"]["estimate"], stored["outputs"]["P"]["estimate"]) << name;
      EXPECT_EQ(again["study"]["problem"]["upscaling"], false);
      EXPECT_EQ(again["study"]["problem"]["revision"], 1);
      EXPECT_EQ(again["study"]["estimator"]["extrapolate"], false);
      EXPECT_EQ(again["study"]["estimator"]["antithetic"], false);
    }
    const double error = stored["outputs"]["P"]["rmse"];
    const Json further = resume("--set estimator.tolerance=" + std::to_string(0.7 * error));
    EXPECT_EQ(further["warnings"], Json::array()) << name;
    EXPECT_NEAR(further["outputs"]["P"]["estimate"].get<double>(),
                stored["outputs"]["P"]["estimate"].get<double>(), 3 * error);
  }
}

TEST_F(ReleasedRuns, TakeAStatisticByEvaluatingEachSampleOnceMore) {
  const Json stored = copy("boreholes");
  const Json again = resume(
      R"(--set 'statistics={"s": {"type": "standard_deviation", "of": "P"}}' --set 'estimator.tolerance={"P": 1e9}')");
  EXPECT_EQ(again["outputs"]["P"]["estimate"], stored["outputs"]["P"]["estimate"]);
  EXPECT_NEAR(again["statistics"]["s"]["estimate"],
              std::sqrt(stored["outputs"]["P"]["variance"].get<double>()),
              3 * again["statistics"]["s"]["rmse"].get<double>());
  for (const Json& level : again["levels"]) EXPECT_EQ(level["repeated_samples"], level["samples"]);
}

TEST_F(ReleasedRuns, AreSampledAnewWhereTheirValuesWereWrong) {
  // The release's solver stopped too early behind the clay, whose conductance is 1e-13 · 1000 / 10.
  EXPECT_GT(copy("clay")["outputs"]["P"]["estimate"], 5e-11);
  const Json again = resume();
  EXPECT_NE(again["warnings"], Json::array());
  EXPECT_NEAR(again["outputs"]["P"]["estimate"].get<double>(), 1e-11, 5e-13);
}

}  // namespace
}  // namespace mlqmc
