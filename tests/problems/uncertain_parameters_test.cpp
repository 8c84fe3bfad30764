#include <gmock/gmock.h>

#include "common/expression/expression.hpp"
#include "support/level_outputs.hpp"
#include "support/meshes.hpp"

namespace mlqmc {
namespace {

using enum BoundaryCondition::Kind;

const std::vector<Pack>& two_parameters() {
  static const std::vector<Pack> values{{{0.3, 1.5, 0.01, 2, 0.7, 1, 3, 0.2}},
                                        {{2, -1, 0.5, 1e3, -0.25, 1, 0, 7}}};
  return values;
}

Variables parameters_of_lane(std::size_t lane) {
  return {{"a", "e2"}, {two_parameters()[0][lane], two_parameters()[1][lane]}};
}

TEST(BatchExpression, AgreesWithTheParserAtEveryPointAndLane) {
  std::vector<Point> points;
  for (int k = 0; k < 77; ++k) points.push_back({0.1 * k, std::sin(k), -1.0 * k});
  for (const std::string text :
       {"a", "-a^2 + 1e2 * e2", "exp(a) * sin(x * y)", "exp(-(x - a)^2 / 2) - e2^3",
        "x < a ? e2 : y > 0 ? z : a * y", "min(a, x, 2) + atan2(y, e2) / (1 + a)",
        "(a <= x && y >= 0) || e2 == 1 || x != 0.1", "2 * pi * a + sum(x, y) ^ a", "exp(sqrt(e2) - x)"}) {
    std::vector<Pack> values(points.size());
    BatchExpression(text, parameters_of_lane(0).names, points).evaluate(two_parameters(), values);
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      Expression plain(with_values(text, parameters_of_lane(lane)));
      for (std::size_t k = 0; k < points.size(); ++k) {
        const double expected = plain(points[k]);
        const double tolerance = std::isnan(expected) ? 0 : 1e-13 * (1 + std::abs(expected));
        EXPECT_THAT(values[k][lane], testing::NanSensitiveDoubleNear(expected, tolerance)) << text;
      }
    }
  }
}

/// With a parameter in every place that takes one.
DiffusionParameters uncertain_everywhere(const Variables& variables, int dimension, bool lognormal) {
  using enum IntegralKind;
  const auto f = [&](const std::string& text) { return expression_of(text, variables); };
  const Point well{0.6, dimension > 1 ? 0.45 : 0, 0};
  return {
      .field = {{}, {"mean", {{"west", "1 + a * x"}, {"all", "a"}}, {}, variables}, f("a / 2"), lognormal},
      .equation =
          EquationParameters{
              {"source", {{"west", "-a * (x - 1) / (2 + y)"}, {"all", "1 + x * a"}}, {}, variables},
              {{"xmin", kDirichlet, f("e2 + a * y")},
               {"xmax", kRobin, f("e2 - 1"), f("a * (1 + z)")},
               {"all", kNeumann, f("a * x")}},
              {},
              {{"W", well, well + Point{0, 0, dimension == 3 ? 0.5 : 0}, f("a - 1"), 0.01}}},
      .outputs = {
          outflow_at("xmin"), outflow_at("xmax"), outflow_at("all"), head_in("W"), head_at({0.3}),
          time_from({0.2}, f("0.1 + a * x")), make_integral(kL2NormSquared),
          make_integral(kL2NormSquared, Quantity::kField), make_integral(kAverage, Quantity::kField, "west"),
          make_integral(kIntegral, Quantity::kCoefficient), make_point_value({0.3}, Quantity::kCoefficient)}};
}

/// The same with each parameter's value written out.
void make_certain(SpatialFunction& function) {
  std::vector<SpatialFunction::Piece> pieces = function.pieces();
  for (SpatialFunction::Piece& piece : pieces) piece.uncertain_text.clear();
  function = {function.path(), pieces};
}

DiffusionParameters written_out(DiffusionParameters parameters) {
  for (SpatialFunction* function : {&parameters.field.mean, &parameters.field.variance,
                                    &parameters.equation->source, &parameters.equation->wells[0].pumping})
    make_certain(*function);
  for (BoundaryCondition& condition : parameters.equation->conditions) {
    make_certain(condition.value);
    make_certain(condition.leakance);
  }
  for (QuantityOfInterest& output : parameters.outputs) std::ranges::for_each(output.functions, make_certain);
  return parameters;
}

TEST(UncertainParameters, EachSampleIsThatOfAStudyWithItsValuesWrittenOut) {
  for (const int dimension : {1, 2, 3}) {
    Mesh mesh = random_flow_cell(dimension, 4, 2);
    mesh.regions = {{1, "west", {}}};
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
      if (mesh.cell_centroid(cell)[0] < 0.4) mesh.regions[0].members.push_back(cell);
    }
    const bool lognormal = dimension == 2;
    const auto study = [&](const Variables& variables) {
      DiffusionParameters result = uncertain_everywhere(variables, dimension, lognormal);
      // A near field ends at large jumps of the typical conductivity, and these values make and remove one.
      result.discretization.well_near_fields = !lognormal;
      return result;
    };
    const DiffusionParameters parameters = study({{"a", "e2"}, {1.1, 5}});
    const SolvedBatch batch(mesh, parameters, 1, two_parameters());
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      const SolvedBatch certain(mesh, written_out(study(parameters_of_lane(lane))), 1);
      for (std::size_t k = 0; k < parameters.outputs.size(); ++k) {
        const double expected = certain.output(k, lane);
        EXPECT_NEAR(batch.output(k, lane), expected, 1e-9 * (1 + std::abs(expected)))
            << dimension << "D, output " << k;
      }
    }
  }
}

TEST(UncertainParameters, AnUndefinedValueFailsItsOwnSampleWithThePlace) {
  const Mesh mesh = BoxHierarchy(unit_cube(1, 2)).mesh(0).domain;
  const SpatialFunction source = expression_of("sqrt(x + e2)", parameters_of_lane(0));
  const SolvedBatch batch(
      mesh,
      {.equation = EquationParameters{source, {{"all", kDirichlet, 0}}}, .outputs = {outflow_at("all")}}, 0,
      two_parameters());
  EXPECT_THAT(batch.failure(1),
              testing::StartsWith("datum: it is undefined at (0.25) when e2 = -1, but must be finite"));
  EXPECT_NEAR(batch.output(0, 2), (std::sqrt(0.75) + std::sqrt(1.25)) / 2, 1e-12);
}

}  // namespace
}  // namespace mlqmc
