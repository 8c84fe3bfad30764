#include "problems/field/lattice_response.hpp"

#include <gtest/gtest.h>

namespace mlqmc {
namespace {

/// A medium so thick, and with so little variance, that the second-order formula holds as it is.
constexpr FilteredSpectrum::Medium kUnboundedMedium{{1, 1, 1}, {1e12, 1e12, 0}, 0};

/// s² and s² G of a box's cells with these sides, for an isotropic field with κ = 1 that ends at the Nyquist
/// frequencies. They come from the assembled stencils: the five-point Laplacian, and ∫ φ_j ∇φ_i.
std::pair<double, LinearMap> five_point_response(double smoothness, double width, double height) {
  constexpr int kSteps = 400;
  constexpr double kStep = 2 * std::numbers::pi / kSteps;
  double lost = 1;
  LinearMap response{{{0.5, 0, 0}, {0, 0.5, 0}, {}}};
  for (int i = 0; i < kSteps; ++i) {
    for (int j = 0; j < kSteps; ++j) {
      const double a = (i + 0.5) * kStep - std::numbers::pi;
      const double b = (j + 0.5) * kStep - std::numbers::pi;
      const double share = smoothness / std::numbers::pi * kStep * kStep / (width * height) *
                           std::pow(1 + std::pow(a / width, 2) + std::pow(b / height, 2), -smoothness - 1);
      lost -= share * (3 + 2 * (std::cos(a) + std::cos(b) + std::cos(a + b))) / 9;
      const Point load{(2 * std::sin(a) - std::sin(b) + std::sin(a + b)) / (3 * width),
                       (2 * std::sin(b) - std::sin(a) + std::sin(a + b)) / (3 * height)};
      const double stiffness =
          (2 - 2 * std::cos(a)) / (width * width) + (2 - 2 * std::cos(b)) / (height * height);
      for (int row = 0; row < 2; ++row) response[row] = response[row] - share * load[row] / stiffness * load;
    }
  }
  return {lost, response};
}

Matern with_unit_kappa(double smoothness) { return {2, smoothness, std::sqrt(2 * smoothness)}; }

TEST(LatticeResponse, OfABoxIsThatOfItsAssembledStencils) {
  for (const auto& [smoothness, width, height] : {std::array{0.5, 1.0, 1.0},
                                                  {0.25, 0.5, 0.5},
                                                  {0.5, 1.5, 0.5},
                                                  {1.0, 0.4, 8.0},
                                                  {2.5, 0.5, 0.5},
                                                  {5.0, 30.0, 10.0}}) {
    const auto [lost, expected] = five_point_response(smoothness, width, height);
    const LatticeResponse response(with_unit_kappa(smoothness),
                                   {std::numbers::pi / width, std::numbers::pi / height}, kUnboundedMedium);
    const LinearMap found = response.depolarization({width, 0}, {width, height}, lost);
    for (int row = 0; row < 2; ++row)
      EXPECT_LT(norm(found[row] - 1 / lost * expected[row]), 0.006) << smoothness << ' ' << width;
  }
}

TEST(LatticeResponse, IsTheSameForEveryTriangleOfOneLattice) {
  const LatticeResponse response({2, 0.5, 1, {1, 0.2, 1}, rotated_axes({25, 0, 0})}, {3, 1},
                                 {{1, 0.3, 1}, {20, 50, 0}, 2});
  const Point a{1, 0.4};
  const Point b{-0.2, 2.5};
  const LinearMap expected = response.depolarization(a, b, 0.5);
  for (const auto& [first, second] : {std::pair{b, a}, {-1.0 * a, -1.0 * b}, {b - a, -1.0 * a}}) {
    for (int row = 0; row < 2; ++row)
      EXPECT_LT(norm(response.depolarization(first, second, 0.5)[row] - expected[row]), 1e-12);
  }
}

TEST(LatticeResponse, OfEquilateralTrianglesIsIsotropicOnASmoothField) {
  // Six-fold symmetry leaves a tensor no direction. The corners' mean loses h² E|ω|² / 6, with E|ω|² = 1/2.
  constexpr double kSide = 1e-3;
  const LatticeResponse response(with_unit_kappa(3), {3 / kSide, 3 / kSide}, kUnboundedMedium);
  const LinearMap found =
      response.depolarization({kSide, 0}, {kSide / 2, kSide * std::numbers::sqrt3 / 2}, kSide * kSide / 12);
  EXPECT_NEAR(found[0][0], found[1][1], 0.005);
  EXPECT_NEAR(found[0][1], 0, 1e-6);
  // Expanding the symbols gives |d|² / |g|² = 1 - 3 h² |ω|² / 16, and (3/16) / (1/6) = 9/8.
  EXPECT_NEAR(found[0][0] + found[1][1], 9.0 / 8, 0.005);
}

TEST(LatticeResponse, OfLayersFarThinnerThanTheCellsIsTheHarmonicMeanAcrossThem) {
  const Matern layers{2, 0.5, 1, {1, 1e-4, 1}, rotated_axes({30, 0, 0})};
  const LatticeResponse response(layers, {3, 1e-3}, {{1, 1, 1}, {1e12, 1e12, 0}, 4});
  const LinearMap found = response.depolarization({1, 0}, {0.3, 3e3}, 1);
  EXPECT_LT(norm(found * layers.axes[0]), 0.01);
  EXPECT_LT(norm(found * layers.axes[1] - layers.axes[1]), 0.01);
}

TEST(LatticeResponse, OfAThinObliqueWallIsTheHarmonicMeanAlongItAndTheArithmeticMeanAcross) {
  const Point along{0.8, 0.6};
  const Point across{-0.6, 0.8};
  constexpr double kThickness = 1e-4;
  const LatticeResponse response(with_unit_kappa(1), {1, 1},
                                 {{1, 1, 1}, {kThickness / 0.6, kThickness / 0.8, 0}, 1});
  const LinearMap found = response.depolarization(3.0 * along, 1.0 * along + kThickness * across, 0.7);
  EXPECT_LT(norm(found * along - along), 1e-3);
  EXPECT_LT(norm(found * across), 1e-3);
}

}  // namespace
}  // namespace mlqmc
