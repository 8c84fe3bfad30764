#include "geometry/meshing/geometry_levels.hpp"

#include <gmock/gmock.h>

#include <numbers>
#include <set>

#include "common/text.hpp"
#include "geometry/mesh/facets.hpp"
#include "geometry/meshing/step_unit.hpp"
#include "support/errors.hpp"
#include "support/scratch_folder.hpp"

namespace mlqmc {
namespace {

class Geometry : public testing::Test {
 protected:
  static constexpr const char* kSegment = "Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Line(1) = {1, 2};\n";
  static constexpr const char* kDisc =
      "SetFactory(\"OpenCASCADE\"); Disk(1) = {0, 0, 0, 1}; Mesh.MeshSizeMax = 0.4;\n";

  GeometryLevels open(const std::string& name, std::optional<LengthUnit> unit = {}) {
    return {folder.path() / name, kInfinity, unit, notes, nested};
  }

  GeometryLevels from_script(const std::string& script) {
    folder.write("model.geo", script);
    return open("model.geo");
  }

  bool nested = false;

  static double longest_cell(const Mesh& mesh, int axis) {
    double longest = 0;
    for (std::size_t cell = 0; cell < mesh.cell_count(); ++cell)
      longest = std::max(longest, mesh.cell_simplex(cell).bounds().extent()[axis]);
    return longest;
  }

  ScratchFolder folder;
  std::vector<std::string> notes;
};

TEST_F(Geometry, LayersOfEveryFormAreHalved) {
  // The thickest layer is 0.4 in each.
  for (const std::string layers : {"n[1] + 1", "{1, 3}, {0.25, 1}", "n[], h[]", " /* } */ {n[]}, {h[]}"}) {
    GeometryLevels levels = from_script(std::string(kSegment) + "n[] = {1, 3}; h[] = {0.25, 1};\n" +
                                        "Extrude {0, 1.6, 0} { Curve{1}; Layers{" + layers + "}; }\n");
    EXPECT_NEAR(longest_cell(levels.mesh(2), 1), 0.1, 1e-9) << layers;
  }
}

TEST_F(Geometry, BisectionHalvesTheEdgesWhateverSubdivisionTheScriptAsksFor) {
  nested = true;
  for (const char* algorithm : {"1", "3"}) {
    GeometryLevels levels = from_script(
        std::string(kSegment) +
        "Extrude {0, 1, 0} { Curve{1}; }\nMesh.MeshSizeMax = 0.3; Mesh.SubdivisionAlgorithm = " + algorithm +
        ";\n");
    const double coarsest = longest_cell(levels.mesh(0), 0);
    EXPECT_LT(longest_cell(levels.mesh(2), 0), 0.4 * coarsest) << algorithm;
  }
}

TEST_F(Geometry, TheAreaOfARotationConvergesQuadratically) {
  GeometryLevels levels = from_script(std::string(kSegment) +
                                      "Extrude {{0, 0, 1}, {-1, 0, 0}, Pi / 2} { Curve{1}; Layers{2}; }\n");
  // Eight trapezoids between the radii 1 and 2.
  EXPECT_NEAR(measure(levels.mesh(2)), 8 * 1.5 * std::sin(std::numbers::pi / 16), 1e-9);
}

TEST_F(Geometry, TheLargestCellOfAProgressionShrinks) {
  GeometryLevels levels =
      from_script(std::string(kSegment) + "Transfinite Curve{1} = 5 Using Progression 3;\n");
  EXPECT_NEAR(longest_cell(levels.mesh(0), 0), 27.0 / 40, 1e-3);
  // The grading tends to that of (3^(5 t) - 1) / (3^5 - 1), with 39 cells.
  EXPECT_NEAR(longest_cell(levels.mesh(3), 0), 1 - std::pow(3, -1.0 / 8), 0.005);
}

TEST_F(Geometry, TransfiniteSidesOfSeveralCurvesStillMatch) {
  GeometryLevels levels = from_script(std::string(kSegment) + R"(
      Point(3) = {2, 0, 0}; Point(4) = {2, 1, 0}; Point(5) = {0, 1, 0};
      Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5}; Line(5) = {5, 1};
      Curve Loop(1) = {1 : 5}; Plane Surface(1) = {1};
      Transfinite Curve{1, 2, 3, 5} = 3; Transfinite Curve{4} = 5; Transfinite Surface{1} = {1, 3, 4, 5};)");
  EXPECT_EQ(levels.mesh(1).cell_count(), 2 * 8 * 4);
}

TEST_F(Geometry, AScriptThatMeshesSavesAndExitsGivesTheSameLevelsAndWritesNothing) {
  const Mesh plain = from_script(kDisc).mesh(1);
  folder.write("mine.msh", "mine");
  folder.write("log.txt", "mine");
  const std::string ending = R"(Mesh = 2; If (Mesh > 1) Mesh Mesh; Save "mine.msh"; EndIf
      Printf("done") > "log.txt"; Printf("done") >> Sprintf("log%g.txt", 1);
      Exit;
      not a statement)";
  EXPECT_EQ(from_script(kDisc + ending).mesh(1).vertices, plain.vertices);
  EXPECT_EQ(read_file(folder.path() / "mine.msh") + read_file(folder.path() / "log.txt"), "minemine");
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder.path()), {}), 3);
}

TEST_F(Geometry, AScriptsOwnRefinementIsKept) {
  const std::size_t cells = from_script(kDisc).mesh(0).cell_count();
  EXPECT_EQ(from_script(kDisc + std::string("Mesh 2; RefineMesh;\n")).mesh(0).cell_count(), 4 * cells);
}

TEST_F(Geometry, ScriptsFromAParentFolderAreAdaptedToo) {
  folder.write("parts/strip.geo",
               "\xEF\xBB\xBF" + std::string(kSegment) + "Extrude {0, 1, 0} { Curve{1}; Layers{2}; }");
  for (const std::string name : {R"("../parts/strip.geo")", R"(StrCat("../parts", "/strip.geo"))"}) {
    folder.write("study/main.geo", "Include " + name + ";");
    EXPECT_NEAR(longest_cell(open("study/main.geo").mesh(1), 1), 0.25, 1e-9) << name;
  }
  folder.write("parts/strip.geo", "Mesh 1;\nPoint(1) = {;");
  EXPECT_THAT(refusal([&] { open("study/main.geo"); }),
              testing::HasSubstr("'" + (folder.path() / "study/../parts/strip.geo', line 2").string()));
}

TEST_F(Geometry, ASlabThatIsThinnerThanItsCellsIsRefinedAcross) {
  GeometryLevels levels =
      from_script("SetFactory(\"OpenCASCADE\"); Box(1) = {0, 0, 0, 100, 100, 1}; MeshSize{:} = 50;\n");
  std::set<long> heights;
  for (const Point& vertex : levels.mesh(2).vertices) heights.insert(std::lround(100 * vertex[2]));
  EXPECT_THAT(heights, testing::IsSupersetOf({0, 25, 50, 75, 100}));
}

TEST_F(Geometry, TheRimOfASmallWellConverges) {
  GeometryLevels levels = from_script(kDisc + std::string(R"(
      Disk(2) = {0.2, 0, 0, 1e-3}; BooleanFragments{ Surface{1, 2}; Delete; }{}
      Physical Surface("well") = {2}; Physical Surface("rock") = {3};)"));
  const Mesh& mesh = levels.mesh(2);
  // Gmsh's heptagon has 87% of the area.
  EXPECT_NEAR(region_measure(mesh, require_group(mesh.regions, "well")) / 1e-6, std::numbers::pi, 0.03);
}

TEST_F(Geometry, NestedLevelsBisectEachCellAndFollowTheCurvedBoundary) {
  nested = true;
  GeometryLevels levels = from_script(kDisc);
  const std::size_t cells = levels.mesh(0).cell_count();
  const double sides = static_cast<double>(exterior_facets(levels.mesh(0)).size());
  for (int level = 1; level <= 6; ++level) {
    EXPECT_EQ(levels.mesh(level).cell_count(), cells << (2 * level));
    const double polygon = std::ldexp(sides, level);
    EXPECT_NEAR(measure(levels.mesh(level)), polygon / 2 * std::sin(2 * std::numbers::pi / polygon), 1e-8);
  }
}

TEST_F(Geometry, TheVerticesOfANestedLevelLieMidwayBetweenTheirParentsOrOnTheCurve) {
  nested = true;
  GeometryLevels levels = from_script(kDisc);
  const Mesh fine = levels.mesh(2);
  const Mesh& coarse = levels.mesh(1);
  EXPECT_TRUE(levels.parents(0).empty());
  ASSERT_EQ(levels.parents(2).size(), fine.vertices.size());
  for (std::size_t vertex = 0; vertex < fine.vertices.size(); ++vertex) {
    const auto [a, b] = levels.parents(2)[vertex];
    Point middle = coarse.frame.to_user(0.5 * (coarse.vertices[a] + coarse.vertices[b]));
    const Point own = fine.frame.to_user(fine.vertices[vertex]);
    if (norm(own) > 1 - 1e-9) middle = 1 / norm(middle) * middle;
    EXPECT_LT(norm(own - middle), 1e-7) << vertex;
  }
}

TEST_F(Geometry, NestedLevelsFollowTheCurvesOfAnyScript) {
  nested = true;
  for (const char* more : {"", "Recombine Surface{1, 2};", "Mesh 2; RefineMesh;", "Mesh.ElementOrder = 2;",
                           "Rotate {{1, 0, 0}, {0, 0, 0}, 0.7} { Surface{1, 2}; }",
                           "Circle(30) = {0, 0, 0, 1}; Circle(31) = {5, 0, 0, 1};"}) {
    GeometryLevels levels = from_script(kDisc + std::string(R"(
        Disk(2) = {0, 0, 0, 0.5}; BooleanDifference{ Surface{1}; Delete; }{ Surface{2}; }
        Physical Surface("ring") = {1}; Physical Surface("core") = {2};
        )") + more);
    // The area that a polygon lacks falls by 4 with each bisection.
    const auto lack = [&](int level, const char* region, double area) {
      const Mesh& mesh = levels.mesh(level);
      return std::numbers::pi * area - region_measure(mesh, require_group(mesh.regions, region));
    };
    const auto whole = [&](int level) { return lack(level, "core", 0.25) + lack(level, "ring", 0.75); };
    EXPECT_NEAR(lack(2, "core", 0.25) / lack(3, "core", 0.25), 4, 0.02) << more;
    EXPECT_NEAR(whole(2) / whole(3), 4, 0.02) << more;
  }
}

TEST_F(Geometry, NestedLevelsAreMeshedAnewWhereBisectionFoldsACell) {
  nested = true;
  GeometryLevels levels = from_script(kDisc + std::string(R"(
      Disk(2) = {0, 0, 0, 0.99}; BooleanDifference{ Surface{1}; Delete; }{ Surface{2}; Delete; }
      Rotate {{0, 0, 1}, {0, 0, 0}, 0.1} { Surface{1}; })"));
  EXPECT_NEAR(measure(levels.mesh(2)) / (std::numbers::pi * (1 - 0.99 * 0.99)), 1, 0.01);
}

TEST_F(Geometry, AStepFileIsConvertedToTheUnitOfTheStudy) {
  const GmshJob job;
  static_cast<void>(job.mesh({job.write(
      "make.geo", "SetFactory(\"OpenCASCADE\"); Rectangle(1) = {0, 0, 0, 2, 1};\nSave \"plate.step\";\n")}));
  std::string step = read_file(job.folder() / "plate.step");
  folder.write("mm.step", step);
  EXPECT_NEAR(measure(open("mm.step").mesh(0)), 2, 1e-9);
  folder.write("m.step", step.replace(step.find(".MILLI."), 7, "$"));
  EXPECT_NEAR(measure(open("m.step", LengthUnit::kMetre).mesh(0)), 2, 1e-9);
  EXPECT_NEAR(measure(open("m.step", LengthUnit::kMillimetre).mesh(0)), 2e6, 1e-3);
  EXPECT_THAT(notes, testing::IsEmpty());
  open("m.step");
  from_script("Merge \"m.step\";\n");
  const auto note = testing::HasSubstr("m.step: its unit is the metre");
  EXPECT_THAT(notes, testing::ElementsAre(note, note));
}

TEST_F(Geometry, AnInchIsNotTakenForTheMillimetreThatDefinesIt) {
  folder.write("part.stp", R"(ISO-10303-21;
      #1=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.));
      #2=(CONVERSION_BASED_UNIT('DEGREE',#5)NAMED_UNIT(#6)PLANE_ANGLE_UNIT());
      #3=(CONVERSION_BASED_UNIT('INCH',#7)
      LENGTH_UNIT()NAMED_UNIT(#8));)");
  EXPECT_EQ(step_length_unit(folder.path() / "part.stp"), "inch");
}

}  // namespace
}  // namespace mlqmc
