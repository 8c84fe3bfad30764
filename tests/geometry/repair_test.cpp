#include <gmock/gmock.h>

#include <random>

#include "geometry/mesh/projection.hpp"
#include "geometry/meshing/gmsh_program.hpp"
#include "support/mesh_files.hpp"
#include "support/scratch_folder.hpp"
#include "support/vtu_grid.hpp"

namespace mlqmc {
namespace {

using testing::HasSubstr;

void expect_measures(const std::string& contents, double inside, double exterior, double tolerance = 1e-10) {
  const Mesh mesh = parsed(contents, "a.vtu");
  EXPECT_NEAR(measure(mesh) / inside, 1, tolerance);
  EXPECT_NEAR(exterior_measure(mesh) / exterior, 1, tolerance);
}

VtuGrid::Surface at_height(double z) {
  return [z](const Point& /*point*/) { return z; };
}

/// Calls `add` with the corner and the side of each leaf of a random tree in a square or cube of side 8.
/// Neighbours may differ by any number of levels.
void for_each_leaf(int dimension, unsigned seed, const std::function<void(const Point&, double)>& add) {
  std::mt19937 random(seed);
  const std::function<void(const Point&, double)> visit = [&](const Point& low, double side) {
    if (side < 8 && (side == 1 || random() % 2 == 0)) {
      add(low, side);
      return;
    }
    for (int k = 0; k < 1 << dimension; ++k)
      visit(low + side / 2 * Point{1.0 * (k & 1), 1.0 * (k >> 1 & 1), 1.0 * (k >> 2)}, side / 2);
  };
  visit({}, 8);
}

VtuGrid random_quadtree(unsigned seed) {
  VtuGrid grid;
  for_each_leaf(2, seed,
                [&](const Point& low, double side) { grid.add(9, VtuGrid::square(low[0], low[1], side)); });
  return grid;
}

/// Scales by 100, turns about z, and rounds to single precision, which has steps of 0.5 there.
Point on_map(const Point& p) {
  const auto rounded = [](double x) {
    const volatile auto single = static_cast<float>(x);
    return static_cast<double>(single);
  };
  return {rounded(512345.6 + 87.6 * p[0] - 48.23 * p[1]), rounded(5310987.6 + 48.23 * p[0] + 87.6 * p[1]),
          100 * p[2]};
}

TEST(Voids, BetweenLayersGetAWarning) {
  for (const double bed : {0.0, 0.5}) {
    VtuGrid grid;
    for (const double x : {0, 1}) {
      grid.add_prism(VtuGrid::square(x, 0, 1), at_height(0), at_height(1));
      grid.add_prism(VtuGrid::square(x, 0, 1), at_height(1 + bed), at_height(3));
    }
    std::vector<std::string> notes;
    parse_mesh(grid.text(), "a.vtu", notes);
    EXPECT_THAT(
        notes,
        testing::Contains(HasSubstr("voids between its layers, up to 0.5 high")).Times(bed > 0 ? 1 : 0));
  }
}

TEST(Repair, PiecesAreJoinedWithANote) {
  VtuGrid west;
  VtuGrid east;
  west.add(9, VtuGrid::square(0, 0, 1));
  east.add(9, VtuGrid::square(1, 0, 1));
  const std::string contents = VtuGrid::file_of(west.piece() + east.piece());
  expect_measures(contents, 2, 6);
  EXPECT_THAT(notes_on(contents), HasSubstr("merged 2 repeated points, the first at (1, 0)"));
  EXPECT_THAT(notes_on(contents), HasSubstr("if a crack was meant"));
}

TEST(Repair, ACellThatTwoFilesOfAParallelSetHaveCountsOnce) {
  const ScratchFolder folder;
  for (const int k : {0, 1}) {
    VtuGrid grid;
    for (const double x : {k, k + 1}) grid.add_cube({x, 0, 0}, 1);
    folder.write(fmt::format("parts/{}.vtu", k), grid.text());
  }
  const std::string list =
      R"(<VTKFile><PUnstructuredGrid><Piece Source="parts/0.vtu"/><Piece Source="parts/1.vtu"/></PUnstructuredGrid></VTKFile>)";
  folder.write("a.pvtu", list);
  folder.write("b.pvtu", replaced(list, "1.vtu", "2.vtu"));
  std::vector<std::string> notes;
  const Mesh mesh = read_mesh(folder.path() / "a.pvtu", notes);
  EXPECT_NEAR(measure(mesh), 3, 1e-12);
  EXPECT_NEAR(exterior_measure(mesh), 14, 1e-12);
  EXPECT_THAT(refusal([&] { read_mesh(folder.path() / "b.pvtu", notes); }), HasSubstr("2.vtu: cannot read"));
}

TEST(Repair, TetrahedraWithPointsOfTheirOwnGiveBackTheirMesh) {
  const GmshJob job;
  std::vector<std::string> notes;
  const Mesh whole = mesh_geometry(
      job.write("box.geo", "SetFactory(\"OpenCASCADE\"); Box(1) = {0, 0, 0, 1, 1, 1}; MeshSize{1} = 0.01;\n"),
      0.2, 0, notes);
  VtuGrid grid;
  for (std::size_t cell = 0; cell < whole.cell_count(); ++cell) {
    const auto corners = whole.cell_simplex(cell).corners;
    grid.add(10, {corners.begin(), corners.end()});
  }
  expect_measures(grid.text(), 1, 6);
  EXPECT_EQ(parsed(grid.text()).cell_count(), whole.cell_count());
}

TEST(Repair, ACrackWithAWidthStaysOpen) {
  VtuGrid grid;
  grid.add(9, VtuGrid::square(0, 0, 1));
  grid.add(9, VtuGrid::square(1 + 1e-6, 0, 1));
  expect_measures(grid.text(), 2, 8);
  EXPECT_THAT(notes_on(grid.text()), HasSubstr("a gap of only 1e-06"));
}

TEST(Repair, AThinLayerIsNoCrack) {
  VtuGrid grid;
  grid.add(9, {{0, 0}, {1000, 0}, {1000, 0.001}, {0, 0.001}});
  EXPECT_EQ(notes_on(grid.text()), "");
}

TEST(Repair, PolygonsNeedNotBeConvex) {
  VtuGrid grid;
  grid.add(7, {{0, 0}, {3, 0}, {3, 3}, {2, 3}, {2, 1}, {1, 1}, {1, 3}, {0, 3}, {0, 0}});
  expect_measures(grid.text(), 7, 16);
  grid.add(7, {{1, 1}, {2, 1}, {2, 3}, {1, 3}});
  expect_measures(grid.text(), 9, 12);
}

TEST(Repair, RowsOfCellsThatShareNoCornerAreJoined) {
  VtuGrid grid;
  for (const double x : {0.0, 1.0, 2.0}) {
    grid.add(9, VtuGrid::square(x, 0, 1));
    grid.add(9, VtuGrid::square(x + 0.3, 1, 1));
  }
  expect_measures(grid.text(), 6, 10.6);
}

TEST(Repair, QuadtreesBecomeConformingAlsoInSinglePrecision) {
  for (unsigned seed = 0; seed < 10; ++seed) {
    VtuGrid grid = random_quadtree(seed);
    expect_measures(grid.text(), 64, 32);
    grid.move(on_map);
    expect_measures(grid.text("Float32"), 64e4, 3200, 2e-3);
  }
}

TEST(Repair, BoundaryElementsFollowTheHangingNodes) {
  const Mesh mesh = parsed(
      "MeshVersionFormatted 2 Dimension 2 Vertices 8 0 0 0  2 0 0  2 2 0  0 2 0  3 0 0  3 1 0  2 1 0  3 2 0 "
      "Edges 1 2 3 7 Quadrilaterals 3 1 2 3 4 1  2 5 6 7 1  7 6 8 3 1 End");
  EXPECT_DOUBLE_EQ(exterior_measure(mesh), 10);
  EXPECT_DOUBLE_EQ(boundary_measure(mesh, require_group(mesh.boundaries, "7")), 2);
}

TEST(Repair, OctreesBecomeConformingAlsoInSinglePrecision) {
  for (unsigned seed = 0; seed < 5; ++seed) {
    VtuGrid grid;
    for_each_leaf(3, seed, [&](const Point& low, double side) { grid.add_cube(low, side); });
    expect_measures(grid.text(), 512, 384);
    grid.move(on_map);
    expect_measures(grid.text("Float32"), 512e6, 384e4, 2e-3);
  }
}

TEST(Repair, AFaceMayBeCoveredInPart) {
  VtuGrid grid;
  grid.add_cube({0, 0, 0}, 2);
  grid.add_cube({2, 0, 0}, 1);
  grid.add_cube({2, 1, 1}, 1);
  expect_measures(grid.text(), 10, 24 + 2 * 4);
  EXPECT_THAT(notes_on(grid.text()), HasSubstr("share only a part of a face"));
}

// The hanging nodes are far above or below the edges of the larger cells.
TEST(Repair, LayeredQuadtreesMayFollowCurvedSurfacesAndPinchOut) {
  const auto wavy = [](const Point& p) { return 1 + 0.5 * std::sin(p[0]) * std::cos(p[1]); };
  const auto above = [&](const Point& p) { return wavy(p) + 0.01 * std::max(0.0, p[0] + p[1] / 3 - 5); };
  const std::vector<VtuGrid::Surface> surfaces{at_height(0), wavy, above, at_height(2)};
  for (unsigned seed = 0; seed < 10; ++seed) {
    VtuGrid grid;
    for_each_leaf(2, seed, [&](const Point& low, double side) {
      for (int k = 0; k < 3; ++k)
        grid.add_prism(VtuGrid::square(low[0], low[1], side), surfaces[k], surfaces[k + 1]);
    });
    expect_measures(grid.text(), 128, 192);
  }
}

TEST(Repair, ALayerMayLackSomeOfItsSmallerCells) {
  const auto bottom = [](const Point& p) { return p[1] * (2 - p[1]) / 4; };
  const auto top = [&](const Point& p) { return bottom(p) + 1; };
  VtuGrid grid;
  grid.add_prism(VtuGrid::square(0, 0, 2), bottom, top);
  grid.add_prism(VtuGrid::square(2, 1, 1), bottom, top);
  const Mesh mesh = parsed(grid.text());
  double sides = 0;
  for (const Facet& facet : exterior_facets(mesh)) {
    if (facet_normal(mesh.simplex(facet))[2] == 0) sides += mesh.simplex(facet).measure();
  }
  EXPECT_NEAR(measure(mesh), 5, 1e-12);
  EXPECT_NEAR(sides, 10, 1e-12);
}

TEST(Repair, ALayerThatThinsToNothingKeepsItsVolume) {
  const auto top = [](const Point& p) { return 1 + std::max(0.0, 1 - p[0]); };
  VtuGrid grid;
  for (const double x : {0, 1}) {
    grid.add_prism(VtuGrid::square(x, 0, 1), at_height(0), at_height(1), 1);
    grid.add_prism(VtuGrid::square(x, 0, 1), at_height(1), top, 2);
  }
  expect_measures(grid.text(), 2.5, 11 + std::sqrt(2.0));
  const Mesh mesh = parsed(grid.text());
  EXPECT_NEAR(region_measure(mesh, require_group(mesh.regions, "2")), 0.5, 1e-12);
  EXPECT_THAT(notes_on(grid.text()), HasSubstr("left out 1 collapsed cell"));
}

// The lowest nodes of its top and its bottom are on different diagonals, and cut so, the two would cross.
TEST(Repair, AThinWarpedHexahedronKeepsItsVolume) {
  const Mesh mesh = parsed(
      "MeshVersionFormatted 2 Dimension 3 Vertices 8 0 0 1 0  1 0 0 0  1 1 1 0  0 1 0 0  1 0 0.1 0  1 1 1.1 "
      "0 "
      "0 1 0.1 0  0 0 1.1 0 Hexahedra 1 1 2 3 4 8 5 6 7 1 End");
  EXPECT_NEAR(measure(mesh), 0.1, 1e-12);
}

TEST(Repair, APrismNeedNotBeStarShaped) {
  VtuGrid grid;
  grid.add_prism({{0, 0}, {3, 0}, {3, 3}, {2, 3}, {2, 1}, {1, 1}, {1, 3}, {0, 3}}, at_height(0),
                 at_height(2));
  expect_measures(grid.text(), 14, 46);
}

TEST(Repair, StairStepsAreNamedWhetherOrNotTheyCanBeJoined) {
  std::mt19937 random(1);
  for (const int columns : {2, 20}) {
    VtuGrid stairs;
    for (int x = 0; x < columns; ++x) {
      const double z = static_cast<double>(random() % 1000) / 2000;
      stairs.add_prism(VtuGrid::square(x, 0, 1), at_height(z), at_height(z + 1));
    }
    std::string notes;
    const std::string message = refusal([&] { notes = notes_on(stairs.text()); });
    EXPECT_THAT(message + notes, HasSubstr("smooth=True"));
  }
}

TEST(Repair, FacesThatCannotBeMatchedAreRefusedWithTheirPlace) {
  VtuGrid grid;
  grid.add_cube({0, 0, 0}, 1);
  grid.add_cube({1, 0.25, 0.25}, 1);
  EXPECT_THAT(refusal_of(grid.text()), HasSubstr("cells touch at (1, "));
}

TEST(Repair, LayersThatCrossAreRefusedWithTheirPlace) {
  VtuGrid crossing;
  crossing.add_prism(VtuGrid::square(0, 0, 1), at_height(0.4), [](const Point& p) { return p[0]; });
  EXPECT_THAT(refusal_of(crossing.text()),
              HasSubstr("1 cell whose sides cross, are missing or are too warped, the first at (0, 0, 0.4)"));
}

TEST(Repair, AnObliqueSectionInSinglePrecisionIsFlatAndVertical) {
  VtuGrid grid = random_quadtree(1);
  grid.move([](const Point& p) { return on_map({p[0], 0, p[1]}); });
  expect_measures(grid.text("Float32"), 64e4, 3200, 2e-3);
  EXPECT_NEAR(parsed(grid.text("Float32")).frame.axes[1][2], 1, 1e-15);
}

TEST(Repair, RoundingAlongTheMapDoesNotHideRelief) {
  VtuGrid grid = random_quadtree(1);
  grid.move([](const Point& p) { return on_map({p[0], p[1], 1e-4 * p[0] * p[1]}); });
  EXPECT_THAT(refusal_of(grid.text("Float32")), HasSubstr("curved"));
}

TEST(Repair, SinglePrecisionThatIsCoarseForTheCellsIsNamed) {
  VtuGrid grid;
  grid.add(9, VtuGrid::square(512000, 5310000, 2));
  EXPECT_THAT(notes_on(grid.text("Float32")), HasSubstr("single precision, which moves them by up to 0.25"));
  EXPECT_EQ(notes_on(grid.text()), "");
}

}  // namespace
}  // namespace mlqmc
