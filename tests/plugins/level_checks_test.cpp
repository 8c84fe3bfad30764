#include <fmt/format.h>

#include "support/program.hpp"

namespace mlqmc {
namespace {

class LevelChecks : public Program {
 protected:
  LevelChecks() {
    write("halves.geo", R"(Point(1) = {0, 0, 0}; Point(2) = {0, 1, 0}; Line(1) = {1, 2};
        DefineConstant[layers = 2]; Mesh.MeshSizeMax = 0.25;
        a[] = Extrude {0.5, 0, 0} { Curve{1}; Layers{layers}; };
        b[] = Extrude {0.5, 0, 0} { Curve{a[0]}; Layers{layers}; };
        Physical Surface("rock") = {a[1], b[1]}; Physical Curve("west") = {1}; Physical Curve("east") = {b[0]};
        Physical Curve("section") = {a[0]}; Physical Curve("both") = {a[0], b[0]};
        Physical Curve("north") = {Abs(a[2])};
)");
    write("study.json", R"({"plugin": "matern", "problem": {
        "domain": {"geometry": "halves.geo"},
        "field": {"smoothness": 1, "correlation_length": 1, "variance": 1e-6},
        "diffusion": {"source": 1, "boundary": {"west": {"value": 0}, "east": {"value": 0}}},
        "outputs": {"P": {"type": "average"}, "q": {"type": "outflow", "boundary": "west"}}},
        "estimator": {"tolerance": 5e-4}})");
  }

  [[nodiscard]] double estimate(const std::string& changes, const std::string& output) const {
    return result("run study.json " + changes)["outputs"][output]["estimate"];
  }

  /// Each mesh halves the cells along y.
  [[nodiscard]] std::string listed(const std::array<int, 3>& layers) const {
    for (int k = 0; k < 3; ++k) {
      const std::string options = fmt::format("-setnumber layers {} -clscale {}", layers[k], 0.4 / (1 << k));
      EXPECT_EQ(shell(fmt::format("gmsh -2 halves.geo {} -o {}.msh", options, k)).status, 0);
    }
    return R"(--set 'problem.domain={"meshes": ["0.msh", "1.msh", "2.msh"]}' )";
  }
};

TEST_F(LevelChecks, ExtrudedLayersConvergeToTheMeanOfTheParabola) {
  EXPECT_NEAR(estimate("", "P"), 1.0 / 12, 1e-3);
}

TEST_F(LevelChecks, ListedMeshesMustShrinkAlongEveryAxis) {
  expect_bad_input("check study.json " + listed({2, 2, 2}), "in 100% of the domain, for example along x");
  EXPECT_NEAR(estimate(R"(--set 'problem.domain={"mesh": "0.msh"}')", "P"), 1.0 / 12, 1e-3);
  EXPECT_EQ(result("check study.json " + listed({4, 6, 9}))["warnings"], Json::array());
}

TEST_F(LevelChecks, AnOutflowInsideTheDomainNeedsACondition) {
  const std::string of = "--set problem.outputs.q.boundary=";
  for (const std::string group : {"section", "both"})
    expect_bad_input(fmt::format("check study.json {}{}", of, group),
                     fmt::format("\"{}\" lies inside the domain at (0.5, ", group));
  EXPECT_NEAR(estimate(of + "section --set problem.diffusion.boundary.section.value=0", "q"), 0.5, 1e-3);
  EXPECT_EQ(result("sample study.json " + of + "north")["samples"][0]["q"], 0);
}

TEST_F(LevelChecks, ANarrowPeakOfASourceOrInflowIsRefusedAndAWideOneIsNot) {
  const std::string check = "check study.json --set 'problem.diffusion.";
  expect_bad_input(check + "source=-500 * exp(-((x - 0.3)^2 + (y - 0.6)^2) / 1e-10)'", "source: it is -");
  expect_bad_input(check + "source=x == 0.5 && y == 0.5'", "a region of its own");
  expect_bad_input(check + R"(boundary.east={"inflow": "exp(-(y - 0.6)^2 / 1e-12) "}')",
                   "east.inflow: it is 0.");
  EXPECT_EQ(mlqmc(check + R"(boundary.east={"inflow": "x == 1 && y < 0.6"}')").status, 0);
  EXPECT_EQ(mlqmc(check + R"(source={"rock": "z == 0 && x < 0.3"}')").status, 0);
}

using SlowSmallHole = Program;

TEST_F(SlowSmallHole, GetsTwiceTheSidesOnTheNextLevelAlthoughTheCellsAroundItShrink) {
  write("hole.geo", R"(SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 0.3}; Disk(2) = {0, 0, 0, 0.01};
    BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;}; Physical Surface("rock") = {3};
    Physical Curve("well") = Curve In BoundingBox{-0.1, -0.1, -1, 0.1, 0.1, 1}; Mesh.MeshSizeMax = 0.03;)");
  write("hole.json", R"({"plugin": "matern", "problem": {"domain": {"geometry": "hole.geo"},
    "field": {"smoothness": 1, "correlation_length": 0.5, "variance": 0},
    "diffusion": {"boundary": {"all": {"value": 0}, "well": {"inflow": 100}}},
    "outputs": {"q": {"type": "outflow", "boundary": "all"}}}})");
  // The inflow is 100 times the perimeter of a regular polygon with n sides, 2 n r sin(π / n).
  for (const auto& [level, sides] : {std::pair{0, 7}, {1, 14}}) {
    EXPECT_NEAR(result(fmt::format("sample hole.json --level {}", level))["samples"][0]["q"],
                2 * sides * std::sin(M_PI / sides), 1e-3);
  }
}

}  // namespace
}  // namespace mlqmc
