#include "problems/field/spectral/point_field.hpp"

#include <gtest/gtest.h>

#include <Eigen/Dense>
#include <random>

namespace mlqmc {
namespace {

std::vector<Point> scattered_points(int dimension, std::size_t count, double side = 1) {
  std::mt19937_64 random(count);
  std::vector<Point> points(count);
  for (Point& point : points) {
    for (int axis = 0; axis < dimension; ++axis)
      point[axis] = std::uniform_real_distribution(0.0, side)(random);
  }
  return points;
}

Mesh unit_outline(int dimension) {
  Mesh outline{.dimension = dimension};
  for (int corner = 0; corner < 1 << dimension; ++corner)
    outline.vertices.push_back({1.0 * (corner & 1), 1.0 * (corner >> 1 & 1), 1.0 * (corner >> 2)});
  return outline;
}

Eigen::MatrixXd covariance_of(const FieldLevel& level) {
  const DenseMatrix map = linear_map(*level.sampler);
  const auto matrix = Eigen::MatrixXd::Map(map.values.data(), static_cast<Eigen::Index>(map.rows),
                                           static_cast<Eigen::Index>(map.columns()));
  return matrix * matrix.transpose();
}

TEST(PointField, BothHalvesOfALevelHaveTheMaternCovarianceWithinAndBetweenThem) {
  const Matern rotated{2, 1.5, 0.5, {1, 0.4, 1}, rotated_axes({30, 0, 0})};
  for (const auto& [matern, tolerance] : {std::pair{Matern{1, 0.5, 0.3}, 0.01}, {rotated, 0.002}}) {
    const std::vector<Point> coarse = scattered_points(matern.dimension, 20);
    std::vector<Point> points = scattered_points(matern.dimension, 90);
    PointField field(matern, unit_outline(matern.dimension), {coarse, points}, nullptr);
    const Eigen::MatrixXd covariance = covariance_of(field.prepare({1, true}));
    points.insert(points.end(), coarse.begin(), coarse.end());
    for (Index i = 0; i < points.size(); ++i) {
      EXPECT_NEAR(covariance(i, i), 1, 1e-12);
      for (Index j = 0; j < i; ++j)
        ASSERT_NEAR(covariance(i, j), matern.correlation(points[i], points[j]), tolerance);
    }
    const Eigen::MatrixXd alone = covariance_of(field.prepare({0, false}));
    EXPECT_LT((covariance.bottomRightCorner(20, 20) - alone).norm(), 1e-12);
  }
}

TEST(PointField, ConditioningGivesTheKrigingMeanAndVariance) {
  const Matern matern{1, 1.5, 0.3};
  const std::vector<Point> points = scattered_points(1, 30);
  const std::array observed{Observation{points[4], 0.7, 0}};
  PointField field(matern, unit_outline(1), {points}, std::make_shared<Kriging>(matern, observed));
  const FieldLevel level = field.prepare({0, false});
  const Eigen::MatrixXd covariance = covariance_of(level);
  for (Index k = 0; k < points.size(); ++k) {
    const double correlation = matern.correlation(points[k], points[4]);
    EXPECT_NEAR(level.kriged_mean[k], 0.7 * correlation, 1e-6);
    EXPECT_NEAR(covariance(k, k), 1 - correlation * correlation, 1e-4);
  }
}

TEST(PointField, PointsThatCrowdIntoOneStepOfTheGridCountAsUnresolved) {
  const Matern matern{2, 0.5, 0.001};
  const PointField crowded(matern, unit_outline(2), {scattered_points(2, 100, 0.02)}, nullptr);
  EXPECT_GT(crowded.unresolved_share(0), 0.8);
  const PointField spread(matern, unit_outline(2), {scattered_points(2, 30)}, nullptr);
  EXPECT_LT(spread.unresolved_share(0), 0.1);
}

}  // namespace
}  // namespace mlqmc
