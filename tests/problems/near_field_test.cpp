#include <fmt/format.h>
#include <gmock/gmock.h>

#include <numbers>

#include "problems/diffusion/wells/source_cell.hpp"
#include "support/level_outputs.hpp"
#include "support/meshes.hpp"

namespace mlqmc {
namespace {

using enum BoundaryCondition::Kind;
using std::numbers::pi;

Mesh lattice_cube(int dimension, std::size_t cells) {
  return BoxHierarchy(unit_cube(dimension, cells)).mesh(0).domain;
}

/// The head around a well that pumps from each unit of thickness.
std::string thiem_head(const Point& at, double pumping, double ky = 1) {
  return fmt::format("({}) * ln((x - ({}))^2 + (y - ({}))^2 / {})", pumping / (4 * pi * std::sqrt(ky)), at[0],
                     at[1], ky);
}

/// In a flow of 1 along x, from this offset to the axis of a well, as Bear and Jacobs give it.
double time_to_axis(double x, double y, double pumping) {
  const double reach = pumping / (2 * pi);
  return -x -
         reach * std::log(std::cos(y / reach) - x / reach * (y == 0 ? 1 : std::sin(y / reach) * reach / y));
}

/// The largest relative error of the times to a weak well from across its capture zone. The particles beside
/// that zone must pass.
double weak_well_error(Mesh mesh, const Point& at, int degree = 1, double ky = 1) {
  constexpr double kPumping = 2e-3;
  constexpr double kDistance = 0.4;
  add_exterior_group(mesh, "sides", [](const Point& x) { return from_middle(x, 2) > 0.5 - 1e-9; });
  const double top = mesh.dimension - 2;
  std::vector<SpatialFunction> anisotropy{1, ky, 1};
  anisotropy.resize(mesh.dimension);
  DiffusionParameters parameters{
      .levels = {.degree = degree},
      .equation =
          EquationParameters{0,
                             {{"sides", kDirichlet, expression_of("-x + " + thiem_head(at, kPumping, ky))}},
                             anisotropy,
                             {{"W", at, at + Point{0, 0, top}, kPumping}}}};
  const std::array offsets{0.0, 0.2, -0.3, 0.45, -0.55, 0.55};
  for (const double offset : offsets)
    parameters.outputs.push_back(
        time_from(at + Point{-kDistance, offset * kPumping, top * (0.5 + offset / 2)}));
  const SolvedBatch batch(mesh, parameters);
  double error = 0;
  for (std::size_t k = 0; k < offsets.size(); ++k) {
    const double rate = kPumping / std::sqrt(ky);
    if (std::abs(offsets[k]) > 0.5) {
      EXPECT_NEAR(batch.output(k), 1 - at[0] + kDistance, 0.01);
    } else {
      error =
          std::max(error, std::abs(batch.output(k) / time_to_axis(-kDistance, offsets[k] * rate, rate) - 1));
    }
  }
  return error;
}

/// The mean head along a screen with a uniform inflow, in a slab of thickness 1 whose head at a distance is
/// ln(r) / 2π. It is Hantush's cosine series.
double partial_screen_head(double bottom, double top, double radius) {
  double sum = -std::log(radius);
  for (int n = 1; n * pi * radius < 20; ++n) {
    const double mean = (std::sin(n * pi * top) - std::sin(n * pi * bottom)) / (n * pi * (top - bottom));
    sum += 2 * mean * mean * std::cyl_bessel_k(0, n * pi * radius);
  }
  return -sum / (2 * pi);
}

TEST(SourceCell, ItsMomentsAreThoseOfAFineRuleOnTheFacets) {
  const Simplex tetrahedron{3, {{{0, 0, 0}, {1, 0.1, 0}, {0.2, 0.9, 0.1}, {0.1, 0.3, 1.2}}}};
  const Simplex triangle{2, {{{0, 0}, {1, 0.1}, {0.2, 0.9}}}};
  for (const LineSource& source : {LineSource{2, {0.4, 0.3}, {0.4, 0.3}, 2},
                                   {2, {1, 1}, {1, 1}, 2},
                                   {3, {0.3, 0.3, 0.3}, {0.3, 0.3, 0.3}, 2},
                                   {3, {0.3, 0.3, 0.2}, {0.25, 0.3, 0.5}, 2},
                                   {3, {1, 1, -30}, {1, 0.8, 20}, 50},
                                   {3, {3, 0, 0}, {3, 1, 1}, 2}}) {
    const Simplex& cell = source.dimension == 2 ? triangle : tetrahedron;
    const SourceCell geometry(cell, 1e-9);
    const SourceMoments moments = geometry.moments(source);
    for (int j = 0; j <= cell.dimension; ++j) {
      Simplex facet = cell;
      facet.corners[j] = facet.corners[facet.dimension--];
      Barycentric expected{};
      for (const auto& [at, weight] : gauss_rule(facet.dimension, 40)) {
        const double outflow =
            -weight * facet.measure() * dot(source.flux(facet.at(at)), geometry.inner_normal(j));
        for (int a = 0; a < 4; ++a) expected[a] += outflow * geometry.coordinates()(facet.at(at))[a];
      }
      EXPECT_THAT(moments.outflows[j], testing::Pointwise(testing::DoubleNear(1e-5), expected));
    }
  }
}

TEST(NearField, AWeakWellCatchesJustItsCaptureZoneOnCoarseCells) {
  for (const int dimension : {2, 3}) {
    EXPECT_LT(weak_well_error(random_mesh(dimension, 4, 2), {0.63, 0.52}), 2e-4);
    EXPECT_LT(weak_well_error(random_mesh(dimension, 4, 2), {0.63, 0.52}, 1, 0.2), 2e-4);
    // On a vertex, and on an edge.
    for (const Point& at : {Point{0.5, 0.5}, Point{0.6, 0.5}})
      EXPECT_LT(weak_well_error(lattice_cube(dimension, 6), at), 2e-4);
  }
  EXPECT_LT(weak_well_error(random_mesh(2, 4, 2), {0.63, 0.52}, 2), 5e-4);
}

TEST(NearField, ThinCellsAroundAWellDoNoHarm) {
  for (const int dimension : {2, 3}) {
    for (const int axis : {0, 1}) {
      Mesh mesh = lattice_cube(dimension, 6);
      for (Point& vertex : mesh.vertices)
        vertex[axis] = std::abs(vertex[axis] - 4.0 / 6) < 1e-9 ? 0.50001 : vertex[axis];
      for (const double at : {0.5, 0.51})
        EXPECT_LT(weak_well_error(mesh, {at, at}), 2e-4) << dimension << "D";
      // One particle stays within the thin cells, whose flow is a small difference of a screen's integrals.
      EXPECT_LT(weak_well_error(mesh, {0.500004, 0.500004}), dimension == 2 ? 2e-4 : 5e-3);
    }
  }
}

TEST(NearField, APointSinkCatchesAParticleOnItsAxis) {
  // The speed is 1 + a² / r².
  constexpr double kReach = 0.01;
  Mesh mesh = random_mesh(3, 4, 2);
  add_exterior_group(mesh, "sides", [](const Point&) { return true; });
  const Point at{0.6, 0.45, 0.52};
  const SolvedBatch batch(
      mesh, {.equation =
                 EquationParameters{
                     0,
                     {{"sides", kDirichlet,
                       expression_of("-x - 1e-4 / sqrt((x - 0.6)^2 + (y - 0.45)^2 + (z - 0.52)^2)")}},
                     {},
                     {{"W", at, at, 4 * pi * kReach * kReach}}},
             .outputs = {time_from(at - Point{0.5})}});
  EXPECT_NEAR(batch.output(0), 0.5 - kReach * std::atan(0.5 / kReach), 5e-4);
}

TEST(NearField, TheWaterOfADoubletArrivesAtTheRadius) {
  // Between wells at ±a the speed is Q a / π (a² - x²). They are in one cell, or several apart.
  Mesh mesh = random_mesh(2, 6, 2);
  add_exterior_group(mesh, "sides", [](const Point&) { return true; });
  for (const double a : {0.01, 0.15}) {
    const Point in{0.47 - a, 0.53};
    const Point out{0.47 + a, 0.53};
    const SolvedBatch batch(
        mesh,
        {.equation = EquationParameters{0,
                                        {{"sides", kDirichlet,
                                          expression_of(thiem_head(in, -1) + " + " + thiem_head(out, 1))}},
                                        {},
                                        {{"in", in, in, -1, a / 100}, {"out", out, out, 1, a / 2}}},
         .outputs = {time_from(in + Point{a / 100})}});
    const auto time = [&](double x) { return pi * a * a * (x - x * x * x / 3); };
    EXPECT_NEAR(batch.output(0) / (time(0.5) - time(-0.99)), 1, 5e-4);
  }
}

TEST(NearField, AWellBesideARiverHasTheHeadAndTheTimeOfItsImage) {
  constexpr double kDistance = 0.01;
  constexpr double kRadius = 1e-4;
  Mesh mesh = random_mesh(2, 6, 2);
  add_exterior_group(mesh, "sides", [](const Point&) { return true; });
  const Point at{0.43, kDistance};
  const SpatialFunction head = expression_of(thiem_head(at, 1) + " + " + thiem_head({at[0], -kDistance}, -1));
  for (const BoundaryCondition& river :
       {BoundaryCondition{"sides", kDirichlet, head}, {"sides", kRobin, head, 1e8}}) {
    const SolvedBatch batch(
        mesh, {.equation = EquationParameters{0, {river}, {}, {{"W", at, at, 1, kRadius}}},
               .outputs = {head_in("W"), head_at({at[0], 3 * kDistance}), time_from({at[0], 0})}});
    EXPECT_NEAR(batch.output(0), std::log(kRadius / (2 * kDistance)) / (2 * pi), 1e-4);
    EXPECT_NEAR(batch.output(1), std::log(0.5) / (2 * pi), 1e-4);
    // A bed shares a node's flow among its facets by their lengths.
    EXPECT_NEAR(batch.output(2) / (2 * pi * kDistance * kDistance / 3), 1, river.kind == kRobin ? 0.1 : 1e-3);
  }
}

TEST(NearField, AWellOnAFixedHeadLeavesTheFlowAsItIs) {
  const Point at{1, 0.4};
  const Mesh mesh = lattice_cube(2, 4);
  const SolvedBatch batch(
      mesh,
      {.equation =
           EquationParameters{0, {{"xmin", kDirichlet, 1}, {"xmax", kDirichlet, 0}}, {}, {{"W", at, at, 1}}},
       .outputs = {head_at({0.95, 0.4}), time_from({0, 0.9})}});
  EXPECT_NEAR(batch.output(0), 0.05, 1e-9);
  EXPECT_NEAR(batch.output(1), 1, 1e-9);
}

TEST(NearField, AWellBetweenTwoMediaHasTheHeadOfTheirMean) {
  Mesh mesh = lattice_cube(2, 6);
  add_exterior_group(mesh, "sides", [](const Point&) { return true; });
  const Point at{0.6, 0.5};
  for (const double k : {3.0, 100.0}) {
    const SolvedBatch batch(
        mesh, {.field = {{}, expression_of(fmt::format("y < 0.5 ? ln({}) : 0", k)), 0},
               .equation = EquationParameters{0,
                                              {{"sides", kDirichlet, expression_of(thiem_head(at, 1))}},
                                              {},
                                              {{"W", at, at, (k + 1) / 2, 1e-3}}},
               .outputs = {head_in("W")}});
    EXPECT_NEAR(batch.output(0), std::log(1e-3) / (2 * pi), 2e-3) << k;
  }
}

TEST(NearField, AParticleJustBesideClayStaysOutOfIt) {
  // The clay takes no water that matters, so a particle in it would need a million times as long.
  const Mesh mesh = lattice_cube(2, 16);
  const DiffusionParameters parameters{
      .field = {{}, expression_of("y > 0.5 ? -20 : 0")},
      .equation = EquationParameters{0,
                                     {{"xmin", kDirichlet, 1}, {"xmax", kDirichlet, 0}},
                                     {},
                                     {{"W", {0.43, 0.33}, {0.43, 0.33}, 0.1}}},
      .outputs = {time_from({0.1, 0.5 - 1e-6})}};
  const SolvedBatch batch(mesh, parameters, 0.5);
  for (std::size_t lane = 0; lane < kLanes; ++lane) EXPECT_NEAR(batch.output(0, lane), 1, 0.3);
}

TEST(NearField, AWellOnAWallOrOnClayDrawsFromOneSide) {
  constexpr double kPumping = 1e-3;
  for (const double y : {0.0, 0.5}) {
    const Point at{0.6, y};
    const SpatialFunction head = expression_of("-x + " + thiem_head(at, 2 * kPumping));
    Mesh mesh = lattice_cube(2, 6);
    add_exterior_group(mesh, "sides", [](const Point& x) { return x[1] > 1e-9; });
    const SolvedBatch batch(
        mesh,
        {.field = {{}, expression_of(fmt::format("y < {} ? -15 : 0", y)), 0},
         .equation = EquationParameters{0, {{"sides", kDirichlet, head}}, {}, {{"W", at, at, kPumping}}},
         .outputs = {time_from({0.1, y + 1e-6}), time_from({0.1, y + 0.9 * kPumping}),
                     time_from({0.1, y + 1.1 * kPumping})}});
    EXPECT_NEAR(batch.output(0), time_to_axis(-0.5, 1e-6, 2 * kPumping), 1e-4);
    EXPECT_NEAR(batch.output(1), time_to_axis(-0.5, 0.9 * kPumping, 2 * kPumping), 1e-4);
    EXPECT_NEAR(batch.output(2), 0.9, 0.01);
  }
}

TEST(NearField, EachLayerOfAScreenHasItsOwnTime) {
  Mesh mesh = lattice_cube(3, 4);
  add_exterior_group(mesh, "sides", [](const Point& x) { return from_middle(x, 2) > 0.5 - 1e-9; });
  const Point at{0.56, 0.43};
  for (const double k : {3.0, 1e3}) {
    const SolvedBatch batch(
        mesh, {.field = {{}, expression_of(fmt::format("z < 0.5 ? ln({}) : 0", k)), 0},
               .equation = EquationParameters{0,
                                              {{"sides", kDirichlet, expression_of(thiem_head(at, 1))}},
                                              {},
                                              {{"W", at, at + Point{0, 0, 1}, (k + 1) / 2}}},
               .outputs = {time_from(at + Point{-0.3, 0, 0.4}), time_from(at + Point{-0.3, 0, 0.6})}});
    EXPECT_NEAR(batch.output(0) * k / (pi * 0.09), 1, 1e-3);
    EXPECT_NEAR(batch.output(1) / (pi * 0.09), 1, 1e-3);
  }
}

TEST(NearField, APartialScreenHasHantushsHeadInCellsFarWiderThanTheAquiferIsThick) {
  constexpr double kRadius = 0.01;
  const Point at{43, 52};
  for (const double clay : {0.0, 0.5}) {
    Mesh mesh = lattice_cube(3, 4);
    add_exterior_group(mesh, "sides", [](const Point& x) { return from_middle(x, 2) > 0.5 - 1e-9; });
    for (Point& x : mesh.vertices) x = {100 * x[0], 100 * x[1], (1 + 2 * clay) * x[2] - clay};
    for (const auto& [bottom, top] : {std::pair{0.6, 1.0}, {0.3, 0.55}}) {
      const SolvedBatch batch(
          mesh, {.field = {{}, expression_of("z < 0 || z > 1 ? -20 : 0"), 0},
                 .equation =
                     EquationParameters{0,
                                        {{"sides", kDirichlet, expression_of(thiem_head(at, 1))}},
                                        {},
                                        {{"W", at + Point{0, 0, bottom}, at + Point{0, 0, top}, 1, kRadius}}},
                 .outputs = {head_in("W")}});
      EXPECT_NEAR(batch.output(0) / partial_screen_head(bottom, top, kRadius), 1, 2e-3);
    }
  }
}

TEST(NearField, AHorizontalScreenInAnAnisotropicMediumHasTheHeadOfALineSink) {
  // Stretching z by 2 makes the medium isotropic, doubles the rate, and gives the wall 1.5 times its radius.
  constexpr double kLength = 0.3;
  constexpr double kRadius = 1e-3;
  Mesh mesh = random_mesh(3, 5, 2);
  add_exterior_group(mesh, "sides", [](const Point&) { return true; });
  const std::string across = "(y - 0.52)^2 + 4 * (z - 0.47)^2";
  const std::string sum = fmt::format("sqrt((x - 0.35)^2 + {0}) + sqrt((x - 0.65)^2 + {0})", across);
  const SolvedBatch batch(
      mesh, {.equation =
                 EquationParameters{
                     0,
                     {{"sides", kDirichlet,
                       expression_of(fmt::format("-ln(({0} + 0.3) / ({0} - 0.3)) / (0.6 * pi)", sum))}},
                     {1, 1, 0.25},
                     {{"W", {0.35, 0.52, 0.47}, {0.65, 0.52, 0.47}, 1, kRadius}}},
             .outputs = {head_in("W")}});
  const double slenderness = 1.5 * kRadius / kLength;
  const double mean = std::asinh(1 / slenderness) - std::hypot(1, slenderness) + slenderness;
  EXPECT_NEAR(batch.output(0) / (-mean / (pi * kLength)), 1, 1e-3);
}

TEST(NearField, ATrenchInsideACellHasItsKinkAndTakesOrPassesAParticle) {
  const Mesh mesh = lattice_cube(1, 3);
  for (const double pumping : {0.3, 0.8}) {
    const SolvedBatch batch(
        mesh,
        {.equation =
             EquationParameters{
                 0, {{"xmin", kNeumann, 1}, {"xmax", kDirichlet, 0}}, {2}, {{"W", {0.4}, {0.4}, pumping}}},
         .outputs = {head_in("W"), head_at({0.35}), time_from({0.1})}});
    EXPECT_NEAR(batch.output(0), 0.3 * (1 - pumping), 1e-6);
    EXPECT_NEAR(batch.output(1), 0.3 * (1 - pumping) + 0.025, 1e-6);
    EXPECT_NEAR(batch.output(2), pumping > 0.5 ? 0.3 : 0.3 + 0.6 / (1 - pumping), 1e-4);
  }
}

TEST(NearField, TheTimesFromAnInjectorAddUpToThePoreVolume) {
  // The particles carry equal shares of the rate 1, and their paths fill the domain.
  constexpr int kParticles = 400;
  const Point in{0.3, 0.45};
  const Point out{0.7, 0.6};
  Mesh mesh = random_mesh(2, 8, 2);
  add_exterior_group(mesh, "sides", [](const Point&) { return true; });
  DiffusionParameters parameters{
      .equation = EquationParameters{
          0, {{"sides", kRobin, 0, 0.1}}, {}, {{"in", in, in, -1, 1e-5}, {"out", out, out, 0.2, 1e-5}}}};
  for (int k = 0; k < kParticles; ++k) {
    const double angle = 2 * pi * (k + 0.5) / kParticles;
    parameters.outputs.push_back(time_from(in + 1e-5 * Point{std::cos(angle), std::sin(angle)}));
  }
  // In white noise the strengths of neighbours differ widely, and so do their flows at a point of a facet.
  for (const auto& [roughness, error] : {std::pair{0.0, 0.01}, {2.0, 0.1}}) {
    const SolvedBatch batch(mesh, parameters, roughness);
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      double volume = 0;
      for (int k = 0; k < kParticles; ++k) volume += batch.output(k, lane) / kParticles;
      EXPECT_NEAR(volume, 1, error);
    }
  }
}

}  // namespace
}  // namespace mlqmc
