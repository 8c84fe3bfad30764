#include <gmock/gmock.h>

#include "geometry/hierarchy/refined_meshes.hpp"
#include "geometry/hierarchy/separate_meshes.hpp"
#include "geometry/mesh/facets.hpp"
#include "geometry/mesh/location.hpp"
#include "geometry/meshing/surround.hpp"
#include "support/errors.hpp"
#include "support/meshes.hpp"

namespace mlqmc {
namespace {

using testing::HasSubstr;

BoxMesh in_box(const Mesh& mesh, double width = 0.5) {
  Padding padding;
  std::fill_n(padding.width.begin(), mesh.dimension, width);
  padding.decay_length.fill(width / 5);
  const Box own = bounding_box(mesh.vertices);
  return surround(mesh, {own.min - padding.width, own.max + padding.width}, padding);
}

void expect_kept_and_surrounded(const Mesh& mesh, double unit = 1) {
  const EmbeddedMesh embedded = embed(in_box(mesh, unit / 2));
  EXPECT_EQ(embedded.domain.vertices, mesh.vertices);
  EXPECT_EQ(embedded.domain.cell_vertices, mesh.cell_vertices);
  EXPECT_NEAR(measure(embedded.box) / std::pow(2 * unit, mesh.dimension), 1, 1e-9);
  double surface = 0;
  for (const Facet& facet : exterior_facets(embedded.box))
    surface += embedded.box.simplex(std::span(facet).first(mesh.dimension)).measure();
  EXPECT_NEAR(surface / std::pow(2 * unit, mesh.dimension - 1), 2 * mesh.dimension, 1e-9);
}

class InABox : public testing::TestWithParam<int> {};
INSTANTIATE_TEST_SUITE_P(Dimension, InABox, testing::Values(1, 2, 3));

TEST_P(InABox, FillsAHoleWithAnIslandInItAtAnyPlaceAndScale) {
  const Mesh mesh = carved_cube(
      GetParam(), 5, [](const Point& point) { return std::abs(from_middle(point, GetParam()) - 0.2) > 0.1; });
  for (const auto& [unit, shift] : {std::pair{1e-6, 0.0}, {1e3, 5e6}}) {
    Mesh moved = mesh;
    for (Point& vertex : moved.vertices) vertex = unit * vertex + Point{shift, 0, 0};
    expect_kept_and_surrounded(moved, unit);
  }
}

TEST_P(InABox, SurroundsPartsThatMeetOnlyAtCornersOrEdges) {
  expect_kept_and_surrounded(carved_cube(GetParam(), 3, [](const Point& point) {
    return (static_cast<int>(3 * point[0]) + static_cast<int>(3 * point[1]) +
            static_cast<int>(3 * point[2])) %
               2 ==
           0;
  }));
}

TEST_P(InABox, RefinementIsNestedKeepsGroupsAndHasTheSizesForetold) {
  Mesh mesh = BoxHierarchy(unit_cube(GetParam(), 2)).mesh(0).domain;
  mesh.regions = {{1, "first", {0}}};
  const RefinedMeshes meshes(in_box(mesh));
  const EmbeddedMesh coarse = meshes.mesh(1);
  const EmbeddedMesh fine = meshes.mesh(2);
  EXPECT_EQ(refusal([&] { require_whole_box(fine.box); }), "(accepted)");
  EXPECT_EQ(meshes.size(2).box_vertices, fine.box.vertices.size());
  EXPECT_EQ(meshes.size(2).domain_vertices, std::pow(9, GetParam()));
  EXPECT_NEAR(region_measure(fine.domain, fine.domain.regions[0]), mesh.cell_measure(0), 1e-14);
  EXPECT_TRUE(
      std::ranges::includes(exterior_facets(fine.domain), facets_of(fine.domain, fine.domain.boundaries[1])));
  EXPECT_NEAR(boundary_measure(fine.domain, fine.domain.boundaries[1]), 1, 1e-14);

  std::vector<double> values;
  for (const Point& vertex : coarse.box.vertices) values.push_back(std::sin(9 * dot(vertex, vertex)));
  const std::vector<double> between =
      interpolate(coarse.box, values, locate_all(coarse.box, fine.box.vertices));
  for (std::size_t vertex = 0; vertex < between.size(); ++vertex) {
    ASSERT_NEAR(between[vertex], (values[fine.parents[vertex][0]] + values[fine.parents[vertex][1]]) / 2,
                1e-12);
  }
}

TEST(Surround, RefusesCellsThatTouchWithoutSharingVerticesOrOverlap) {
  const auto message = [](const Point& a, const Point& b) {
    return refusal([&] { in_box({2, {{0, 0}, {1, 0}, {0, 1}, a, b, {1, 1}}, {0, 1, 2, 3, 4, 5}}); });
  };
  EXPECT_THAT(message({1, 0}, {0, 1}), HasSubstr("cells touch at (1, 0) without sharing vertices"));
  EXPECT_THAT(message({0.75, 0.25}, {0.25, 0.75}), HasSubstr("touch without sharing vertices"));
  EXPECT_THAT(message({0.5, 0.25}, {0.25, 0.5}), HasSubstr("overlap"));
}

TEST(MeshWithoutPadding, IsRefusedIfCellsTouchWithoutSharingVertices) {
  const Mesh cracked{2, {{0, 0}, {1, 0}, {0, 1}, {1, 0}, {0, 1}, {1, 1}}, {0, 1, 2, 3, 4, 5}};
  EXPECT_THAT(refusal([&] { without_padding(cracked); }),
              HasSubstr("cells touch at (1, 0) without sharing vertices"));
}

TEST(SeparateMeshes, RefuseHolesOtherBoxesAndTheWrongOrder) {
  const Mesh coarse = BoxHierarchy(unit_cube(2, 3)).mesh(0).box;
  const auto second_refusal = [&](const Mesh& second, const std::vector<Index>& cells) {
    const auto with_region = [&](int level) {
      Mesh mesh = level == 0 ? coarse : second;
      mesh.regions = {{1, "inside", level == 0 ? std::vector<Index>{8, 9} : cells}};
      return mesh;
    };
    const SeparateMeshes meshes(
        {with_region, [](int) { return "b.msh"; }, {1, 4}},
        [](Mesh box) { return mark_region(std::move(box), "inside"); }, false);
    return refusal([&] { static_cast<void>(meshes.mesh(1)); });
  };
  EXPECT_THAT(
      second_refusal(carved_cube(2, 3, [](const Point& point) { return from_middle(point, 2) > 0.2; }),
                     {0, 1, 2}),
      HasSubstr("b.msh: the mesh has a hole"));
  EXPECT_THAT(second_refusal(coarse, {0}), HasSubstr("no more cells"));
  EXPECT_THAT(second_refusal(BoxHierarchy(unit_cube(2, 4, 0.5)).mesh(0).box, {0, 1, 2}),
              HasSubstr("one box"));
  EXPECT_EQ(second_refusal(random_mesh(2, 5, 1), {0, 1, 2}), "(accepted)");
}

}  // namespace
}  // namespace mlqmc
