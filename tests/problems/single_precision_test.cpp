#include <gtest/gtest.h>

#include "engine/execution/threads.hpp"
#include "problems/fem/assembly.hpp"
#include "problems/fem/rounding.hpp"
#include "problems/fem/space_hierarchy.hpp"
#include "problems/linalg/amg.hpp"
#include "problems/linalg/kernels.hpp"
#include "support/dense.hpp"
#include "support/each_target.hpp"
#include "support/meshes.hpp"

namespace mlqmc {
namespace {

std::vector<Index> inner_vertices(const Mesh& mesh) {
  const std::vector<bool> on_side = on_bounding_box(mesh.vertices, mesh.dimension);
  std::vector<Index> inner = identity_order(mesh.vertices.size());
  std::erase_if(inner, [&](Index vertex) { return on_side[vertex]; });
  return inner;
}

/// A Dirichlet problem with a unit load, and a random coefficient in each cell and lane.
struct RandomMedium {
  RandomMedium(const Mesh& mesh, double log_contrast)
      : space(mesh),
        free(inner_vertices(mesh)),
        coefficient(random_packs(mesh.cell_count(), 3, 0, log_contrast)),
        load(free.size(), Pack::filled(1)) {
    exponentiate(coefficient);
  }

  /// In the order of `free`.
  [[nodiscard]] Eigen::MatrixXd solve(const SolverOptions& options, LaneMask failing = {}) const {
    const CellStiffness cells(space);
    const auto solver =
        make_solver(stiffness_matrix(cells, free), space.mesh().dimension, Values::kPerLane, options);
    std::vector<Index> dofs;
    for (const Index row : solver->order()) dofs.push_back(free[row]);
    std::vector<Pack> values(solver->pattern().items.size());
    multiply(stiffness_map(cells, dofs, solver->pattern()), coefficient, values);
    const auto worker = solver->worker();
    worker->set_values(values);
    std::vector<Pack> x(free.size());
    gather(solver->order(), load, x);
    EXPECT_EQ(worker->solve(x, {}).failed, failing);
    std::vector<Pack> ordered(x.size());
    gather(positions_in(solver->order(), x.size()), x, ordered);
    return dense(ordered);
  }

  FunctionSpace space;
  std::vector<Index> free;
  std::vector<Pack> coefficient;
  std::vector<Pack> load;
};

constexpr SolverOptions in_floats(double tolerance) { return {SolverMethod::kAmg, tolerance, true}; }

TEST(SinglePrecision, OnlyTheRoundingOfTheCouplingsLimitsItsAccuracy) {
  for_each_target([] {
    for (const auto& [dimension, cells] : {std::pair{2, 30}, {3, 8}}) {
      const Mesh mesh = BoxHierarchy(unit_cube(dimension, cells)).mesh(0).box;
      const RandomMedium medium(mesh, 6);
      const Eigen::MatrixXd exact = medium.solve({SolverMethod::kCholesky});
      const Eigen::MatrixXd tight = medium.solve(in_floats(1e-13));
      EXPECT_TRUE(medium.solve(in_floats(1e-4)).isApprox(exact, 1e-4));
      EXPECT_TRUE(tight.isApprox(exact, 6e-8));
      EXPECT_FALSE(tight.isApprox(exact, 1e-11)) << "it has not rounded";
      EXPECT_TRUE(medium.solve(in_floats(1e-11)).isApprox(tight, 1e-10));
    }
  });
}

TEST(SinglePrecision, ALaneDependsNeitherOnItsNeighboursNorOnItsUnits) {
  const Mesh mesh = random_mesh(2, 30, 6);
  RandomMedium medium(mesh, 4);
  const Eigen::MatrixXd before = medium.solve(in_floats(1e-4));
  for (Pack& own : medium.load) own = {0, 1, 1, 1, 0x1p200, 0x1p-200, 1, 1};
  for (Pack& own : medium.coefficient) own = own * Pack{1, 1, -1, NAN, 0x1p200, 0x1p-200, own[6] * own[6], 1};
  const Eigen::MatrixXd after = medium.solve(in_floats(1e-4), 0b1100);
  EXPECT_TRUE(after.col(0).isZero(0));
  for (const int lane : {1, 4, 5, 7}) EXPECT_EQ(after.col(lane), before.col(lane)) << lane;
}

TEST(SinglePrecision, GivesTheSameBitsOnAnyNumberOfThreads) {
  const Mesh mesh = BoxHierarchy(unit_cube(2, 135)).mesh(0).box;
  const RandomMedium medium(mesh, 1);
  std::array<Eigen::MatrixXd, 2> solutions;
  for (const std::size_t threads : {1, 3})
    engine::with_threads(threads, [&] { solutions[threads / 2] = medium.solve(in_floats(1e-7)); });
  EXPECT_TRUE(solutions[0] == solutions[1]);
}

TEST(SinglePrecision, TheBoundOnRoundingIsThatOfAnObtuseTriangle) {
  // The corners (±1, 0) and (0, h) give the couplings -1 / 2h twice, and (1 - h²) / 4h between the first two.
  const auto growth = [](double h) {
    const Mesh mesh{2, {{-1, 0, 0}, {1, 0, 0}, {0, h, 0}}, {0, 1, 2}};
    const FunctionSpace space(mesh);
    return std::pair{rounding_growth(CellStiffness(space)), rounding_is_harmless(CellStiffness(space), 1e-4)};
  };
  EXPECT_EQ(growth(1.5), std::pair(1.0, true));
  EXPECT_NEAR(growth(0.5).first, 2 / 0.25 - 1, 1e-12);
  EXPECT_NEAR(growth(0.01).first, 2e4 - 1, 1e-7);
  EXPECT_FALSE(growth(0.01).second);
}

TEST(GeometricMultigrid, ItsTermsGiveTheTripleProduct) {
  for (const int dimension : {1, 2, 3}) {
    SpaceHierarchy spaces({std::make_shared<BoxHierarchy>(unit_cube(dimension, 3))});
    spaces.discard_boxes();
    const std::vector<Index> free = inner_vertices(spaces.at(1).mesh.domain);
    const Midpoints p = linear_prolongations(spaces.bisections(1), free).front();
    // A mass matrix gives each edge a coupling, and each row a sum.
    const FunctionSpace& space = spaces.at(1).space;
    const CsrMatrix a = assemble(space, free, [&](Index cell, std::size_t i) {
      CellVector row = mass_row(space, cell, i);
      for (std::size_t j = 0; j < space.element().size(); ++j) row[j] *= 1 + cell % 7;
      return row;
    });
    const Eigen::MatrixXd expected = dense(p).transpose() * dense(a, a.size()) * dense(p);
    EXPECT_TRUE(
        dense(BisectionTerms(LowerTriangle(a), p).product(), p.coarse_size).isApprox(expected, 1e-13));
  }
}

template <class T>
void expect_the_products_of(const Midpoints& p, double tolerance) {
  const MidpointTransfer transfer(p);
  const std::vector<Pack> fine = random_packs(p.parents.size(), 1);
  const std::vector<Pack> coarse = random_packs(p.coarse_size, 2);
  std::vector<PackOf<T>> own_fine = converted_all<T>(fine);
  std::vector<PackOf<T>> own_coarse(coarse.size());
  transfer.restrict(own_fine.data(), own_coarse.data());
  EXPECT_TRUE(dense(converted_all<Real>(own_coarse)).isApprox(dense(p).transpose() * dense(fine), tolerance));
  own_coarse = converted_all<T>(coarse);
  own_coarse.emplace_back();
  transfer.prolong(own_coarse.data(), own_fine.data());
  EXPECT_TRUE(
      dense(converted_all<Real>(own_fine)).isApprox(dense(fine) + dense(p) * dense(coarse), tolerance));
}

TEST(GeometricMultigrid, ItsTransfersAreThePlainProducts) {
  for (const int dimension : {1, 2, 3}) {
    SpaceHierarchy spaces({std::make_shared<BoxHierarchy>(unit_cube(dimension, 3))});
    spaces.discard_boxes();
    const Midpoints p =
        linear_prolongations(spaces.bisections(1), inner_vertices(spaces.at(1).mesh.domain)).front();
    for_each_target([&] {
      expect_the_products_of<float>(p, 2e-7);
      expect_the_products_of<Real>(p, 1e-15);
    });
  }
}

TEST(Wavefronts, KeepTheOrderOfCoupledRowsAndSeparateThem) {
  const Mesh mesh = BoxHierarchy(unit_cube(2, 40)).mesh(0).box;
  const FunctionSpace space(mesh);
  const CsrMatrix a = stiffness_matrix(CellStiffness(space), identity_order(space.size()));
  SweepOrder sweep = banded_sweep_order(a);
  const std::vector<Index> before = positions_in(sweep.order, a.size());
  schedule_wavefronts(a, sweep);
  const std::vector<Index> after = positions_in(sweep.order, a.size());
  std::size_t adjacent = 0;
  for (Index i = 0; i < a.size(); ++i) {
    ASSERT_NE(after[i], kNoIndex);
    for (const Entry& entry : a[i]) {
      ASSERT_EQ(after[entry.column] < after[i], before[entry.column] < before[i]);
      adjacent += after[entry.column] + 1 == after[i] ? 1 : 0;
    }
  }
  EXPECT_LT(adjacent, a.size() / 50);
}

}  // namespace
}  // namespace mlqmc
