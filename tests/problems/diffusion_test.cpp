#include <gmock/gmock.h>

#include <numbers>

#include "problems/diffusion/domain_model.hpp"
#include "problems/linalg/kernels.hpp"
#include "support/errors.hpp"
#include "support/meshes.hpp"

namespace mlqmc {
namespace {

using enum BoundaryCondition::Kind;

/// A mesh of the unit cube whose inner vertices are moved smoothly, so that no error cancels by symmetry.
Mesh warped_cube(int dimension, std::size_t cells) {
  Mesh mesh = BoxHierarchy(unit_cube(dimension, cells)).mesh(0).domain;
  for (Point& vertex : mesh.vertices)
    vertex[0] += 0.3 * vertex[0] * (1 - vertex[0]) * (1 + vertex[1] - vertex[2]);
  return mesh;
}

/// The mean error at the vertices in -(e^x p')' = 1 with p(0) = 2 and inflow 3 at x = 1.
double nodal_error(int dimension, std::size_t cells) {
  const Mesh mesh = warped_cube(dimension, cells);
  const DiffusionEquation equation(Space(mesh), {1, {{"xmin", kValue, 2}, {"xmax", kInflow, 3}}},
                                   {SolverMethod::kAuto, 1e-10});
  std::vector<Pack> coefficient(mesh.cell_count());
  for (std::size_t cell = 0; cell < coefficient.size(); ++cell)
    coefficient[cell] = Pack::filled(std::exp(mesh.cell_centroid(equation.cell_order()[cell])[0]));
  DiffusionEquation::Worker worker(equation);
  worker.solve(coefficient);
  double squares = 0;
  for (std::size_t vertex = 0; vertex < mesh.vertices.size(); ++vertex) {
    const double x = mesh.vertices[vertex][0];
    squares += std::pow(worker.solution()[equation.positions()[vertex]][5] - (5 + (x - 3) * std::exp(-x)), 2);
  }
  return std::sqrt(squares / static_cast<double>(mesh.vertices.size()));
}

TEST(Diffusion, TheSolutionConvergesAtSecondOrder) {
  for (const int dimension : {1, 2, 3}) {
    const std::size_t cells = dimension == 3 ? 8 : 16;
    EXPECT_NEAR(std::log2(nodal_error(dimension, cells) / nodal_error(dimension, 2 * cells)), 2, 0.15)
        << dimension;
  }
}

std::vector<double> outputs_for(const Mesh& mesh, const DiffusionParameters& parameters,
                                double (*unit_field)(const Point&)) {
  const DomainModel model(mesh, parameters, {});
  std::vector<Pack> field;
  for (const Point& vertex : mesh.vertices) field.push_back(Pack::filled(unit_field(vertex)));
  DomainModel::Worker worker(model);
  EXPECT_TRUE(worker.evaluate(field).none());
  std::vector<double> values;
  for (const Pack& output : worker.outputs()) values.push_back(output[2]);
  return values;
}

TEST(Diffusion, TheSquaredNormConvergesAtSecondOrderToItsFourierSeries) {
  const DiffusionParameters parameters{.equation = EquationParameters{1, {{"all", kValue, 0}}},
                                       .outputs = {{"P", OutputParameters::Type::kL2NormSquared}}};
  const auto error = [&](std::size_t cells) {
    return 1.702511e-3 - outputs_for(warped_cube(2, cells), parameters, [](const Point&) { return 0.0; })[0];
  };
  EXPECT_NEAR(std::log2(error(32) / error(64)), 2, 0.02);
}

TEST(Diffusion, OutputsOfTheFieldAndTheCoefficientAreTheirIntegrals) {
  using enum OutputParameters::Type;
  const DiffusionParameters parameters{.field = {{}, 1, 2},
                                       .outputs = {{"a", kL2NormSquared, Quantity::kField},
                                                   {"b", kAverage, Quantity::kField, true},
                                                   {"c", kIntegral, Quantity::kCoefficient},
                                                   {"d", kL2NormSquared, Quantity::kCoefficient}}};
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
    return refusal([&] { DiffusionEquation(Space(mesh), {0, conditions}, {}); });
  };
  EXPECT_THAT(message({{"xmin", kValue, 0}, {"1", kInflow, 1}}), testing::HasSubstr("share the facet"));
  EXPECT_THAT(message({{"all", kInflow, 1}}), testing::HasSubstr("no fixed value"));
}

}  // namespace
}  // namespace mlqmc
