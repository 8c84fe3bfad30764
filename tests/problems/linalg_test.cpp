#include <gtest/gtest.h>

#include "engine/execution/threads.hpp"
#include "problems/fem/assembly.hpp"
#include "problems/fem/space_hierarchy.hpp"
#include "problems/linalg/aggregation.hpp"
#include "problems/linalg/galerkin.hpp"
#include "problems/linalg/kernels.hpp"
#include "problems/linalg/panels.hpp"
#include "problems/linalg/solver.hpp"
#include "support/dense.hpp"
#include "support/each_target.hpp"
#include "support/meshes.hpp"

namespace mlqmc {

using namespace engine;

namespace {

TEST(Kernels, AgreeWithDenseAlgebraForRowsOfEveryLength) {
  const CsrMatrix a = build_rows<Entry>(23, [](Index row, std::vector<Entry>& out) {
    for (Index k = 0; k < row; ++k) out.push_back({(7 * k + row) % 23, std::sin(row + 3 * k)});
  });
  const auto x = random_packs(23, 1);
  const std::vector<double> offset(23, 0.5);
  const Eigen::MatrixXd expected = dense(a, 23) * dense(x);
  const std::vector<Index> identity = identity_order(23);
  for_each_target([&] {
    std::vector<Pack> y(23);
    multiply(a, x, y);
    EXPECT_TRUE(dense(y).isApprox(expected, 1e-14));
    exponential_map(a, offset, x, y);
    EXPECT_TRUE(dense(y).isApprox((expected.array() + 0.5).exp().matrix(), 1e-14));
    EXPECT_NEAR(bilinear_form(identity, a, x, x)[3], dense(x).col(3).dot(expected.col(3)), 1e-13);
    EXPECT_NEAR(linear_form(a[21], x)[6], expected(21, 6), 1e-14);
  });
}

TEST(Kernels, FindTheLargestMagnitudeOfShortAndLongVectors) {
  for (const std::size_t size : {std::size_t{1}, kRowsPerTask, 2 * kRowsPerTask + 1}) {
    const auto x = random_packs(size, 2);
    for_each_target([&] {
      const Pack largest = largest_magnitude(x);
      for (int lane = 0; lane < 8; ++lane) EXPECT_EQ(largest[lane], dense(x).col(lane).cwiseAbs().maxCoeff());
    });
  }
}

TEST(Kernels, TheExponentialIsRightToRoundOffAndAtItsLimits) {
  for_each_target([] {
    std::vector<Pack> x(2000);
    for (std::size_t k = 0; k < x.size() * kLanes; ++k)
      x[k / kLanes][k % kLanes] = 705 * std::pow(std::sin(k), 5);
    std::vector<Pack> y = x;
    y.push_back({{0, -707, 707, -kInfinity, kInfinity, NAN, -1e300, 1e300}});
    exponentiate(y);
    for (std::size_t k = 0; k < x.size() * kLanes; ++k)
      ASSERT_NEAR(y[k / kLanes][k % kLanes] / std::exp(x[k / kLanes][k % kLanes]), 1, 5e-16);
    EXPECT_TRUE(std::isnan(std::exchange(y.back()[5], 0)));
    EXPECT_EQ(y.back(), (Pack{{1, 0, kInfinity, 0, kInfinity, 0, 0, kInfinity}}));
  });
}

TEST(Kernels, ScaledSumsAgreeWithTheirFormula) {
  const auto x = random_packs(5, 3);
  for_each_target([&] {
    for (const std::size_t distinct : {1, 2}) {
      ScaledSums sums{3, {0, 1, 2, 4, 3, 1}, {0.5, -1}, {0.25, 2}};
      sums.offsets.resize(distinct);
      sums.scales.resize(distinct);
      std::vector<Pack> y(2);
      std::vector<Pack> scratch;
      exponential_map(sums, x, y, scratch);
      const double power = sums.offsets.back() + sums.scales.back() * (x[4][7] + x[3][7] + x[1][7]);
      EXPECT_NEAR(std::log(y[1][7]), power, 1e-14);
    }
  });
}

TEST(Kernels, ProductsOfExponentialsAgreeWithTheirFormula) {
  const auto x = random_packs(5, 3);
  for_each_target([&] {
    std::vector<Pack> y(2);
    std::vector<Pack> scratch;
    exponential_map(ScaledSums{4, {0, 1, 2, 3, 4, 3, 1, 0}, {-1}, {2}}, x, y, scratch);
    EXPECT_NEAR(std::log(y[1][7]), -1 + 2 * (x[4][7] + x[3][7] + x[1][7] + x[0][7]), 1e-14);
  });
}

TEST(Assembly, EdgeByEdgeAgreesWithCellByCell) {
  for (const int dimension : {1, 2, 3}) {
    const Mesh mesh = random_mesh(dimension, 4, 5);
    const FunctionSpace space(mesh);
    std::vector<Index> unknowns = identity_order(space.size() - 2);
    std::ranges::reverse(unknowns);
    std::vector<double> a(mesh.cell_count());
    for (std::size_t cell = 0; cell < a.size(); ++cell) a[cell] = 2 + std::sin(cell);
    const auto row_of = [&](Index cell, std::size_t i) {
      return stiffness_row(space, cell, i, {&a[cell], 1}, {});
    };
    EXPECT_TRUE(dense(stiffness_matrix(CellStiffness(space), unknowns, a), unknowns.size())
                    .isApprox(dense(assemble(space, unknowns, row_of), unknowns.size()), 1e-13));
  }
}

TEST(Kernels, PanelsMultiplyLikeTheirTrapezoid) {
  for_each_target([] {
    for (const Trapezoid shape : {Trapezoid{1, 1, 2}, {7, 5, 2}, {9, 10, 2}, {6, 11, 11}}) {
      const auto entry = [&](std::size_t i, std::size_t j) {
        return j < shape.first_width + i ? std::cos(5 * i + j) : 0;
      };
      std::vector<double> panels;
      append_panels(shape, entry, panels);
      std::vector<Index> targets(shape.rows);
      std::iota(targets.rbegin(), targets.rend(), 0);
      const auto x = random_packs(shape.columns, 2);
      std::vector<Pack> y(shape.rows, Pack::filled(1));
      EXPECT_EQ(add_panel_product(shape, panels.data(), x.data(), targets.data(), y.data()),
                panels.data() + panels.size());
      for (std::size_t i = 0; i < shape.rows; ++i) {
        double sum = 1;
        for (std::size_t j = 0; j < shape.columns; ++j) sum += entry(i, j) * x[j][4];
        EXPECT_NEAR(y[targets[i]][4], sum, 1e-14);
      }
    }
  });
}

/// A Dirichlet problem with its own coefficient and a known solution in each lane.
class LaneSystems {
 public:
  LaneSystems(const Mesh& mesh, SolverMethod method, Values kind, double tolerance = 1e-10,
              double contrast = 10, const Bisections& bisections = {})
      : kind_(kind) {
    const FunctionSpace space(mesh);
    const std::vector<bool> on_side = on_bounding_box(mesh.vertices, mesh.dimension);
    std::vector<Index> free;
    for (Index dof = 0; dof < space.size(); ++dof) {
      if (!on_side[dof]) free.push_back(dof);
    }
    solver_ = make_solver(stiffness_matrix(CellStiffness(space), free), mesh.dimension, kind,
                          {method, tolerance}, linear_prolongations(bisections, free));
    std::vector<Index> dofs;
    for (const Index row : solver_->order()) dofs.push_back(free[row]);
    const AdjacencyList<Index>& pattern = solver_->pattern();
    values.resize(pattern.items.size());
    multiply(stiffness_map(CellStiffness(space), dofs, pattern),
             random_packs(mesh.cell_count(), 3, 1, kind == Values::kShared ? 1 : contrast), values);
    exact = random_packs(dofs.size(), 4, 0, 1);
    load.resize(dofs.size());
    for (Index i = 0; i < pattern.size(); ++i) {
      for (Index slot = pattern.offsets[i]; slot < pattern.offsets[i + 1]; ++slot)
        add_products(i, pattern.items[slot], values[slot]);
    }
    worker_ = solver_->worker();
  }

  std::vector<Pack> solve() {
    std::vector<Pack> x = load;
    if (kind_ == Values::kPerLane) worker_->set_values(values);
    report = worker_->solve(x, {});
    return x;
  }

  std::vector<Pack> values;
  std::vector<Pack> exact;
  std::vector<Pack> load;
  SolveReport report;

 private:
  /// The values are in row-sum form.
  void add_products(Index i, Index j, const Pack& value) {
    const Pack term = value * (j == i ? exact[i] : exact[j] - exact[i]);
    load[i] += term;
    if (j != i) load[j] -= term;
  }

  Values kind_;
  std::unique_ptr<Solver> solver_;
  std::unique_ptr<Solver::Worker> worker_;
};

class Solvers : public testing::TestWithParam<SolverMethod> {};
INSTANTIATE_TEST_SUITE_P(Method, Solvers, testing::Values(SolverMethod::kAmg, SolverMethod::kCholesky));

TEST_P(Solvers, RecoverEachLanesSolution) {
  for_each_target([] {
    for (const auto& [dimension, cells] : {std::pair{1, 2}, {1, 900}, {2, 2}, {2, 37}, {3, 9}}) {
      for (const Values kind : {Values::kShared, Values::kPerLane}) {
        LaneSystems systems(random_mesh(dimension, cells, 5), GetParam(), kind, 1e-12);
        EXPECT_TRUE(dense(systems.solve()).isApprox(dense(systems.exact), 1e-8))
            << dimension << "D, " << cells << ", iterations " << systems.report.iterations;
        EXPECT_TRUE(systems.report.failed.none());
      }
    }
  });
}

TEST_P(Solvers, ALaneIsUntouchedByNeighboursThatStopOrFail) {
  for_each_target([] {
    LaneSystems systems(random_mesh(2, 30, 6), GetParam(), Values::kPerLane, 1e-6);
    const Eigen::MatrixXd before = dense(systems.solve());
    const auto values = systems.values;
    for (Pack& pack : systems.load) pack[0] = 0;
    for (Pack& pack : systems.values) pack[2] = -pack[2];
    systems.values[100][3] = std::numeric_limits<double>::quiet_NaN();
    for (auto* packs : {&systems.values, &systems.load}) {
      for (Pack& pack : *packs) pack[7] = pack[1];
    }
    const Eigen::MatrixXd after = dense(systems.solve());
    EXPECT_EQ(systems.report.failed, 0b1100);
    EXPECT_TRUE(after.col(0).isZero(0));
    EXPECT_EQ(after.col(1), before.col(1));
    EXPECT_EQ(after.col(7), before.col(1));
    systems.values = values;
    EXPECT_EQ(dense(systems.solve()).col(3), before.col(3)) << "a failure must not linger in the worker";
  });
}

TEST_P(Solvers, DoNotDependOnTheUnits) {
  LaneSystems systems(random_mesh(2, 30, 7), GetParam(), Values::kPerLane);
  for (auto* packs : {&systems.values, &systems.load}) {
    for (Pack& pack : *packs)
      pack = {1e-60 * pack[0], 1e60 * pack[1], pack[2], pack[3], pack[4], pack[5], pack[6], pack[7]};
  }
  EXPECT_TRUE(dense(systems.solve()).isApprox(dense(systems.exact), 1e-8));
}

/// A lower triangle in row-sum form, in all lanes.
std::vector<Pack> row_sum_form(const AdjacencyList<Index>& pattern, const Eigen::MatrixXd& matrix) {
  std::vector<Pack> values;
  for (Index i = 0; i < pattern.size(); ++i) {
    for (const Index j : pattern[i])
      values.push_back(Pack::filled(j == i ? matrix.row(i).sum() : matrix(i, j)));
  }
  return values;
}

TEST(Amg, TheGalerkinMapGivesTheTripleProduct) {
  const Mesh mesh = random_mesh(3, 4, 9);
  const FunctionSpace space(mesh);
  const CsrMatrix a = stiffness_matrix(CellStiffness(space), identity_order(space.size() - 20));
  const auto [p, size] = smoothed_aggregation(a, {});
  const CsrMatrix restriction = transpose(p, size);
  const LowerTriangle fine(a);
  const LowerTriangle coarse(product(restriction, product(a, p)));
  const GalerkinMap map = galerkin_map(fine.pattern, restriction, p, coarse.pattern);

  std::vector<Pack> diagonal;
  for (Index i = 0; i < a.size(); ++i) diagonal.push_back(Pack::filled(fine.diagonal(i)));
  std::vector<Pack> values(coarse.values.size());
  multiply(map.from_slots, row_sum_form(fine.pattern, dense(a, a.size())), values);
  multiply_add(map.from_diagonal, diagonal, values);
  const Eigen::MatrixXd expected = dense(p, size).transpose() * dense(a, a.size()) * dense(p, size);
  EXPECT_GT(size, 3);
  EXPECT_TRUE(dense(values).isApprox(dense(row_sum_form(coarse.pattern, expected)), 1e-12));
}

TEST(Amg, AToleranceOutOfReachIsAFailure) {
  LaneSystems systems(random_mesh(2, 20, 8), SolverMethod::kAmg, Values::kPerLane,
                      std::numeric_limits<double>::quiet_NaN());
  systems.solve();
  EXPECT_TRUE(systems.report.failed.all());
}

TEST(Amg, GivesTheSameBitsOnAnyNumberOfThreads) {
  const Mesh mesh = BoxHierarchy(unit_cube(2, 190)).mesh(0).box;
  std::array<std::vector<Pack>, 2> solutions;
  for (const std::size_t threads : {1, 3}) {
    with_threads(threads, [&] {
      solutions[threads / 2] = LaneSystems(mesh, SolverMethod::kAmg, Values::kPerLane, 1e-4).solve();
    });
  }
  EXPECT_TRUE(solutions[0] == solutions[1]);
}

TEST(GeometricMultigrid, ItsProlongationInterpolatesLinearFunctionsExactly) {
  for (const int dimension : {1, 2, 3}) {
    SpaceHierarchy spaces({std::make_shared<BoxHierarchy>(unit_cube(dimension, 2))});
    spaces.discard_boxes();
    const Mesh& fine = spaces.at(2).mesh.domain;
    const auto prolongations =
        linear_prolongations(spaces.bisections(2), identity_order(fine.vertices.size()));
    ASSERT_EQ(prolongations.size(), 2);
    const auto linear = [](const Mesh& mesh) {
      std::vector<Pack> values;
      for (const Point& vertex : mesh.vertices) values.push_back(Pack::filled(1 + dot(vertex, {2, -3, 5})));
      return dense(values);
    };
    const auto matrix = [&](int k) { return dense(prolongations[k]); };
    EXPECT_TRUE((matrix(0) * matrix(1) * linear(spaces.at(0).mesh.domain)).isApprox(linear(fine), 1e-14));
  }
}

TEST(GeometricMultigrid, ItsIterationsDoNotGrowWithTheLevel) {
  for (const auto& [dimension, levels] : {std::pair{2, 5}, {3, 3}}) {
    SpaceHierarchy spaces({std::make_shared<BoxHierarchy>(unit_cube(dimension, 4))});
    spaces.discard_boxes();
    for (int level = 1; level <= levels; ++level) {
      LaneSystems systems(spaces.at(level).mesh.domain, SolverMethod::kAmg, Values::kPerLane, 1e-10, 3,
                          spaces.bisections(level));
      EXPECT_TRUE(dense(systems.solve()).isApprox(dense(systems.exact), 1e-7));
      EXPECT_LE(systems.report.iterations, 16) << dimension << "D, level " << level;
    }
  }
}

TEST(GeometricMultigrid, FlatCellsAreLeftToAggregation) {
  BoxLayout slab = unit_cube(3, 4);
  slab.cells[2] = 16;
  SpaceHierarchy spaces({std::make_shared<BoxHierarchy>(slab)});
  spaces.discard_boxes();
  EXPECT_TRUE(spaces.bisections(1).empty());
}

TEST(SlowAmg, IterationsStayNearlyFlatFrom32To512CellsPerSide) {
  std::vector<int> iterations;
  for (const std::size_t cells : {32, 64, 128, 256, 512}) {
    LaneSystems systems(BoxHierarchy(unit_cube(2, cells)).mesh(0).box, SolverMethod::kAmg, Values::kPerLane,
                        1e-8, 3);
    std::ranges::fill(systems.load, Pack::filled(1));
    systems.solve();
    iterations.push_back(systems.report.iterations);
  }
  RecordProperty("iterations", testing::PrintToString(iterations));
  EXPECT_LE(std::ranges::max(iterations), 1.5 * iterations.front()) << testing::PrintToString(iterations);
}

}  // namespace
}  // namespace mlqmc
