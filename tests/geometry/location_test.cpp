#include "geometry/mesh/location.hpp"

#include <gtest/gtest.h>

#include "support/meshes.hpp"

namespace mlqmc {
namespace {

TEST(PointLocator, AgreesWithTestingEveryCellInsideOutsideAndAtVertices) {
  std::mt19937_64 random(1);
  for (const int dimension : {1, 2, 3}) {
    const Mesh mesh = random_mesh(dimension, 5, 3);
    std::vector<Point> points(300);
    for (Point& point : points)
      std::generate_n(point.begin(), dimension,
                      [&] { return std::uniform_real_distribution(-0.5, 1.5)(random); });
    points.insert(points.end(), mesh.vertices.begin(), mesh.vertices.end());
    PointLocator locator(mesh);
    for (const Point& point : points) {
      const Location found = locator(point);
      ASSERT_EQ(found.cell, locate(mesh, point).cell);
      ASSERT_EQ(found.weights, locate(mesh, point).weights);
    }
  }
}

TEST(NearestPoint, OfACubeClampsEachCoordinate) {
  std::mt19937_64 random(1);
  for (const int dimension : {1, 2, 3}) {
    const Mesh mesh = random_mesh(dimension, 3, 3);
    for (int trial = 0; trial < 50; ++trial) {
      Point point{};
      Point expected{};
      for (int axis = 0; axis < 3; ++axis) {
        point[axis] = std::uniform_real_distribution(-0.5, 1.5)(random);
        if (axis < dimension) expected[axis] = std::clamp(point[axis], 0.0, 1.0);
      }
      EXPECT_LT(norm(nearest_point(mesh, point) - expected), 1e-7);
    }
  }
}

}  // namespace
}  // namespace mlqmc
