#include <gtest/gtest.h>

#include "geometry/supermesh/supermesh.hpp"
#include "support/meshes.hpp"

namespace mlqmc {
namespace {

/// The integrals of a cell's barycentric coordinates: its measure and first moments.
using Moments = std::vector<Barycentric>;

void expect_whole_cells(const Mesh& mesh, const Moments& moments, double tolerance) {
  for (std::size_t cell = 0; cell < mesh.cell_count(); ++cell) {
    const double each = mesh.cell_simplex(cell).measure() / static_cast<double>(mesh.corners());
    for (std::size_t k = 0; k < mesh.corners(); ++k)
      ASSERT_NEAR(moments[cell][k], each, tolerance * each) << "cell " << cell;
  }
}

struct Sums {
  Moments fine;
  Moments coarse;
  std::vector<std::array<double, 4>> grid;  ///< First moments about the box's corner, then the measure.
};

void add_piece(const Mesh& fine, const Point& origin, const Intersection& intersection,
               const SupermeshCell& piece, Index grid_cell, Sums& sums) {
  Barycentric centroid{};
  for (const Barycentric& corner : piece.corners) {
    for (std::size_t k = 0; k < 4; ++k) centroid[k] += corner[k] / static_cast<double>(fine.corners());
  }
  Simplex cell = fine.cell_simplex(intersection.fine_cell);
  for (Point& corner : cell.corners) corner = corner - origin;
  for (std::size_t k = 0; k < 4; ++k) {
    sums.fine[intersection.fine_cell][k] += piece.measure * centroid[k];
    if (intersection.coarse_cell != kNoIndex)
      sums.coarse[intersection.coarse_cell][k] += piece.measure * dot(intersection.to_coarse[k], centroid);
    sums.grid[grid_cell][k] += piece.measure * (k < 3 ? cell.at(centroid)[k] : 1);
  }
}

void expect_conservation(const Mesh& fine, const Mesh* coarse, std::size_t grid_cells, double tolerance) {
  const Box bounds = bounding_box(fine.vertices);
  const Grid grid = Grid::uniform(bounds, fine.dimension, grid_cells);
  const Supermesh supermesh(fine, coarse, grid, 20);
  Sums sums{Moments(fine.cell_count()), Moments(coarse == nullptr ? 0 : coarse->cell_count()),
            Moments(grid.cell_count())};
  SupermeshPatch patch;
  for (std::size_t k = 0; k < supermesh.patch_count(); ++k) {
    supermesh.compute(k, patch);
    for (const Intersection& intersection : patch.intersections) {
      for (const SupermeshCell& piece : patch.simplices_of(intersection))
        add_piece(fine, bounds.min, intersection, piece, supermesh.grid_cell(k), sums);
    }
  }
  expect_whole_cells(fine, sums.fine, tolerance);
  if (coarse != nullptr) expect_whole_cells(*coarse, sums.coarse, tolerance);
  const double width = bounds.extent()[0] / static_cast<double>(grid_cells);
  const double each = std::pow(width, fine.dimension);
  for (std::size_t cell = 0; cell < grid.cell_count(); ++cell) {
    ASSERT_NEAR(sums.grid[cell][3], each, tolerance * each);
    ASSERT_NEAR(sums.grid[cell][0] / each / width, static_cast<double>(cell % grid_cells) + 0.5,
                10 * tolerance);
  }
}

Mesh placed(Mesh mesh, double scale, double offset) {
  for (Point& vertex : mesh.vertices) {
    for (int axis = 0; axis < mesh.dimension; ++axis) vertex[axis] = offset + scale * vertex[axis];
  }
  return mesh;
}

class Supermeshes : public testing::TestWithParam<int> {
 protected:
  static void expect_conservation_at(double scale, double offset, double tolerance) {
    for (std::uint64_t seed = 0; seed < 6; ++seed) {
      const Mesh fine = placed(random_mesh(GetParam(), 5, seed), scale, offset);
      const Mesh coarse = placed(random_mesh(GetParam(), 3, seed + 101), scale, offset);
      const std::size_t grid_cells = std::array{1, 2, 8}[seed % 3];
      expect_conservation(fine, nullptr, grid_cells, tolerance);
      expect_conservation(fine, &coarse, grid_cells, tolerance);
    }
  }
};
INSTANTIATE_TEST_SUITE_P(Dimension, Supermeshes, testing::Values(1, 2, 3));

TEST_P(Supermeshes, ConserveMeasureAndFirstMomentsOnRandomMeshes) { expect_conservation_at(1, 0, 1e-12); }

TEST_P(Supermeshes, ConserveThemAtTheScaleOfMicrometres) { expect_conservation_at(1e-6, 0, 1e-12); }

// Coordinates near 5e6 are themselves rounded to 1e-9, or 1e-11 of a cell.
TEST_P(Supermeshes, ConserveThemInMapCoordinates) { expect_conservation_at(1000, 5e6, 1e-10); }

TEST_P(Supermeshes, ConserveThemWhenVerticesEdgesAndFacesCoincide) {
  BoxLayout layout = unit_cube(GetParam(), 3);
  layout.nested = false;
  for (const auto& [scale, offset] : {std::pair{1.0, 0.0}, {0.7, -0.1}, {1000.0, 5e6}}) {
    const double tolerance = offset > 1 ? 1e-9 : 1e-12;
    const Mesh fine = placed(BoxHierarchy(layout).mesh(1).box, scale, offset);
    const Mesh coarse = placed(BoxHierarchy(layout).mesh(0).box, scale, offset);
    const Mesh random = placed(random_mesh(GetParam(), 3, 4), scale, offset);
    expect_conservation(fine, &coarse, 6, tolerance);
    expect_conservation(coarse, &fine, 4, tolerance);
    expect_conservation(random, &random, 2, tolerance);
  }
}

TEST(Patches, AreFewAndSmallSoTheWorkIsLinear) {
  const Mesh mesh = BoxHierarchy(unit_cube(2, 100)).mesh(0).box;
  const Patches patches = make_patches(mesh, {}, 40);
  EXPECT_EQ(patches.cells.items.size(), mesh.cell_count());
  EXPECT_LE(patches.cells.size(), mesh.cell_count() / 15);
  const CellSearch search(mesh);
  std::vector<Index> nearby;
  for (std::size_t k = 0; k < patches.cells.size(); ++k) {
    Box box;
    for (const Index cell : patches.cells[k]) box.include(mesh.cell_simplex(cell).centroid());
    search.find(box, nearby);
    ASSERT_LE(nearby.size(), 80);
  }
}

}  // namespace
}  // namespace mlqmc
