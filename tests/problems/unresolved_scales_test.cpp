#include <gtest/gtest.h>

#include "mlqmc/declarations.hpp"
#include "problems/diffusion/problem.hpp"
#include "problems/diffusion/upscaling_error.hpp"
#include "problems/field/lattice_response.hpp"
#include "problems/field/spectral/spectral_method.hpp"
#include "support/level_outputs.hpp"
#include "support/meshes.hpp"

namespace mlqmc {
namespace {

/// Flow along x through a unit cube with eight cells a side.
DiffusionParameters permeameter(const Matern& matern, const QuantityOfInterest& output, double datum = 0) {
  constexpr auto kFixed = BoundaryCondition::Kind::kDirichlet;
  DiffusionParameters parameters{
      .levels = {std::make_shared<BoxHierarchy>(unit_cube(matern.dimension, 8))},
      .field = {matern},
      .noise = {.method = FieldMethodKind::kSpectral},
      .equation = EquationParameters{0, {{"xmin", kFixed, datum + 1}, {"xmax", kFixed, datum}}},
      .outputs = {output}};
  parameters.outputs[0].name = "P";
  return parameters;
}

Unresolved declared_on(int level, const DiffusionParameters& parameters) {
  const std::vector<Unresolved> bounds = declarations_of(*make_diffusion_problem(parameters)).unresolved;
  const auto found = std::ranges::find(bounds, level, &Unresolved::level);
  return found == bounds.end() ? Unresolved{} : *found;
}

TEST(UnresolvedScales, TheQuickExcessFollowsTheLatticeResponse) {
  for (const double smoothness : {0.25, 0.5, 1.0, 2.5, 5.0}) {
    const Matern matern{2, smoothness, 1.0 / 64};
    SpaceHierarchy spaces({std::make_shared<BoxHierarchy>(unit_cube(2, 16))});
    const auto method = make_spectral_method(spaces, {matern});
    for (int level = 0; level < 5; ++level) {
      const FunctionSpace& space = spaces.at(level).space;
      const auto nodes = method->unresolved_variance(level);
      const double share = nodes->at(space.mesh(), space.element().data_rule())[0];
      const double side = std::ldexp(matern.kappa() / 16, -level);
      const LinearMap g = LatticeResponse(matern, nodes->band({side, side}), {{1, 1, 1}, {1e12, 1e12}, 0})
                              .depolarization({side, 0}, {side, side}, share);
      EXPECT_NEAR(lattice_excess(smoothness, share) / (share * (g[0][0] - 0.5)), 1, 0.4)
          << smoothness << ' ' << level;
    }
  }
}

TEST(UnresolvedScales, WithoutUpscalingCellsFarWiderThanTheFieldHideItsWholeEffect) {
  // The levels see the geometric mean. The true ln K is less by σ²/2 in 1D, and more by σ²/6 in 3D.
  for (const auto& [dimension, missing] : {std::pair{1, 0.5}, {3, 1.0 / 6}}) {
    DiffusionParameters parameters = permeameter({dimension, 0.5, 1e-6}, outflow_at("xmax"));
    parameters.field.variance = 0.25;
    EXPECT_LT(declared_on(2, parameters).absolute, 1e-4);
    parameters.upscaling = false;
    EXPECT_NEAR(declared_on(2, parameters).absolute, 0.25 * missing, 1e-3);
  }
  // E e^u = exp(σ²/2), and E e^2u = exp(2σ²).
  using enum IntegralKind;
  for (const auto& [type, missing] : {std::pair{kAverage, 0.5}, {kL2NormSquared, 2.0}}) {
    DiffusionParameters parameters =
        permeameter({2, 1, 1e-6}, named("P", make_integral(type, Quantity::kCoefficient), true));
    EXPECT_EQ(declared_on(2, parameters).absolute, 0);
    parameters.upscaling = false;
    EXPECT_NEAR(declared_on(2, parameters).absolute, missing, 1e-3);
  }
}

TEST(UnresolvedScales, AHeadsBoundFollowsTheRiseThatRechargeCausesAndNotTheDatum) {
  const auto bound = [](double recharge, double datum) {
    DiffusionParameters parameters = permeameter({2, 1, 0.03}, head_at({0.5, 0.5}), datum);
    parameters.equation->source = recharge;
    const Unresolved declared = declared_on(2, parameters);
    EXPECT_EQ(declared.relative, 0);
    return declared.absolute;
  };
  // A recharge of 8 raises the middle by 1 / K, and the flow is K.
  const double of_unit_flow = declared_on(2, permeameter({2, 1, 0.03}, outflow_at("xmax"))).absolute;
  EXPECT_GT(of_unit_flow, 0);
  EXPECT_NEAR(bound(8, 0) / of_unit_flow, 1, 0.03);
  EXPECT_NEAR(bound(16, 300) / bound(8, 0), 2, 1e-6);
  EXPECT_LT(bound(0, 300), 1e-9);
}

TEST(UnresolvedScales, ARodsFlowIsBoundedByTheVarianceThatItsResistanceLacks) {
  // E[1/R] = (1 + Var R / E[R]²) / E[R]. For ν = 1/2 the levels lack 2λ Σ_(n ≥ 2) σ^2n / (n · n!) of that.
  const double missing = 2e-4 * (1.0 / 4 + 1.0 / 18 + 1.0 / 96 + 1.0 / 600);
  QuantityOfInterest output = outflow_at("xmax");
  output.logarithm = true;
  const double bound = declared_on(1, permeameter({1, 0.5, 1e-4}, output)).absolute;
  EXPECT_GT(bound, missing);
  EXPECT_LT(bound, 1.5 * missing);
}

TEST(UnresolvedScales, ATravelTimeHasABoundOfItsOwnEvenIfTheFlowIsGiven) {
  DiffusionParameters parameters = permeameter({2, 0.5, 0.002}, time_from({0.1, 0.5}));
  parameters.equation->conditions[0].kind = BoundaryCondition::Kind::kNeumann;
  const Unresolved declared = declared_on(0, parameters);
  EXPECT_LT(declared.absolute, 1e-9);
  // The delay is of the order of σ² times the time to cross a correlation length.
  EXPECT_NEAR(declared.relative, 0.002, 0.001);
}

TEST(UnresolvedScales, LevelsThatResolveASmoothFieldOrCountAsExactDeclareNothing) {
  for (const int dimension : {1, 2, 3}) {
    const DiffusionParameters parameters = permeameter({dimension, 1.5, 0.3}, outflow_at("xmax"));
    for (const int level : {1, 2, 3}) EXPECT_EQ(declared_on(level, parameters).absolute, 0) << dimension;
  }
  DiffusionParameters parameters = permeameter({2, 0.5, 0.03}, outflow_at("xmax"));
  parameters.levels.exact_levels = 3;
  EXPECT_TRUE(declarations_of(*make_diffusion_problem(parameters)).unresolved.empty());
}

}  // namespace
}  // namespace mlqmc
