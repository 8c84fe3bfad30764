#include <gmock/gmock.h>

#include <numbers>

#include "support/level_outputs.hpp"
#include "support/meshes.hpp"

namespace mlqmc {
namespace {

using enum BoundaryCondition::Kind;

const EquationParameters& unit_drop() {
  static const EquationParameters equation{0, {{"xmin", kDirichlet, 1}, {"xmax", kDirichlet, 0}}};
  return equation;
}

/// Calls `visit(cell, corner)` for each side of each facet of a boundary.
template <class Visit>
void for_sides_of(const Mesh& mesh, const std::string& boundary, const Visit& visit) {
  const std::vector<Facet> facets = facets_of(mesh, require_group(mesh.boundaries, boundary));
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    for (std::size_t corner = 0; corner < mesh.corners(); ++corner) {
      if (std::ranges::binary_search(facets, facet_opposite(mesh.cell(cell), corner))) visit(cell, corner);
    }
  }
}

/// The largest imbalance of a cell under a uniform source, or of a facet without a condition.
double largest_imbalance(ConservativeFlux::Worker& flux, double source, std::size_t lane) {
  const Mesh& mesh = flux.flux().mesh();
  double largest = 0;
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    double imbalance = flux.pumping(cell, lane) - source * mesh.cell_measure(cell);
    for (std::size_t corner = 0; corner < mesh.corners(); ++corner) {
      const double outflow = flux.outflows(cell)[corner][lane];
      imbalance += outflow;
      const CellFacet& facet = flux.flux().facets().at(cell, corner);
      const double beyond =
          facet.neighbour == kNoIndex ? 0 : flux.outflows(facet.neighbour)[facet.corners[corner]][lane];
      if (facet.kind == CellFacet::Kind::kPlain) largest = std::max(largest, std::abs(outflow + beyond));
    }
    largest = std::max(largest, std::abs(imbalance));
  }
  return largest;
}

TEST(ConservativeFlux, BalancesInEveryCellAndMatchesTheOutflows) {
  for (const auto& [dimension, degree] : {std::pair{1, 1}, {1, 3}, {2, 1}, {2, 2}, {3, 1}, {3, 2}}) {
    Mesh mesh = BoxHierarchy(unit_cube(dimension, 4)).mesh(0).domain;
    add_section(mesh, "river", 0.25);
    add_section(mesh, "canal", 0.75);
    const Point well{0.6, dimension > 1 ? 0.5 : 0, 0};
    const std::vector<std::string> boundaries{"xmin", "river", "canal", "xmax"};
    DiffusionParameters parameters{
        .levels = {.degree = degree},
        .equation = EquationParameters{2,
                                       {{"xmin", kNeumann, expression_of("1 + y")},
                                        {"river", kRobin, 0.3, 5},
                                        {"canal", kDirichlet, 0},
                                        {"xmax", kRobin, 1, 2}},
                                       std::vector<SpatialFunction>(dimension, expression_of("1 + x")),
                                       {{"W", well, well + Point{0, 0, dimension == 3 ? 0.8 : 0}, 0.7}}}};
    std::ranges::transform(boundaries, std::back_inserter(parameters.outputs), outflow_at);
    parameters.outputs.push_back(time_from({}));
    const SolvedBatch batch(mesh, parameters, 3);
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      EXPECT_LT(largest_imbalance(batch.flux(), 2, lane), 1e-12) << dimension << "D, degree " << degree;
      for (std::size_t k = 0; k < boundaries.size(); ++k) {
        double outflow = 0;
        for_sides_of(mesh, boundaries[k], [&](Index cell, std::size_t corner) {
          outflow += batch.flux().outflows(cell)[corner][lane];
        });
        EXPECT_NEAR(outflow, batch.output(k, lane), 1e-11) << boundaries[k];
      }
    }
  }
}

TEST(ConservativeFlux, KeepsAnIterativeSolversErrorOutOfTheClay) {
  const Mesh mesh = BoxHierarchy(unit_cube(2, 40)).mesh(0).domain;
  const SolvedBatch batch(mesh,
                          {.field = {{}, expression_of("y < 0.5 ? ln(1e-8) : 0"), 0},
                           .equation = unit_drop(),
                           .outputs = {time_from({0, 0.49}), time_from({0, 0.51})}},
                          0, {}, {SolverMethod::kAmg, 1e-4});
  EXPECT_NEAR(batch.output(0) / 1e8, 1, 1e-2);
  EXPECT_NEAR(batch.output(1), 1, 1e-3);
}

TEST(TravelTime, IsExactInAUniformFlowFromAnyStart) {
  for (const int dimension : {1, 2, 3}) {
    for (const Mesh& mesh :
         {random_flow_cell(dimension, 5, 3), BoxHierarchy(unit_cube(dimension, 4)).mesh(0).domain}) {
      // Corners, edges, walls and the inside.
      for (Point start :
           {Point{0, 0, 0}, {0, 0.5, 0.5}, {0.25, 1, 0.5}, {0.5, 0.25, 0.25}, {0.123, 0.456, 0.789}}) {
        std::fill(start.begin() + dimension, start.end(), 0);
        const SolvedBatch batch(mesh, {.equation = unit_drop(), .outputs = {time_from(start, 0.3)}});
        EXPECT_NEAR(batch.output(0), 0.3 * (1 - start[0]), 1e-9) << dimension << "D";
      }
    }
  }
}

TEST(TravelTime, IsTheLogarithmOfTheDistanceFromADivideUnderRecharge) {
  // The flux is 2 x, so dx/dt = 2 x / θ.
  const Mesh mesh = random_flow_cell(1, 5, 2);
  const SolvedBatch batch(
      mesh,
      {.equation = EquationParameters{2, {{"xmax", kDirichlet, 0}}}, .outputs = {time_from({0.01}, 0.4)}}, 2);
  EXPECT_NEAR(batch.output(0), 0.2 * std::log(100), 1e-9);
}

/// Particles start all over the inflow facets, each with an equal share of its facet's flow.
double flux_weighted_time(const SolvedBatch& batch, const BatchFunction& porosity, std::size_t lane) {
  constexpr int kParticles = 1000;
  const Mesh& mesh = batch.flux().flux().mesh();
  double sum = 0;
  for_sides_of(mesh, "xmin", [&](Index cell, std::size_t corner) {
    const double inflow = -batch.flux().outflows(cell)[corner][lane];
    for (int k = 0; k < kParticles && inflow > 0; ++k) {
      const double a = (k + 0.5) / kParticles;
      const double b = std::fmod(k * std::numbers::phi + 0.5 / kParticles, 1.0);
      const Point on_facet = mesh.dimension == 2
                                 ? Point{a, 1 - a}
                                 : Point{1 - std::sqrt(a), std::sqrt(a) * b, std::sqrt(a) * (1 - b)};
      Location start{cell};
      for (int j = 0; j < mesh.dimension; ++j) start.weights[(corner + 1 + j) % mesh.corners()] = on_facet[j];
      const ParticleEnd end = track_particle(batch.flux(), {&porosity}, start, lane);
      EXPECT_EQ(end.fate, ParticleEnd::Fate::kArrived);
      sum += end.time * inflow / kParticles;
    }
  });
  return sum;
}

TEST(TravelTime, ItsFluxWeightedMeanIsThePoreVolumeOverTheDischarge) {
  for (const int dimension : {2, 3}) {
    const Mesh mesh = random_flow_cell(dimension, 4, 2);
    const BatchFunction porosity(expression_of("0.1 + 0.2 * y"), mesh, mesh.cell_count(),
                                 [&](Index cell) { return CellPoint{cell, mesh.cell_centroid(cell)}; });
    const SolvedBatch batch(mesh, {.equation = unit_drop(), .outputs = {time_from({})}}, 2);
    for (std::size_t lane = 0; lane < kLanes; ++lane)
      EXPECT_NEAR(flux_weighted_time(batch, porosity, lane), 0.2, 2e-4) << dimension << "D";
  }
}

TEST(TravelTime, ToAWellConvergesToTheVolumeOfACylinderOverTheRate) {
  const auto error = [](int dimension, std::size_t cells, bool near_field = false) {
    Mesh mesh = random_mesh(dimension, cells, 2);
    add_exterior_group(mesh, "sides", [](const Point& x) { return from_middle(x, 2) > 0.5 - 1e-9; });
    const double top = dimension - 2;
    DiffusionParameters parameters{
        .discretization = {.well_near_fields = near_field},
        .equation = EquationParameters{
            0,
            {{"sides", kDirichlet, expression_of("ln((x - 0.5)^2 + (y - 0.5)^2) / (4 * pi)")}},
            {},
            {{"W", {0.5, 0.5}, {0.5, 0.5, top}, 1}}}};
    for (int k = 0; k < 16; ++k)
      parameters.outputs.push_back(
          time_from({0.5 + 0.4 * std::cos(k), 0.5 + 0.4 * std::sin(k), top * k / 15}));
    const SolvedBatch batch(mesh, parameters);
    double squares = 0;
    for (int k = 0; k < 16; ++k) squares += std::pow(batch.output(k) / (std::numbers::pi * 0.16) - 1, 2);
    return std::sqrt(squares / 16);
  };
  // Without a near field the flux is of first order, and the vertices are moved at random on every mesh.
  EXPECT_GT(std::log2(error(2, 16) / error(2, 64)) / 2, 0.9);
  EXPECT_GT(std::log2(error(3, 4) / error(3, 16)) / 2, 0.9);
  for (const auto& [dimension, cells] : {std::pair{2, 16}, {2, 64}, {3, 4}})
    EXPECT_LT(error(dimension, cells, true), 3e-3);
}

TEST(TravelTime, AParticleLeavesAtARiverThatTakesMostOfItsWater) {
  Mesh mesh = BoxHierarchy(unit_cube(2, 4)).mesh(0).domain;
  add_section(mesh, "river", 0.5);
  const auto time = [&](const BoundaryCondition& river) {
    const EquationParameters equation{0, {{"xmin", kNeumann, 1}, {"xmax", kDirichlet, 0}, river}};
    return SolvedBatch(mesh, {.equation = equation, .outputs = {time_from({0, 0.3})}}).output(0);
  };
  // The river takes the share c / (c + 2).
  EXPECT_NEAR(time({"river", kRobin, 0, 1}), 0.5 + 0.75, 1e-9);
  EXPECT_NEAR(time({"river", kRobin, 0, 3}), 0.5, 1e-9);
  EXPECT_NEAR(time({"river", kDirichlet, 0.4}), 0.5, 1e-9);
}

TEST(TravelTime, AParticleEscapesWhereTheDiscreteFlowCirclesAnEdge) {
  for (const int dimension : {2, 3}) {
    const Mesh mesh = BoxHierarchy(unit_cube(dimension, 6)).mesh(0).domain;
    DiffusionParameters parameters{.equation = unit_drop()};
    for (const Point& vertex : mesh.vertices)
      parameters.outputs.push_back(time_from(vertex + Point{vertex[0] < 1 ? 0.01 : 0}));
    const SolvedBatch batch(mesh, parameters, 6);
    for (std::size_t lane = 0; lane < kLanes; ++lane) EXPECT_EQ(batch.failure(lane), "") << dimension << "D";
  }
}

TEST(TravelTime, AParticleThatNeverArrivesFailsItsSample) {
  const Mesh mesh = random_flow_cell(1, 8, 2);
  const auto failure = [&](double source, double start) {
    return SolvedBatch(mesh, {.equation = EquationParameters{source, {{"xmax", kDirichlet, 0}}},
                              .outputs = {time_from({start})}})
        .failure();
  };
  EXPECT_THAT(failure(0, 0.5),
              testing::HasSubstr("outputs.t: the particle never arrives, since the water does not move"));
  EXPECT_THAT(failure(1, 0), testing::HasSubstr("does not move"));
  EXPECT_THAT(failure(-1, 0.5), testing::HasSubstr("no water flows on from the cell at (0.0"));
}

}  // namespace
}  // namespace mlqmc
