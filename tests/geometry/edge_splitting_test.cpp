#include "geometry/mesh/edge_splitting.hpp"

#include <gtest/gtest.h>

#include "support/meshes.hpp"

namespace mlqmc {
namespace {

/// d! · measure / diameter^d, of the flattest cell.
double least_roundness(const Mesh& mesh) {
  double least = kInfinity;
  for (std::size_t cell = 0; cell < mesh.cell_count(); ++cell) {
    least = std::min(least, std::tgamma(mesh.dimension + 1) * mesh.cell_measure(cell) /
                                std::pow(diameter(mesh.cell_simplex(cell)), mesh.dimension));
  }
  return least;
}

TEST(SplitMesh, BisectingTowardsAPointKeepsTheMeshConformingAndItsCellsRound) {
  for (const int dimension : {1, 2, 3}) {
    Mesh given = BoxHierarchy(unit_cube(dimension, 2)).mesh(0).domain;
    given.regions.push_back({1, "first", {0}});
    SplitMesh split(given);
    for (int step = 0; step < 10 * dimension; ++step)
      split.bisect(split.cells()[split.cells().star(0).front()]);
    std::vector<Index> numbers;
    const Mesh mesh = split.result(numbers);
    EXPECT_GT(mesh.cell_count(), given.cell_count());
    EXPECT_NEAR(measure(mesh), 1, 1e-12);
    EXPECT_NEAR(region_measure(mesh, mesh.regions[0]), given.cell_measure(0), 1e-12);
    std::size_t facets = 0;
    for (const Group& side : mesh.boundaries) {
      EXPECT_NEAR(boundary_measure(mesh, side), 1, 1e-12);
      facets += side.members.size() / dimension;
    }
    EXPECT_EQ(exterior_facets(mesh).size(), facets);
    EXPECT_GT(least_roundness(mesh), 0.6 * least_roundness(given));
  }
}

TEST(SplitMesh, AVertexMovesOnlyWhereNoOutlineChanges) {
  // The vertices of this lattice are numbered row by row, 5 to a row.
  Mesh given = BoxHierarchy(unit_cube(2, 4)).mesh(0).domain;
  given.regions.push_back({1, "lower", {0, 1, 2, 3, 4, 5, 6, 7}});
  given.boundaries.push_back({9, "drain", {21, 22}});
  const auto moves = [&](Index vertex, const Point& step) {
    return SplitMesh(given).try_move(vertex, given.vertices[vertex] + step);
  };
  const Point along{0.02, 0};
  const Point up{0, 0.02};
  EXPECT_TRUE(moves(12, along + up));
  EXPECT_FALSE(moves(12, 10 * along));
  for (const Index on_line : {2, 7, 23}) {
    EXPECT_TRUE(moves(on_line, along));
    EXPECT_FALSE(moves(on_line, up));
  }
  for (const Index at_end : {0, 5, 22}) EXPECT_FALSE(moves(at_end, along) || moves(at_end, up));
}

}  // namespace
}  // namespace mlqmc
