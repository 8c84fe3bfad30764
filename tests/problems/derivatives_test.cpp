#include <gmock/gmock.h>

#include "engine/diagnostics/derivative_check.hpp"
#include "plugins/matern/outputs/drawdown.hpp"
#include "problems/diffusion/problem.hpp"
#include "problems/field/transform/field_transform.hpp"
#include "support/level_outputs.hpp"
#include "support/meshes.hpp"
#include "support/requests.hpp"

namespace mlqmc {
namespace {

DiffusionParameters pumped_square() {
  constexpr auto kFixed = BoundaryCondition::Kind::kDirichlet;
  return {.levels = {std::make_shared<BoxHierarchy>(unit_cube(2, 8))},
          .field = {{2, 1, 0.3}},
          .noise = {.method = FieldMethodKind::kSpectral},
          .equation = EquationParameters{0,
                                         {{"xmin", kFixed, 1}, {"xmax", kFixed, 0}},
                                         {},
                                         {{"W", {0.6, 0.45}, {0.6, 0.45}, 0.1, 0.01}}},
          .outputs = {outflow_at("xmax"), time_from({0.1, 0.8}), head_at({0.25, 0.5})}};
}

TEST(FlowRequests, OneHalfOfOneOutputIsAsInTheWholeSample) {
  const auto problem = make_diffusion_problem(pumped_square());
  const auto level = problem->prepare({1, true});
  const RequestedBatch whole(*level, 3, {});
  for (const std::int32_t half : {MLQMC_FINE_HALF, MLQMC_COARSE_HALF}) {
    for (std::size_t output = 0; output < 3; ++output) {
      const RequestedBatch part(*level, 3, {.half = half, .output_count = 1, .outputs = &output});
      EXPECT_EQ(part.of(half)[output], whole.of(half)[output]) << output;
    }
  }
}

/// Every kind of differentiable output, with a bed, an inflow, a source, and two wells near each other. In
/// `f`, "a" and "b" are parameters or numbers.
DiffusionParameters pumped_site(int dimension, std::size_t cells,
                                const std::function<SpatialFunction(const char*)>& f) {
  using enum BoundaryCondition::Kind;
  using enum IntegralKind;
  const double y = dimension > 1 ? 0.45 : 0;
  const Point up{0, 0, dimension == 3 ? 0.5 : 0};
  const Point first{0.6, y, 0.4 * up[2]};
  const Point second{0.52, 0.9 * y, 0.6 * up[2]};
  const Point near{0.58, 0.95 * y, up[2]};
  DiffusionParameters parameters{
      .levels = {std::make_shared<BoxHierarchy>(unit_cube(dimension, cells, 0.5))},
      .field = {{dimension, 1, 0.3}, f("a * x"), f("a / 2")},
      .noise = {.basis = NoiseBasis::kSpectral, .method = FieldMethodKind::kSpectral},
      .equation = EquationParameters{f("1 + x * a"),
                                     {{"xmin", kDirichlet, f("5 + b + a * y")},
                                      {"xmax", kRobin, f("4 - b"), f("3 * a")},
                                      {"all", kNeumann, f("a * x")}},
                                     {},
                                     {{"V", first, first + up, f("a / 3"), 0.01},
                                      {"W", second, second + up, -0.2, 0.01}}},
      .solver = {.tolerance = 1e-12},
      .outputs = {outflow_at("xmin"), outflow_at("xmax"), head_in("V"), head_at(near),
                  named("log", head_at({0.1}), true), make_integral(kAverage), make_integral(kL2NormSquared),
                  make_integral(kL2NormSquared, Quantity::kField),
                  make_integral(kL2NormSquared, Quantity::kCoefficient),
                  make_point_value(near, Quantity::kCoefficient), make_point_value(near, Quantity::kField)}};
  return parameters;
}

DiffusionParameters certain_site(int dimension, std::size_t cells) {
  return pumped_site(dimension, cells, [](const char* text) {
    return expression_of(with_values(text, {{"a", "b"}, {1.1, 0.2}}));
  });
}

void expect_true_derivatives(const DiffusionParameters& parameters, std::vector<std::size_t> outputs = {}) {
  const std::size_t all = parameters.outputs.size();
  for (std::size_t k = outputs.empty() ? all : 0; k-- > 0;) outputs.push_back(k);
  const auto problem = make_diffusion_problem(parameters);
  const auto level = problem->prepare({1, true});
  for (const std::int32_t half : {MLQMC_FINE_HALF, MLQMC_COARSE_HALF}) {
    const engine::DerivativeErrors errors =
        engine::derivative_errors(*level, {true, half, all, outputs, 1e-4});
    EXPECT_THAT(errors.tangents, testing::Each(testing::Lt(1e-6))) << "half " << half;
    EXPECT_LT(errors.adjoint, 1e-6) << "half " << half;
  }
}

TEST(FlowDerivatives, AgreeWithDifferencesInEachDimensionAndDegree) {
  for (const auto& [dimension, degree] : {std::pair{1, 1}, {1, 3}, {2, 1}, {2, 2}, {3, 1}}) {
    SCOPED_TRACE(testing::Message() << dimension << "D, degree " << degree);
    DiffusionParameters parameters = certain_site(dimension, dimension == 3 ? 4 : 6);
    parameters.levels.degree = degree;
    expect_true_derivatives(parameters);
  }
}

TEST(FlowDerivatives, AgreeWithDifferencesForTransformedFields) {
  for (const int dimension : {1, 2}) {
    for (const char* text : {"u < 0.3 ? -1 : u < 1 ? 1 : 0", "tanh(u) + x * u / 4"}) {
      DiffusionParameters parameters = certain_site(dimension, 6);
      parameters.field.transform = std::make_shared<FieldTransform>(
          "transform", std::array{SpatialFunction::Piece{"", text}}, Variables(), FieldMoments{{0}, {1}});
      expect_true_derivatives(parameters);
    }
  }
}

TEST(FlowDerivatives, AgreeWithDifferencesForEachSampler) {
  using enum NoiseBasis;
  constexpr auto kSeries = FieldMethodKind::kSpectral;
  constexpr auto kSpde = FieldMethodKind::kSpde;
  const std::vector<Observation> observations{
      {{0.2, 0.3}, 0.5, 0.1}, {{0.7, 0.6}, -1, 0}, {{0.8, 0.1}, 0, 0.3}};
  // The last has the cellwise noise, since it is too large for the modal basis.
  for (const auto& [basis, method, cells] : {std::tuple{kSpectral, kSeries, 12},
                                             {kModal, kSeries, 4},
                                             {kModal, kSpde, 4},
                                             {kHaar, kSpde, 4},
                                             {kHaarNonstandard, kSpde, 4},
                                             {kAuto, kSpde, 12}}) {
    for (const bool is_observed : {false, true}) {
      SCOPED_TRACE(testing::Message() << "basis " << static_cast<int>(basis) << ", observed " << is_observed);
      DiffusionParameters parameters = certain_site(2, cells);
      parameters.noise = {.basis = basis, .method = method};
      parameters.field = {{2, is_observed ? 1.6 : 1, 0.3}};
      if (is_observed)
        parameters.formations = {
            {"", parameters.field, std::make_shared<Kriging>(parameters.field.matern, observations)}};
      expect_true_derivatives(parameters, {1, 3});
    }
  }
}

TEST(FlowDerivatives, AgreeWithDifferencesByTheParameters) {
  const Variables variables{{"a", "b", "c"}, {1, 0, 0}};
  for (const std::size_t count : {2, 3}) {
    DiffusionParameters parameters =
        pumped_site(2, 6, [&](const char* text) { return expression_of(text, variables); });
    parameters.uncertain = {{"a", InputDistribution::uniform(0.5, 1.5)},
                            {"b", InputDistribution::normal(0, 0.04)},
                            {"c", InputDistribution::normal(0, 1)}};
    parameters.uncertain.erase(parameters.uncertain.begin() + static_cast<int>(count),
                               parameters.uncertain.end());
    expect_true_derivatives(parameters);
    expect_true_derivatives(parameters, {10});
    parameters.equation->anisotropy = {expression_of("a", variables), expression_of("exp(b)", variables)};
    expect_true_derivatives(parameters);
  }
}

TEST(FlowDerivatives, AgreeWithDifferencesUnderMultigrid) {
  DiffusionParameters parameters = certain_site(2, 12);
  parameters.solver.method = SolverMethod::kAmg;
  expect_true_derivatives(parameters, {0, 2});
}

TEST(FlowDerivatives, ManyTangentsAreTheRowsOfTheAdjoint) {
  DiffusionParameters parameters = certain_site(2, 40);
  parameters.solver.tolerance = 1e-6;
  constexpr std::size_t kDirections = 29;
  ASSERT_TRUE(factorization_pays({2, 81 * 80, Values::kPerLane}, {SolverMethod::kAuto, 1e-6}, kDirections));
  const auto problem = make_diffusion_problem(parameters);
  const auto level = problem->prepare({1, true});
  std::vector<std::size_t> places(kDirections);
  std::vector<double> directions(kDirections * kDirections);
  for (std::size_t k = 0; k < kDirections; ++k) {
    places[k] = 2 * k;
    directions[k * kDirections + k] = 1;
  }
  const std::size_t output = 3;
  InputPack seed = InputPack::filled(1);
  std::vector<InputPack> tangents(kDirections);
  std::vector<InputPack> gradient(level->info().inputs);
  const RequestedBatch batch(*level, parameters.outputs.size(),
                             {.half = MLQMC_FINE_HALF,
                              .output_count = 1,
                              .outputs = &output,
                              .direction_count = kDirections,
                              .place_count = kDirections,
                              .places = places.data(),
                              .directions = directions.data(),
                              .tangents = numbers_of(tangents),
                              .seeds = &seed[0],
                              .gradient = numbers_of(gradient)});
  EXPECT_GT(std::abs(tangents[0][0]), 1e-2);
  for (std::size_t k = 0; k < kDirections; ++k)
    EXPECT_THAT(tangents[k].lanes, testing::Pointwise(testing::DoubleNear(1e-5), gradient[2 * k].lanes)) << k;
}

TEST(FlowDerivatives, AreDeclaredForAllOutputsButTravelTimesAndDrawdowns) {
  DiffusionParameters parameters = pumped_square();
  parameters.outputs.push_back(named("s", of_drawdown(head_in("W"), Drawdown::kOfValues)));
  parameters.outputs[0].name = "q";
  parameters.outputs[2].name = "h";
  EXPECT_THAT(declarations_of(*make_diffusion_problem(parameters)).differentiable,
              testing::ElementsAre("q", "h"));
  expect_true_derivatives(parameters, {0, 2});
  parameters.equation->water_table = WaterTableParameters{-1};
  parameters.outputs.erase(parameters.outputs.begin() + 1);
  EXPECT_THAT(declarations_of(*make_diffusion_problem(parameters)).differentiable, testing::IsEmpty());
}

}  // namespace
}  // namespace mlqmc
