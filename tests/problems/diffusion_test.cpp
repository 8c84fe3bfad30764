#include <gmock/gmock.h>

#include <numbers>

#include "plugins/matern/outputs/factories.hpp"
#include "problems/diffusion/level_model.hpp"
#include "problems/linalg/kernels.hpp"
#include "support/errors.hpp"
#include "support/meshes.hpp"

namespace mlqmc {

using namespace plugins;

namespace {

using enum BoundaryCondition::Kind;

/// A mesh of the unit cube whose inner vertices are moved smoothly, so that no error cancels by symmetry.
Mesh warped_cube(int dimension, std::size_t cells) {
  Mesh mesh = BoxHierarchy(unit_cube(dimension, cells)).mesh(0).domain;
  for (Point& vertex : mesh.vertices)
    vertex[0] += 0.3 * vertex[0] * (1 - vertex[0]) * (1 + vertex[1] - vertex[2]);
  return mesh;
}

std::vector<double> outputs_for(const Mesh& mesh, const DiffusionParameters& parameters,
                                double (*unit_field)(const Point&)) {
  const FunctionSpace space(mesh, parameters.levels.degree);
  const LevelModel model(space, parameters, {SolverMethod::kAuto, 1e-13});
  std::vector<Pack> field;
  for (Index dof = 0; dof < space.size(); ++dof)
    field.push_back(Pack::filled(unit_field(space.node(dof).point)));
  LevelModel::Worker worker(model);
  EXPECT_TRUE(worker.evaluate(field).failed().none());
  std::vector<double> values;
  for (const Pack& output : worker.outputs()) values.push_back(output[2]);
  return values;
}

SpatialFunction formula(const std::string& text) { return {"datum", {{"", text}}}; }
double first_coordinate(const Point& point) { return point[0]; }

TEST(Diffusion, IntegralsAndOutflowsConvergeAtTwiceTheDegree) {
  // p = e^(x) cos(y) + 2, with the coefficient e^x, and no flow through y = 0 and z = 0, 1.
  using enum IntegralKind;
  for (const auto& [dimension, degree, cells] :
       {std::tuple{1, 1, 16}, {1, 3, 3}, {2, 1, 16}, {2, 2, 8}, {2, 3, 4}, {3, 1, 8}, {3, 2, 3}, {3, 3, 2}}) {
    DiffusionParameters parameters{
        .levels = {.degree = degree},
        .equation = EquationParameters{formula(dimension == 1 ? "-2 * exp(2 * x)" : "-exp(2 * x) * cos(y)"),
                                       {{"xmin", kDirichlet, formula("cos(y) + 2")},
                                        {"xmax", kDirichlet, formula("exp(1) * cos(y) + 2")}}},
        .outputs = {make_integral(kIntegral), make_outflow("xmin")}};
    if (dimension > 1)
      parameters.equation->conditions.push_back({"ymax", kNeumann, formula("-exp(2 * x) * sin(1)")});
    // Fixed values are interpolated at equally spaced nodes, which caps the order at 4.
    const int order = dimension == 1 ? 2 * degree : std::min(2 * degree, 4);
    const double across = dimension == 1 ? 1 : std::sin(1);
    const auto coarse = outputs_for(warped_cube(dimension, cells), parameters, first_coordinate);
    const auto fine = outputs_for(warped_cube(dimension, 2 * cells), parameters, first_coordinate);
    for (const auto& [k, exact] : {std::pair{0, (std::numbers::e - 1) * across + 2}, {1, across}}) {
      EXPECT_GT(std::log2(std::abs((coarse[k] - exact) / (fine[k] - exact))), order - 0.35)
          << dimension << "D, degree " << degree << ", output " << k;
    }
  }
}

TEST(Diffusion, LayersInSeriesHaveTheHarmonicMeanAsConductance) {
  Mesh mesh = BoxHierarchy(unit_cube(2, 4)).mesh(0).domain;
  mesh.regions = {{1, "clay", {}}};
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    if (mesh.cell_centroid(cell)[0] < 0.25) mesh.regions[0].members.push_back(cell);
  }
  using enum IntegralKind;
  const auto values = outputs_for(
      mesh,
      {.field = {{}, {"mean", {{"clay", 0.01}, {"all", 3.0}}}, 0, true},
       .equation = EquationParameters{0, {{"xmin", kDirichlet, 1e6 + 1}, {"xmax", kDirichlet, 1e6}}},
       .outputs = {make_outflow("xmax"), make_point_value({0.6, 0.3}),
                   make_integral(kAverage, Quantity::kSolution, "clay"),
                   make_point_value({0.1, 0.1}, Quantity::kCoefficient)}},
      first_coordinate);
  const double flow = 1 / (0.25 / 0.01 + 0.75 / 3);
  EXPECT_NEAR(values[0], flow, 1e-13);
  EXPECT_NEAR(values[1], 1e6 + flow * 0.4 / 3, 1e-9);
  EXPECT_NEAR(values[2], 1e6 + 1 - flow * 0.125 / 0.01, 1e-8);
  EXPECT_NEAR(values[3], 0.01, 1e-15);
}

TEST(Diffusion, AMeanAndAVarianceMayVary) {
  // u = y + x · x
  const auto values =
      outputs_for(warped_cube(2, 5),
                  {.levels = {.degree = 2},
                   .field = {{}, formula("y"), formula("x^2")},
                   .outputs = {make_integral(IntegralKind::kL2NormSquared, Quantity::kField)}},
                  first_coordinate);
  EXPECT_NEAR(values[0], 1.0 / 3 + 1.0 / 3 + 1.0 / 5, 1e-13);
}

TEST(Diffusion, TheSquaredNormConvergesAtSecondOrderToItsFourierSeries) {
  const DiffusionParameters parameters{.equation = EquationParameters{1, {{"all", kDirichlet, 0}}},
                                       .outputs = {make_integral(IntegralKind::kL2NormSquared)}};
  const auto error = [&](std::size_t cells) {
    return 1.702511e-3 - outputs_for(warped_cube(2, cells), parameters, [](const Point&) { return 0.0; })[0];
  };
  EXPECT_NEAR(std::log2(error(32) / error(64)), 2, 0.02);
}

TEST(Diffusion, OutputsOfTheFieldAndTheCoefficientAreTheirIntegrals) {
  using enum IntegralKind;
  const DiffusionParameters parameters{
      .field = {{}, 1, 4},
      .outputs = {make_integral(kL2NormSquared, Quantity::kField),
                  named("b", make_integral(kAverage, Quantity::kField), true),
                  make_integral(kIntegral, Quantity::kCoefficient),
                  make_integral(kL2NormSquared, Quantity::kCoefficient)}};
  Mesh mesh = warped_cube(2, 64);
  for (Point& vertex : mesh.vertices) vertex[1] *= 3;
  const auto values =
      outputs_for(mesh, parameters, [](const Point& point) { return point[0]; });  // u = 1 + 2x
  EXPECT_NEAR(values[0], 13, 1e-11);
  EXPECT_NEAR(values[1], std::numbers::ln2, 1e-12);
  EXPECT_NEAR(values[2] / (1.5 * (std::exp(3) - std::numbers::e)), 1, 1e-4);
  EXPECT_NEAR(values[3] / (0.75 * (std::exp(6) - std::exp(2))), 1, 3e-4);
}

TEST(Diffusion, RefusesConditionsThatClashOrFixNothing) {
  const Mesh mesh = warped_cube(2, 3);
  const auto message = [&](std::vector<BoundaryCondition> conditions) {
    return refusal([&] { Forcing(FunctionSpace(mesh), {0, conditions}); });
  };
  EXPECT_THAT(message({{"xmin", kDirichlet, 0}, {"1", kNeumann, 1}}), testing::HasSubstr("share the facet"));
  EXPECT_THAT(message({{"all", kNeumann, 1}}), testing::HasSubstr("no fixed value"));
}

}  // namespace
}  // namespace mlqmc
