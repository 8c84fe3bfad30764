#include <fmt/format.h>

#include <numbers>

#include "support/program.hpp"

namespace mlqmc {
namespace {

/// Flow from xmin to xmax through the unit square, with a wall of resistance 5 that no grid line meets.
class Jumps : public Program {
 protected:
  static constexpr double kFlow = 1 / 5.995;

  static constexpr const char* kRod = R"(--set 'problem.domain.box={"min": [0], "max": [1], "cells": [4]}' )";

  Jumps() {
    write("s.json", R"json({"plugin": "matern", "problem": {
        "domain": {"box": {"min": [0, 0], "max": [1, 1], "cells": [4, 4]}},
        "field": {"variance": 0, "mean": "x > 0.431 && x < 0.436 ? ln(0.001) : 0"},
        "diffusion": {"boundary": {"xmin": {"value": 1}, "xmax": {"value": 0}}},
        "outputs": {"q": {"type": "outflow", "boundary": "xmax"}}}, "estimator": {"relative_tolerance": 0.005}})json");
  }

  void expect_mean(const std::string& changes, double exact, double error) const {
    EXPECT_NEAR(result("run s.json " + changes)["outputs"]["q"]["estimate"], exact, error) << changes;
  }
};

TEST_F(Jumps, AThinWallIsExactInEveryKindOfDomain) {
  write("a.geo", R"(SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; Mesh.MeshSizeMax = 0.3;)");
  ASSERT_EQ(shell("gmsh -2 a.geo -o a.msh && gmsh -2 a.geo -clscale 0.4 -o b.msh && gmsh -2 a.geo -clscale "
                  "0.13 -o c.msh")
                .status,
            0);
  for (const char* kind : {R"("mesh": "a.msh")", R"("mesh": "c.msh")",
                           R"("meshes": ["a.msh", "b.msh", "c.msh"])", R"("geometry": "a.geo")"}) {
    expect_mean(
        fmt::format(
            R"(--set 'problem.domain={{{}, "boundaries": {{"xmin": {{"where": "x < 1e-9"}}, "xmax": {{"where": "x > 1 - 1e-9"}}}}}}')",
            kind),
        kFlow, 1e-7);
  }
  for (const char* box : {R"({"min": [0], "max": [1], "cells": [3]})",
                          R"({"min": [0, 0, 0], "max": [1, 1, 1], "cells": [2, 2, 2]})"})
    expect_mean(fmt::format("--set 'problem.domain.box={}'", box), kFlow, 1e-7);
  expect_mean("--set problem.degree=2", kFlow, 1e-7);
}

TEST_F(Jumps, AThinWallIsExactWithEitherSamplerOfTheField) {
  for (const char* basis : {"spectral", "haar"}) {
    expect_mean(fmt::format("--set problem.field.variance=1e-12 --set problem.field.smoothness=1 "
                            "--set problem.field.correlation_length=0.3 --set problem.noise.basis={}",
                            basis),
                kFlow, 1e-4);
  }
}

TEST_F(Jumps, ARegionABoundaryAndAnInflowFollowTheirConditions) {
  expect_mean(R"json(--set 'problem.domain.regions={"wall": {"where": "abs(x - 0.4335) < 0.0025"}}' )json"
              R"json(--set 'problem.field.mean={"wall": "ln(0.001)", "all": 0}')json",
              kFlow, 1e-7);
  expect_mean(R"(--set 'problem.diffusion.boundary.xmin={"inflow": "abs(y - 0.6) < 1e-4"}')", 2e-4, 1e-10);
  expect_mean(R"(--set 'problem.domain.boundaries={"pipe": {"where": "x < 1e-9 && abs(y - 0.6) < 1e-3"}}' )"
              R"(--set 'problem.diffusion.boundary={"pipe": {"inflow": 1}, "xmax": {"value": 0}}')",
              2e-3, 1e-9);
}

TEST_F(Jumps, SlackBesideASideChoosesNoStripOfTheNextSides) {
  expect_mean(
      R"(--set 'problem.domain.boundaries={"in": {"where": "x < 0.01 && y < 0.7"}, "closed": {"where": "y < 0.01"}}' )"
      R"(--set 'problem.diffusion.boundary={"in": {"inflow": 1}, "closed": {"inflow": 0}, "xmax": {"value": 0}}')",
      0.7, 1e-7);
}

TEST_F(Jumps, ASmallSourceCountsAlsoIfAParameterSwitchesItOn) {
  expect_mean(
      R"(--set 'problem.diffusion={"source": "s > 0.75 && (x - 0.53)^2 + (y - 0.41)^2 < 1e-6 ? 1e6 : 0", )"
      R"("boundary": {"xmax": {"value": 0}}}' --set 'problem.parameters={"s": {"uniform": {}}}' )"
      "--set estimator.relative_tolerance=0.02 --set estimator.level=1",
      std::numbers::pi / 4, 0.04);
}

// A square with two opposite quadrants of conductivity k passes √k (Keller, Dykhne).
TEST_F(Jumps, ACheckerboardConvergesDespiteItsSingularCorner) {
  expect_mean(
      "--set 'problem.field.mean=(x - 0.5) * (y - 0.5) > 0 ? ln(4) : 0' --set 'problem.domain.box.cells=[5, "
      "7]' "
      "--set estimator.relative_tolerance=0.001",
      2, 0.004);
}

// The resistance is 1 + 99 w for a width w from 0.1 to 0.12.
TEST_F(Jumps, AJumpThatAParameterMovesIsIntegratedOnFineLevelsOrRefused) {
  const std::string moving =
      "--set 'problem.field.mean=x > 0.4 && x < 0.5 + s ? ln(0.01) : 0' --set "
      "problem.parameters.s.uniform.max=";
  expect_mean(kRod + moving + "0.02", std::log(12.88 / 10.9) / 1.98, 0.001);
  expect_mean(kRod + moving + "1e-6", 1 / 10.9, 1e-5);
  expect_bad_input("check s.json " + moving + "1e-6", "that a parameter moves by only about");
}

// The resistance of the layer is 0.02 (e^5 − 1) / 5.
TEST_F(Jumps, AThinLayerThatIsGradedAcrossIsResolved) {
  expect_mean(kRod + std::string("--set 'problem.field.mean=x > 0.41 && x < 0.43 ? 250 * (0.41 - x) : 0'"),
              1 / (0.98 + 0.004 * std::expm1(5)), 0.007);
}

// Without more cells across it, three levels would have the same two.
TEST_F(Jumps, AGradedLayerOfHalfACellIsResolved) {
  expect_mean(R"(--set 'problem.domain.box={"min": [0], "max": [1], "cells": [12]}' )"
              "--set 'problem.field.mean=x > 0.224 && x < 0.266 ? 5 * (0.224 - x) / 0.042 : 0'",
              1 / (0.958 + 0.042 * std::expm1(5) / 5), 0.005);
}

TEST_F(Jumps, ASmoothWallBetweenTheIntegrationPointsIsRefused) {
  expect_bad_input("check s.json --set 'problem.field.mean=-9 * exp(-(x - 0.431)^2 / 1e-9)'",
                   "problem.field.mean: it is -");
  expect_bad_input(
      "check s.json --set 'problem.field.mean=s > 0.9 ? -9 * exp(-(x - 0.431)^2 / 1e-9) : 0' "
      "--set problem.parameters.s.uniform.max=1",
      "problem.field.mean: it is -");
  expect_bad_input("check s.json --set 'problem.field.mean=x == 0.5 ? -9 : 0'", "give it a width");
}

TEST_F(Jumps, LevelsThatAreNotFittedWarnOfAJumpInsideCells) {
  for (const char* change : {"problem.revision=1", "problem.domain.finest_is_exact=true"}) {
    const std::string check = fmt::format("check s.json --set {} ", change);
    EXPECT_THAT(mlqmc(check).errors, testing::HasSubstr("problem.field.mean: it jumps inside cells"));
    EXPECT_EQ(result(check + "--set 'problem.field.mean=x < 0.5'")["warnings"], Json::array());
    EXPECT_THAT(
        mlqmc(check +
              R"(--set 'problem.domain.regions={"clay": {"where": "x < 0.25 || abs(x - 0.61) < 0.001"}}')")
            .errors,
        testing::HasSubstr("regions.clay.where: it jumps inside cells"));
  }
}

}  // namespace
}  // namespace mlqmc
