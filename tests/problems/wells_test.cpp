#include <gmock/gmock.h>

#include <numbers>

#include "support/level_outputs.hpp"
#include "support/meshes.hpp"

namespace mlqmc {
namespace {

using enum BoundaryCondition::Kind;

/// An unstructured mesh of the unit square, or of a slab over it, with the boundary "sides".
Mesh aquifer_mesh(int dimension, std::size_t cells, double thickness = 1) {
  Mesh mesh = random_mesh(dimension, cells, 2);
  add_exterior_group(mesh, "sides", [](const Point& x) { return from_middle(x, 2) > 0.5 - 1e-9; });
  for (Point& vertex : mesh.vertices) vertex[2] *= thickness;
  return mesh;
}

/// The error of the head in a well that pumps 1 from each unit of thickness. Thiem's solution is on the
/// sides.
double thiem_error(const Mesh& mesh, const Point& at, int degree, const Point& anisotropy = {1, 1, 1}) {
  constexpr double kRadius = 1e-3;
  const double thickness = bounding_box(mesh.vertices).extent()[2];
  const auto [kx, ky, kz] = anisotropy;
  const double factor = 1 / (2 * std::numbers::pi * std::sqrt(kx * ky));
  const SpatialFunction thiem = expression_of("f * ln((x - a)^2 / kx + (y - b)^2 / ky) / 2",
                                              {{"f", "a", "b", "kx", "ky"}, {factor, at[0], at[1], kx, ky}});
  EquationParameters equation{
      0,
      {{"sides", kDirichlet, thiem}},
      {kx, ky, kz},
      {{"W", at, at + Point{0, 0, thickness}, mesh.dimension == 3 ? thickness : 1, kRadius}}};
  equation.anisotropy.resize(mesh.dimension);
  const SolvedBatch batch(mesh,
                          {.levels = {.degree = degree}, .equation = equation, .outputs = {head_in("W")}});
  // The wall is an ellipse in the coordinates that make the medium isotropic.
  return batch.output(0) - factor * std::log(kRadius * (1 / std::sqrt(kx) + 1 / std::sqrt(ky)) / 2);
}

TEST(Wells, TheHeadInAWellIsThiemsOnUnstructuredMeshes) {
  // The drawdown is about 1.
  for (const Point& at : {Point{0.4321, 0.5577}, Point{0.7, 0.31}}) {
    EXPECT_NEAR(thiem_error(aquifer_mesh(2, 8), at, 1), 0, 3e-3);
    EXPECT_NEAR(thiem_error(aquifer_mesh(2, 64), at, 1), 0, 1e-4);
    EXPECT_NEAR(thiem_error(aquifer_mesh(2, 32), at, 2), 0, 1e-5);
    EXPECT_NEAR(thiem_error(aquifer_mesh(2, 64), at, 1, {4, 0.25, 1}), 0, 3e-4);
    for (const double thickness : {1.0, 0.01})
      EXPECT_NEAR(thiem_error(aquifer_mesh(3, 12, thickness), at, 1, {1, 1, 0.1}), 0, 2e-3);
  }
}

TEST(Wells, OneOnAVertexOrAlongEdgesIsCountedOnce) {
  for (const int dimension : {2, 3}) {
    Mesh mesh = BoxHierarchy(unit_cube(dimension, 12)).mesh(0).domain;
    add_exterior_group(mesh, "sides", [](const Point& x) { return from_middle(x, 2) > 0.5 - 1e-9; });
    for (const Point& at : {Point{0.5, 0.5}, Point{0.5, 0.53}})
      EXPECT_NEAR(thiem_error(mesh, at, 1), 0, 1e-3);
  }
}

TEST(Wells, AScreenSharesItsRateByConductivity) {
  // Then every layer has the same heads, which are those of a 2D aquifer with the total transmissivity.
  const auto heads = [](int dimension, const std::string& mean) {
    Mesh mesh = BoxHierarchy(unit_cube(dimension, 8)).mesh(0).domain;
    add_exterior_group(mesh, "sides", [](const Point& x) { return from_middle(x, 2) > 0.5 - 1e-9; });
    const double top = dimension - 2;
    const SolvedBatch batch(
        mesh,
        {.field = {{}, expression_of(mean), 0},
         .equation =
             EquationParameters{
                 0, {{"sides", kDirichlet, 0}}, {}, {{"W", {0.5, 0.5}, {0.5, 0.5, top}, 1, 0.01}}},
         .outputs = {head_in("W"), head_at({0.625, 0.5, 0.1 * top}), head_at({0.625, 0.5, 0.9 * top})}});
    return std::vector{batch.output(0), batch.output(1), batch.output(2)};
  };
  EXPECT_THAT(heads(3, "z < 0.25 ? ln(37) : 0"),
              testing::Pointwise(testing::DoubleNear(5e-4), heads(2, "ln(10)")));
}

TEST(Wells, DrawdownsAreReciprocalAndTheWaterBalancesInEverySample) {
  for (const int dimension : {1, 2, 3}) {
    const Mesh mesh = random_flow_cell(dimension, 6, 4);
    const auto point = [&](double x, double y, double z) {
      return Point{x, dimension > 1 ? y : 0, dimension > 2 ? z : 0};
    };
    const auto pump = [&](double at_a, double at_b, bool near_fields) {
      const EquationParameters equation{
          0,
          {{"xmin", kDirichlet, 0}, {"xmax", kRobin, 0, 2}},
          {},
          {{"A", point(0.3, 0.4, 0.2), dimension == 3 ? point(0.35, 0.5, 0.9) : point(0.3, 0.4, 0), at_a,
            0.01},
           {"B", point(0.8, 0.7, 0), point(0.8, 0.7, 0.6), at_b, 0.01}}};
      return SolvedBatch(mesh,
                         {.discretization = {.well_near_fields = near_fields},
                          .equation = equation,
                          .outputs = {head_in("A"), head_in("B"), outflow_at("all")}},
                         3);
    };
    // The loads of a near field keep the symmetry only to the error of the elements, which is large in noise.
    for (const auto& [near_fields, error] : {std::pair{false, 1e-11}, {true, 0.1}}) {
      const SolvedBatch a = pump(1, 0, near_fields);
      const SolvedBatch b = pump(0, 1, near_fields);
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        EXPECT_LT(a.output(1, lane), 0);
        EXPECT_NEAR(a.output(1, lane) / b.output(0, lane), 1, error);
        EXPECT_NEAR(a.output(2, lane), -1, 1e-11);
      }
    }
  }
}

}  // namespace
}  // namespace mlqmc
