#include <gtest/gtest.h>

#include "geometry/hierarchy/refined_meshes.hpp"
#include "problems/diffusion/conductivity.hpp"
#include "problems/diffusion/unit_thickness.hpp"
#include "problems/field/filtered_spectrum.hpp"
#include "problems/field/spde/spde_method.hpp"
#include "problems/field/spectral/spectral_method.hpp"
#include "support/meshes.hpp"

namespace mlqmc {
namespace {

/// The tensor of a cell of the unit cube's lattice, for an unresolved variance of 1.
LinearMap upscaled(const Matern& matern, std::size_t cells, std::vector<SpatialFunction> anisotropy = {},
                   const Point& sides = {1, 1, 1}) {
  Mesh mesh = BoxHierarchy(unit_cube(matern.dimension, cells)).mesh(0).domain;
  for (Point& vertex : mesh.vertices)
    vertex = {sides[0] * vertex[0], sides[1] * vertex[1], sides[2] * vertex[2]};
  return conductivity_tensors({FunctionSpace(mesh), matern}, {.anisotropy = std::move(anisotropy)},
                              {std::vector(mesh.cell_count(), 0.0), std::vector(mesh.cell_count(), 1.0)},
                              std::vector(mesh.cell_count(), 1.0))[mesh.cell_count() - 1];
}

TEST(Upscaling, AnIsotropicMediumGetsMatheronsFactor) {
  for (const int dimension : {1, 2, 3}) {
    const LinearMap tensor = upscaled({dimension, 0.5, 1e-6}, 4);
    for (int i = 0; i < dimension; ++i) {
      for (int j = 0; j < dimension; ++j)
        EXPECT_NEAR(tensor[i][j], i == j ? std::exp(0.5 - 1.0 / dimension) : 0, i == j ? 1e-6 : 0);
    }
  }
}

TEST(Upscaling, ThinLayersGetTheArithmeticMeanAlongAndTheHarmonicMeanAcross) {
  for (const double dip : {0.0, 30.0}) {
    const Matern matern{3, 0.5, 1, {1, 1, 1e-4}, rotated_axes({0, dip, 0})};
    const LinearMap tensor = upscaled(matern, 2);
    for (int axis = 0; axis < 3; ++axis) {
      const Point& direction = matern.axes[axis];
      EXPECT_LT(norm(tensor * direction - std::exp(axis == 2 ? -0.5 : 0.5) * direction), 0.01) << dip;
    }
  }
}

TEST(Upscaling, AnAquiferThinnerThanItsCorrelationLengthActsInTwoDimensions) {
  const LinearMap tensor = upscaled({3, 0.5, 1e-3}, 4, {}, {1, 1, 1e-8});
  EXPECT_NEAR(tensor[0][0], 1, 0.01);
  EXPECT_NEAR(tensor[1][1], 1, 0.01);
}

TEST(Upscaling, AnisotropyThatAStretchRemovesGivesTheIsotropicFactor) {
  const LinearMap tensor = upscaled({3, 1, 1e-6, {1, 1, 0.1}}, 4, {1, 1, 0.01}, {1, 1, 0.1});
  EXPECT_NEAR(tensor[0][0], std::exp(1.0 / 6), 1e-10);
  EXPECT_NEAR(tensor[2][2], 0.01 * std::exp(1.0 / 6), 1e-12);
}

/// The largest change of ln K along any direction in any cell of a level, for a field of variance 1.
double largest_log_factor(SpaceHierarchy& spaces, const Matern& matern, int level) {
  const auto method = make_spectral_method(spaces, {matern});
  const auto nodes = method->unresolved_variance(level);
  const FunctionSpace& space = spaces.at(level).space;
  const std::size_t cells = space.mesh().cell_count();
  const CellTensors tensors =
      conductivity_tensors({space, matern}, {}, {std::vector(cells, 0.0), std::vector(cells, 1.0)},
                           nodes->at(space.mesh(), space.element().data_rule()), nodes.get());
  double largest = 0;
  for (const LinearMap& tensor : tensors.changes.items) {
    const Point values = PrincipalAxes(tensor, 2).values;
    largest = std::max({largest, std::abs(std::log(values[0])), std::abs(std::log(values[1]))});
  }
  return largest;
}

TEST(Upscaling, TheCorrectionOfTrianglesFallsLikeTheUnresolvedVariance) {
  SpaceHierarchy spaces({std::make_shared<BoxHierarchy>(unit_cube(2, 32))});
  for (const auto& [smoothness, ratio] : {std::pair{0.5, 2.0}, {2.5, 4.0}}) {
    const Matern matern{2, smoothness, 0.3};
    EXPECT_NEAR(largest_log_factor(spaces, matern, 0) / largest_log_factor(spaces, matern, 1), ratio,
                0.1 * ratio);
  }
}

TEST(Upscaling, SliversConductBetweenTheHarmonicAndTheArithmeticMean) {
  // Moving a vertex almost onto its neighbour, or onto the edge opposite, makes needles or caps.
  for (const Point& shift : {Point{0.25 - 1e-9, 0}, Point{0.125 - 1e-9, -0.125}}) {
    BoxMesh box{BoxHierarchy(unit_cube(2, 4)).mesh(0).domain};
    box.domain_cells.resize(box.mesh.cell_count());
    std::iota(box.domain_cells.begin(), box.domain_cells.end(), 0);
    box.mesh.vertices[12] = box.mesh.vertices[12] + shift;
    SpaceHierarchy spaces({std::make_shared<RefinedMeshes>(std::move(box))});
    for (const double length : {1e-3, 0.1, 1e3}) {
      for (const int level : {0, 2})
        EXPECT_LE(largest_log_factor(spaces, {2, 0.5, length}, level), 0.5) << length << ' ' << level;
    }
  }
}

TEST(Upscaling, AUnitIsAsThickAsTheLayerBetweenItsContrasts) {
  // Sand, clay and sand again, a quarter, a half and a quarter thick, that rise by 0.1 along x.
  Mesh mesh = BoxHierarchy(unit_cube(3, 4)).mesh(0).domain;
  std::vector<double> clay;
  for (Index cell = 0; cell < mesh.cell_count(); ++cell)
    clay.push_back(std::abs(mesh.cell_centroid(cell)[2] - 0.5) < 0.25 ? 1 : 0);
  for (Point& vertex : mesh.vertices) vertex[2] += 0.1 * vertex[0];
  const auto thickness = [&](double jump, bool of_clay) {
    std::vector<double> means = clay;
    for (double& mean : means) mean *= jump;
    const UnitThickness units(FunctionSpace(mesh), means, {{{1, 0, 0}, {0, 1, 0}, {0, 0, 10}}});
    return units[std::ranges::find(clay, of_clay ? 1 : 0) - clay.begin()];
  };
  EXPECT_NEAR(thickness(-20, true)[2], 5, 1e-6);
  EXPECT_NEAR(thickness(-20, false)[2], 2.5, 1e-6);
  EXPECT_NEAR(thickness(-20, true)[1], 1, 1e-6);
  EXPECT_NEAR(thickness(0, true)[2], 10, 1e-6);
}

TEST(Upscaling, TheLostVarianceIsTheIntegralOfTheFilteredSpectrum) {
  // For S = 1 / (π (1 + ω²)), the filter keeps exp(b²) erfc(b).
  const FilteredSpectrum spectrum({1, 0.5, 1});
  for (const double b : {1e-4, 0.1, 1.0, 5.0})
    EXPECT_NEAR(spectrum.lost_variance({b}) / (1 - std::exp(b * b) * std::erfc(b)), 1, 1e-4);
}

TEST(SlowUpscaling, TheModelOfTheSpdesUnresolvedVarianceIsWithinAFifthOfTheExactOne) {
  for (const auto& [matern, cells] :
       {std::pair{Matern{1, 0.5, 0.1}, 16}, {{2, 1, 0.15}, 8}, {{2, 0.5, 0.2}, 8}, {{3, 0.5, 0.2}, 4}}) {
    BoxLayout layout = unit_cube(matern.dimension, cells);
    layout.padding = matern.padding(matern.dimension, 1);
    SpaceHierarchy spaces({std::make_shared<BoxHierarchy>(layout)});
    const auto method = make_spde_method(spaces, {matern});
    Fingerprint fingerprint;
    const DenseMatrix map = linear_map(*method->sampler({}, fingerprint));
    const FunctionSpace& space = spaces.at(0).space;
    const auto corners = static_cast<double>(space.mesh().corners());
    const std::vector<double> model =
        method->unresolved_variance(0)->at(space.mesh(), space.element().data_rule());
    for (std::size_t cell = 0; cell < model.size(); cell += 7) {
      double exact = 1;
      for (std::size_t column = 0; column < map.columns(); ++column) {
        double sum = 0;
        for (const Index corner : space.dofs(cell)) sum += map(corner, column);
        exact -= std::pow(sum / corners, 2);
      }
      ASSERT_NEAR(model[cell] / exact, 1, 0.2) << matern.dimension << "D, smoothness " << matern.smoothness;
    }
  }
}

}  // namespace
}  // namespace mlqmc
