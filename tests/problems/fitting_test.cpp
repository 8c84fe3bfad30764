#include <fmt/core.h>
#include <gmock/gmock.h>

#include <numbers>

#include "geometry/hierarchy/refined_meshes.hpp"
#include "geometry/hierarchy/separate_meshes.hpp"
#include "problems/fem/assembly.hpp"
#include "problems/fem/fitting/fitted_meshes.hpp"
#include "problems/fem/fitting/thin_features.hpp"
#include "problems/fem/spatial_function.hpp"
#include "support/meshes.hpp"

namespace mlqmc {
namespace {

using std::numbers::pi;

FittedMeshes fitted_to(const std::string& text, int dimension, std::uint64_t seed = 1) {
  return {std::make_shared<RefinedMeshes>(without_padding(random_mesh(dimension, 3, seed))),
          {{"mean", text}}};
}

/// By the rule that the solver takes its data with.
double integral_on(const Mesh& mesh, const std::string& text) {
  const FunctionSpace space(mesh);
  const QuadraturePoints points(space);
  const std::vector<double> values = SpatialFunction("f", {{"", text}}).at(mesh, points.size(), points);
  double sum = 0;
  for (Index k = 0; k < points.size(); ++k) sum += values[k] * points.weight(k);
  return sum;
}

void expect_unit_cube(const Mesh& mesh) {
  double exterior = 0;
  for (const Facet& facet : exterior_facets(mesh)) exterior += facet_simplex(mesh, facet).measure();
  EXPECT_NEAR(exterior, 2 * mesh.dimension, 1e-10);
  EXPECT_NEAR(measure(mesh), 1, 1e-10);
  EXPECT_FALSE(mesh.find_flat_cell());
}

TEST(FittedMeshes, IntegrateWhatIsLinearBetweenPlanesExactly) {
  for (const int dimension : {2, 3}) {
    for (const auto& [text, exact] : {std::pair{"x > 0.41 && x < 0.41001", 1e-5},
                                      {"abs(x - 0.3 * y - 0.4) < 1e-4 && y < 0.6", 1.2e-4},
                                      {"0.01 > max(abs(x - 0.52), abs(y - 0.37))", 4e-4},
                                      {"y < (x < 0.43 ? 0.2 : 0.7)", 0.43 * 0.2 + 0.57 * 0.7},
                                      {"(x - 0.3) * (y - 0.6) > 0", 0.3 * 0.6 + 0.7 * 0.4},
                                      {"max(0, 1e-3 - abs(x - 0.37))", 1e-6},
                                      {"min(x, y, 0.4)", 0.4 - 0.16 + 0.064 / 3},
                                      {"rint(5 * x) == 2", 0.2},
                                      {"sign(x - 0.7)", -0.4}}) {
      const FittedMeshes meshes = fitted_to(text, dimension);
      for (const int level : {0, 1}) {
        const Mesh mesh = meshes.mesh(level).domain;
        expect_unit_cube(mesh);
        EXPECT_NEAR(integral_on(mesh, text) / exact, 1, 1e-9) << dimension << "D: " << text;
      }
    }
  }
}

TEST(FittedMeshes, FollowThinLayersAtRandomAnglesExactly) {
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> uniform;
  for (int trial = 0; trial < 40; ++trial) {
    const int dimension = 1 + trial % 3;
    const double width = std::pow(10, -1 - 5 * uniform(random));
    const std::string of = fmt::format("x + {} * y + {} * z", 0.2 * uniform(random), 0.2 * uniform(random));
    const double low = 0.4 + 0.4 * uniform(random);
    const std::string text = fmt::format("{0} > {1} && {0} < {2}", of, low, low + width);
    const Mesh mesh = fitted_to(text, dimension, trial).mesh(trial % 2).domain;
    expect_unit_cube(mesh);
    EXPECT_NEAR(integral_on(mesh, text) / width, 1, 1e-8) << text;
  }
}

TEST(FittedMeshes, FollowCurvesOfAnySizeToSecondOrder) {
  for (const auto& [text, exact] : {std::pair{"(x - 0.52)^2 + (y - 0.41)^2 < 0.09", 0.09 * pi},
                                    {"exp(-((x - 0.52)^2 + (y - 0.41)^2) / 1e-8) > exp(-1)", 1e-8 * pi},
                                    {"abs(sqrt((x - 0.52)^2 + (y - 0.41)^2) - 0.3) < 1e-6", 1.2e-6 * pi},
                                    {"abs(y - 0.5 - 0.2 * sin(9 * x)) < 1e-5 && x < 0.7", 1.4e-5}}) {
    const FittedMeshes meshes = fitted_to(text, 2);
    for (const int level : {0, 1, 2}) {
      const Mesh mesh = meshes.mesh(level).domain;
      expect_unit_cube(mesh);
      EXPECT_NEAR(integral_on(mesh, text) / exact, 1, 0.15 / std::pow(4, level)) << text;
      EXPECT_NEAR(std::log2(meshes.size(level).domain_cells / static_cast<double>(mesh.cell_count())), 0, 0.7)
          << text;
    }
  }
}

TEST(FittedMeshes, FollowATinyDiscAroundAVertex) {
  for (const char* text : {"sqrt((x - 0.5)^2 + (y - 0.5)^2) < 1e-4", "(x - 0.5)^2 + (y - 0.5)^2 < 1e-8"}) {
    const FittedMeshes meshes(std::make_shared<BoxHierarchy>(unit_cube(2, 4)), {{"source", text}});
    for (const int level : {1, 2, 3, 4})
      EXPECT_NEAR(integral_on(meshes.mesh(level).domain, text) / (1e-8 * pi), 1, std::pow(4, -level)) << text;
  }
}

TEST(FittedMeshes, LeaveLevelsThatFollowTheSurfacesAsTheyAre) {
  const auto boxes = std::make_shared<BoxHierarchy>(unit_cube(3, 4));
  const FittedMeshes meshes(boxes, {{"mean", "x < 0.25 && z > 0.5 + 1e-12 || y > 7"}});
  EXPECT_FALSE(meshes.is_needed());
  EXPECT_EQ(meshes.mesh(1).domain.cell_vertices, boxes->mesh(1).domain.cell_vertices);
  EXPECT_EQ(meshes.mesh(1).parents, boxes->mesh(1).parents);
}

TEST(FittedMeshes, KeepThePaddingConformingWithTheDomain) {
  const FittedMeshes meshes(std::make_shared<BoxHierarchy>(unit_cube(2, 4, 0.5)),
                            {{"mean", "x + y < 0.6 && y > 0.1"}});
  const EmbeddedMesh mesh = meshes.mesh(1);
  expect_unit_cube(mesh.domain);
  require_whole_box(mesh.box);
  EXPECT_NEAR(integral_on(mesh.domain, "x + y < 0.6 && y > 0.1"), 0.125, 1e-12);
}

TEST(FittedMeshes, LeaveACurveThatIsTooFineToTheThinFeatures) {
  const auto boxes = std::make_shared<BoxHierarchy>(unit_cube(2, 4));
  const FittedMeshes meshes(boxes, {{"mean", "(x - 0.4)^2 < 1e-10"}});
  ASSERT_FALSE(meshes.expressions()[0].refines_curves);
  const auto feature =
      find_thin_feature(boxes->mesh(0), meshes.expressions()[0], std::vector<std::vector<double>>(1));
  ASSERT_TRUE(feature);
  EXPECT_EQ(feature->kind, ThinFeature::Kind::kFineCurve);
  EXPECT_NEAR(std::log2(feature->width / 2e-5), -0.5, 0.6);
}

TEST(ThinFeature, IsNotALayerThatHasCellsOfItsOwn) {
  const Mesh rod{1, {{0}, {0.4}, {0.402}, {1}}, {0, 1, 1, 2, 2, 3}};
  EXPECT_FALSE(find_thin_feature(embed(without_padding(rod)),
                                 {.text = "x > 0.4 && x < 0.402 ? 1000 * (x - 0.4) : 1"},
                                 std::vector<std::vector<double>>(1)));
}

TEST(ThinFeature, HasTheWidthOfWhatTheCellsDoNotFollow) {
  using enum ThinFeature::Kind;
  const auto feature = [](const std::string& text) {
    const std::vector<std::vector<double>> scenarios{{0}, {-1}, {1}};
    return find_thin_feature(
        BoxHierarchy(unit_cube(2, 4)).mesh(0),
        {.text = text, .parameters{{"s"}, {0}, {{-6, 6}}}, .role = FittedExpression::Role::kLogConductance},
        scenarios);
  };
  for (const auto& [text, kind] : {std::pair{"x > 0.4 && x < 0.404 ? 1000 * (0.4 - x) : 0", kGradedLayer},
                                   {"abs(x - 0.4 - s / 5) < 0.001", kMovingLayer},
                                   {"x < 0.4 + s / 1000", kShortMove}}) {
    const auto found = feature(text);
    ASSERT_TRUE(found) << text;
    EXPECT_EQ(found->kind, kind) << text;
    EXPECT_NEAR(std::log2(found->width / 0.002), -0.5, 0.6) << text;
  }
  for (const char* text :
       {"x > 0.4 && x < 0.402 ? s + y : 0", "x < 0.5 + s / 5", "s > 1 && abs(y - 0.3) < 1e-4"})
    EXPECT_FALSE(feature(text)) << text;
}

}  // namespace
}  // namespace mlqmc
