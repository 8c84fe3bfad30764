#include <gmock/gmock.h>

#include "geometry/mesh/facets.hpp"
#include "geometry/supermesh/supermesh.hpp"
#include "support/meshes.hpp"

namespace mlqmc {
namespace {

class Boxes : public testing::TestWithParam<int> {};
INSTANTIATE_TEST_SUITE_P(Dimension, Boxes, testing::Values(1, 2, 3));

TEST_P(Boxes, TheDomainIsASubmeshOfThePaddedBoxAndHasTheSizeForetold) {
  const BoxHierarchy boxes(unit_cube(GetParam(), 3, 0.7, 0.2));
  for (int level = 0; level < 3; ++level) {
    const auto [box, domain, vertex_in_box, parents] = boxes.mesh(level);
    EXPECT_NEAR(measure(domain), 1, 1e-12);
    EXPECT_NEAR(measure(box), std::pow(2.4, GetParam()), 1e-10);
    for (std::size_t vertex = 0; vertex < vertex_in_box.size(); ++vertex)
      ASSERT_EQ(domain.vertices[vertex], box.vertices[vertex_in_box[vertex]]);
    EXPECT_EQ(domain.vertices.size(), std::pow((3 << level) + 1, GetParam()));
    EXPECT_EQ(boxes.size(level).box_cells, box.cell_count());
    EXPECT_EQ(boxes.size(level).box_vertices, box.vertices.size());
    EXPECT_EQ(boxes.size(level).domain_cells, domain.cell_count());
  }
}

TEST_P(Boxes, TheNamedSidesAreExactlyTheExteriorFacets) {
  BoxLayout layout = unit_cube(GetParam(), 2, 0.5);
  layout.nested = false;
  for (int level = 0; level < 2; ++level) {
    const Mesh mesh = BoxHierarchy(layout).mesh(level).domain;
    std::vector<Facet> named;
    for (const Group& side : mesh.boundaries) {
      EXPECT_NEAR(boundary_measure(mesh, side), 1, 1e-13);
      for (const Index vertex : side.members)
        ASSERT_EQ(mesh.vertices[vertex][side.name[0] - 'x'], side.name.ends_with("max") ? 1 : 0);
      std::ranges::copy(facets_of(mesh, side), std::back_inserter(named));
    }
    std::ranges::sort(named);
    EXPECT_EQ(named, exterior_facets(mesh));
  }
}

std::size_t simplex_count(const BoxLayout& layout) {
  const Mesh fine = BoxHierarchy(layout).mesh(1).box;
  const Mesh coarse = BoxHierarchy(layout).mesh(0).box;
  const Supermesh supermesh(fine, &coarse, {}, 40);
  SupermeshPatch patch;
  std::size_t count = 0;
  for (std::size_t k = 0; k < supermesh.patch_count(); ++k) {
    supermesh.compute(k, patch);
    count += patch.simplices.size();
  }
  return count - fine.cell_count();
}

TEST_P(Boxes, OnlyNonNestedLevelsCutEachOthersCells) {
  BoxLayout layout = unit_cube(GetParam(), 3, 0.9, 0.7);
  EXPECT_EQ(simplex_count(layout), 0);
  layout.nested = false;
  EXPECT_EQ(simplex_count(layout) > 0, GetParam() > 1);
}

TEST(GradedPadding, HasFewerCellsWhichStillHalveWithTheLevel) {
  const BoxHierarchy graded(unit_cube(1, 8, 0.7, 0.09));
  EXPECT_LT(graded.size(5).box_cells, 0.65 * BoxHierarchy(unit_cube(1, 8, 0.7)).size(5).box_cells);
  EXPECT_DOUBLE_EQ(graded.mesh(6).box.cell_simplex(0).measure(),
                   graded.mesh(5).box.cell_simplex(0).measure() / 2);
}

TEST(BoxHierarchy, PaddingFarWiderThanTheDomainTakesFewCells) {
  const BoxHierarchy boxes(unit_cube(2, 8, 500, 70));
  // Cells of size (1 + s x) / 8, with s = 4 / √2, cross the padding in ⌈8 ln(1 + 500 s) / s⌉ = 21 steps,
  // where equal ones would take 4000. Each square has two triangles.
  EXPECT_EQ(boxes.size(0).box_cells, 2 * std::pow(21 + 8 + 21, 2));
  EXPECT_NEAR(measure(boxes.mesh(0).box), 1001 * 1001, 1e-6);
}

}  // namespace
}  // namespace mlqmc
