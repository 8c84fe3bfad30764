#include "problems/field/spectral/point_field.hpp"

#include <gtest/gtest.h>

#include <Eigen/Dense>
#include <random>

#include "problems/linalg/panel_cholesky.hpp"

namespace mlqmc {
namespace {

std::vector<Point> scattered_points(int dimension, std::size_t count) {
  std::mt19937_64 random(count);
  std::vector<Point> points(count);
  for (Point& point : points) {
    for (int axis = 0; axis < dimension; ++axis)
      point[axis] = std::uniform_real_distribution(0.0, 1.0)(random);
  }
  return points;
}

/// Kronecker's sequence has no two points close together.
std::vector<Point> spread_points(int dimension, std::size_t count) {
  const Point step = dimension == 1 ? Point{0.6180339887, 0, 0} : Point{0.7548776662, 0.5698402910, 0};
  std::vector<Point> points(count);
  for (std::size_t k = 0; k < count; ++k) {
    for (int axis = 0; axis < dimension; ++axis)
      points[k][axis] = std::fmod(static_cast<double>(count + k) * step[axis], 1);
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

void expect_matern_halves(const Matern& matern, double tolerance, bool crowded) {
  const auto points_of = crowded ? scattered_points : spread_points;
  const std::vector<Point> coarse = points_of(matern.dimension, 20);
  std::vector<Point> points = points_of(matern.dimension, 90);
  for (int k = 1; crowded && k < 5; ++k) points[k] = (1 - 1e-3 * k) * points[0];
  PointField field(matern, unit_outline(matern.dimension), {coarse, points}, nullptr);
  ASSERT_EQ(field.is_sequential(), crowded);
  const Eigen::MatrixXd covariance = covariance_of(field.prepare({1, true}));
  points.insert(points.end(), coarse.begin(), coarse.end());
  for (Index i = 0; i < points.size(); ++i) {
    // Only the series is scaled to the exact variance.
    ASSERT_NEAR(covariance(i, i), 1, crowded ? tolerance : 1e-12);
    for (Index j = 0; j < i; ++j)
      ASSERT_NEAR(covariance(i, j), matern.correlation(points[i], points[j]), tolerance);
  }
  const Eigen::MatrixXd alone = covariance_of(field.prepare({0, false}));
  EXPECT_LT((covariance.bottomRightCorner(20, 20) - alone).norm(), 1e-12);
}

TEST(PointField, BothHalvesOfALevelHaveTheMaternCovarianceWithinAndBetweenThem) {
  for (const bool crowded : {false, true}) {
    expect_matern_halves({1, 0.5, 0.3}, 0.01, crowded);
    expect_matern_halves({2, crowded ? 1 : 1.5, 0.5, {1, 0.4, 1}, rotated_axes({30, 0, 0})}, 0.002, crowded);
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

/// Cells of 1 / 500 in the middle, which grow by half towards the edges.
std::vector<Point> telescoped_centres(int dimension, int fine_cells) {
  std::vector<double> line;
  for (double offset = 0.001, step = 0.002; offset < 0.5;
       offset += step *= std::ssize(line) < fine_cells ? 1 : 1.5)
    line.insert(line.end(), {0.5 - offset, 0.5 + offset});
  std::vector<Point> points;
  for (const double y : dimension > 1 ? line : std::vector{0.0}) {
    for (const double x : line) points.push_back({x, y, 0});
  }
  return points;
}

TEST(PointField, TheFineCellsOfATelescopedGridHaveTheRightSemivariance) {
  for (const Matern& matern : {Matern{2, 0.5, 0.05}, Matern{2, 1.5, 0.1}, Matern{1, 0.5, 0.05}}) {
    const std::vector<Point> points = telescoped_centres(matern.dimension, 4);
    PointField field(matern, unit_outline(matern.dimension), {points}, nullptr);
    const Eigen::MatrixXd covariance = covariance_of(field.prepare({0, false}));
    double worst = 0;
    for (Index i = 0; i < points.size(); ++i) {
      for (Index j = 0; j < i; ++j) {
        const double semivariance = (covariance(i, i) + covariance(j, j)) / 2 - covariance(i, j);
        worst = std::max(worst, std::abs(semivariance / (1 - matern.correlation(points[i], points[j])) - 1));
      }
    }
    EXPECT_LT(worst, 0.02) << matern.describe();
  }
}

TEST(PointField, AnEvenGridKeepsTheSeriesAndAGradedOneCanBeConditioned) {
  const Matern matern{2, 0.5, 0.2};
  std::vector<Point> even;
  for (int row = 0; row < 50; ++row) {
    for (int column = 0; column < 50; ++column) even.push_back({(column + 0.5) / 50, (row + 0.5) / 50, 0});
  }
  EXPECT_FALSE(PointField(matern, unit_outline(2), {even}, nullptr).is_sequential());

  const std::vector<Point> points = telescoped_centres(2, 2);
  const std::array observed{Observation{{0.5, 0.5, 0}, 0.7, 0.5}};
  PointField field(matern, unit_outline(2), {points}, std::make_shared<Kriging>(matern, observed));
  ASSERT_TRUE(field.is_sequential());
  const FieldLevel level = field.prepare({0, false});
  const Eigen::MatrixXd covariance = covariance_of(level);
  for (Index k = 0; k < points.size(); ++k) {
    const double correlation = matern.correlation(points[k], observed[0].point);
    EXPECT_NEAR(level.kriged_mean[k], 0.7 * correlation / 1.25, 1e-6);
    EXPECT_NEAR(covariance(k, k), 1 - correlation * correlation / 1.25, 0.01);
  }
}

TEST(PanelCholesky, GivesEigensInverseFactorOnAwkwardSizes) {
  for (const std::size_t n : {1, 13, 301}) {
    const std::vector<Point> points = scattered_points(2, n);
    DenseMatrix matrix{n};
    for (const Point& a : points) {
      for (const Point& b : points) matrix.values.push_back(std::exp(-5 * norm(a - b)));
    }
    const DenseMatrix plain = inverse_cholesky_factor(matrix);
    const DenseMatrix fast = inverse_factor_by_panels(matrix);
    for (std::size_t k = 0; k < n * n; ++k) ASSERT_NEAR(fast.values[k], plain.values[k], 1e-10);
  }
  EXPECT_THROW(inverse_factor_by_panels({2, {1, 2, 2, 1}}), std::runtime_error);
}

}  // namespace
}  // namespace mlqmc
