#include <numbers>

#include "support/program.hpp"
#include "support/vtu_grid.hpp"

namespace mlqmc {
namespace {

/// Flow from "in" to "out" through a coefficient that is 1, up to a negligible variance.
class GroupsInAStudy : public Program {
 protected:
  static constexpr const char* kEnds =
      R"("boundaries": {"in": {"where": "x < 1e-9"}, "out": {"where": "x > 2 - 1e-9"}})";
  static constexpr const char* kBox = R"("box": {"min": [0, 0], "max": [2, 1], "cells": [4, 2]})";

  void write_study(const std::string& domain, const std::string& mean = "0") const {
    write("s.json", fmt::format(R"json({{"plugin": "matern", "problem": {{"domain": {{{}}},
      "field": {{"smoothness": 1, "correlation_length": 0.5, "variance": 1e-20, "mean": {}}},
      "diffusion": {{"boundary": {{"in": {{"value": 1}}, "out": {{"value": 0}}}}}}, "solver": {{"method": "cholesky"}},
      "outputs": {{"q": {{"type": "outflow", "boundary": "out"}}}}}},
      "estimator": {{"relative_tolerance": 0.01, "level": 1}}}})json",
                                domain, mean));
  }

  [[nodiscard]] double outflow(const std::string& domain, const std::string& mean = "0") const {
    write_study(domain, mean);
    return result("run s.json")["outputs"]["q"]["estimate"].get<double>();
  }

  void make_mesh(const std::string& name, const std::string& script) const {
    write(name + ".geo", "SetFactory(\"OpenCASCADE\");\n" + script + "\n");
    ASSERT_EQ(shell("gmsh -3 " + name + ".geo").status, 0);
  }
};

// Two halves in series, with conductivities 1 and 3, pass 1 / (1 + 1/3).
TEST_F(GroupsInAStudy, AreChosenByCoordinatesInEveryKindOfDomain) {
  const std::string halves = "Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 1, 1}; Coherence;";
  make_mesh("a", halves + "Mesh.MeshSizeMax = 0.5;");
  make_mesh("b", halves + "Mesh.MeshSizeMax = 0.1;");
  make_mesh("whole", halves + "Rectangle(9) = {-1, -1, 0, 4, 3}; Coherence;");
  const std::string east = R"("east": {"where": "x > 1"})";
  for (const char* kind :
       {kBox, R"("mesh": "a.msh")", R"("meshes": ["a.msh", "b.msh"])", R"("geometry": "a.geo")"}) {
    EXPECT_NEAR(outflow(fmt::format(R"({}, {}, "regions": {{{}}})", kind, kEnds, east),
                        R"json({"east": "ln(3)", "all": 0})json"),
                0.75, 1e-8)
        << kind;
  }
  EXPECT_NEAR(outflow(fmt::format(R"("mesh": "whole.msh", "region": "g", {},
      "regions": {{"g": {{"where": "abs(x - 1) < 1 && abs(y - 0.5) < 0.5"}}}})",
                                  kEnds)),
              0.5, 1e-8);
}

TEST_F(GroupsInAStudy, AreReadFromFilesOfTheirOwn) {
  VtuGrid bulk;
  VtuGrid east;
  bulk.add_cube({0, 0, 0}, 1);
  for (const Point& low : {Point{1, 0, 0}, {1, 0.5, 0}, {1, 0, 0.5}, {1, 0.5, 0.5}}) {
    for (VtuGrid* grid : {&bulk, &east}) grid->add_cube(low, 0.5);
  }
  write("bulk.vtu", bulk.text());
  write("east.vtu", east.text());
  for (const auto& [name, x] : {std::pair{"0.vtu", 0.0}, {"1.vtu", 1.0}, {"1.5.vtu", 1.5}}) {
    VtuGrid side;
    side.add(9, {{x, 0, 0}, {x, 1, 0}, {x, 1, 1}, {x, 0, 1}});
    write(name, side.text());
  }
  const auto domain = [](const char* in) {
    return fmt::format(R"("mesh": "bulk.vtu", "regions": {{"east": {{"file": "east.vtu"}}}},
        "boundaries": {{"in": {{"file": "{}"}}, "out": {{"file": "1.5.vtu"}}}})",
                       in);
  };
  EXPECT_NEAR(outflow(domain("0.vtu"), R"json({"east": "ln(0.5)", "all": 0})json"), 0.5, 1e-8);
  EXPECT_NEAR(outflow(domain("1.vtu")), 2, 1e-8);  // That boundary is interior.
  write_study(domain("east.vtu"));
  expect_bad_input("check s.json",
                   "east.vtu holds volumes, but a boundary of this 3D mesh is made of surfaces");
}

TEST_F(GroupsInAStudy, ALineOutOfTheMeshsPlaneIsLeftOutWithAWarning) {
  VtuGrid bulk;
  for (const double x : {0, 1}) bulk.add(9, VtuGrid::square(x, 0, 1));
  VtuGrid lines;
  lines.add(3, {{0, 0, 0}, {0, 1, 0}});
  lines.add(3, {{0, 1, 0}, {1, 1, 7}});
  write("bulk.vtu", bulk.text());
  write("in.vtu", lines.text());
  write_study(
      R"("mesh": "bulk.vtu", "boundaries": {"in": {"file": "in.vtu"}, "out": {"where": "x > 2 - 1e-9"}})");
  EXPECT_THAT(result("check s.json")["warnings"].dump(),
              testing::HasSubstr("off the mesh's plane, the first at (1, 1, 7)"));
}

// The flow through a ring is 2π / ln(R / r).
TEST_F(GroupsInAStudy, AFileFindsACurvedBoundaryOnEveryLevel) {
  make_mesh("ring",
            "Disk(1) = {0, 0, 0, 2}; Disk(2) = {0, 0, 0, 1}; Mesh.MeshSizeMax = 0.3;"
            "BooleanDifference{ Surface{1}; Delete; }{ Surface{2}; Delete; }");
  for (const int radius : {1, 2, 3})
    make_mesh(std::to_string(radius),
              fmt::format("Circle(1) = {{0, 0, 0, {}}}; Mesh.MeshSizeMax = 0.4;", radius));
  EXPECT_NEAR(
      outflow(R"("geometry": "ring.geo", "boundaries": {"in": {"file": "1.msh"}, "out": {"file": "2.msh"}})"),
      2 * std::numbers::pi / std::numbers::ln2, 0.02);
  write_study(R"("geometry": "ring.geo", "boundaries": {"in": {"file": "3.msh"}})");
  expect_bad_input("check s.json", "no facet of the mesh lies on the elements of");
}

TEST_F(GroupsInAStudy, MistakesAreNamed) {
  for (const auto& [group, cause] : {
           std::pair{R"("in": {"where": "x < 0"})",
                     "boundaries.in.where: it is true at the centroid of no exterior facet"},
           {R"("xmin": {"where": "x < 1"})", "choose another name"},
           {R"("all": {"where": "x < 1"})", "choose another name"},
           {R"("in": "x < 1")", R"(must be {"where": EXPRESSION} or {"file": MESH})"},
           {R"("in": {"file": "none.vtu"})", "none.vtu: cannot read"},
       }) {
    write_study(fmt::format(R"({}, "boundaries": {{{}}})", kBox, group));
    expect_bad_input("check s.json", cause);
  }
}

TEST_F(GroupsInAStudy, ABorderThatCutsThroughTheCellsOfAnExactMeshGetsAWarning) {
  for (const double border : {0.5, 0.7}) {
    write_study(fmt::format(R"({}, {}, "regions": {{"west": {{"where": "x < {}"}}}})", kBox, kEnds, border));
    EXPECT_EQ(mlqmc("check s.json --set problem.domain.finest_is_exact=true --set estimator.level=0")
                      .errors.find("cuts through cells") != std::string::npos,
              border == 0.7);
  }
}

TEST_F(GroupsInAStudy, AGroupOfAnotherDimensionIsNamedAsSuch) {
  make_mesh(
      "a", R"(Rectangle(1) = {0, 0, 0, 2, 1}; Physical Surface("in") = {1}; Physical Curve("fault") = {1};)");
  write_study(R"("mesh": "a.msh")");
  expect_bad_input("check s.json", "no boundary named \"in\": that group is a region of surfaces");
  write_study(R"("mesh": "a.msh")", R"({"fault": 1, "all": 0})");
  expect_bad_input("check s.json", "no region named \"fault\": that group is a boundary, made of lines");
}

}  // namespace
}  // namespace mlqmc
