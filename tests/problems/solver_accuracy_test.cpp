// Flow through sand and clay, with the solvers' default tolerance.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include "engine/execution/threads.hpp"
#include "problems/diffusion/steady_driver.hpp"
#include "problems/linalg/kernels.hpp"
#include "support/dense.hpp"
#include "support/meshes.hpp"

namespace mlqmc {

using namespace engine;

namespace {

/// The domain is cut into six bands along each axis. The last axis is vertical.
struct Geology {
  const char* name;
  bool (*is_clay)(int x_band, int y_band, int vertical_band);
  bool vertical_flow;
  bool in_series = false;  ///< Whether the flow crosses two bands of clay and four of sand.
  bool sloping_inlet =
      false;  ///< Whether the head varies along the inlet, which drives a flow within the sand.
};

constexpr bool is_second_or_fifth(int band) { return band == 1 || band == 4; }
constexpr bool in_inclusion(int x, int y, int z) {
  return is_second_or_fifth(x) && is_second_or_fifth(y) && is_second_or_fifth(z);
}

constexpr Geology kClayLayers{"layers", [](int, int, int z) { return is_second_or_fifth(z); }, true, true};
constexpr Geology kClayWalls{"walls", [](int x, int, int) { return is_second_or_fifth(x); }, false, true};
constexpr Geology kSandLenses{"sand_lenses", [](int x, int y, int z) { return !in_inclusion(x, y, z); },
                              false};
constexpr Geology kClayLenses{"clay_lenses", in_inclusion, false};
constexpr Geology kLeakage{"leakage", [](int, int, int z) { return z > 3; }, true, false, true};

struct Flow {
  std::array<Pack, 2> outflows;  ///< Through the inlet and the outlet.
  Eigen::MatrixXd heads;         ///< By basis function and lane.
  SteadyDriver::Report report;
};

/// Heads of 1001 and 1000 on opposite sides. Sand has conductivity 1 in lane 0. In the other lanes, each
/// cell's conductivity has a random factor between 0.2 and 5.
class SandAndClay {
 public:
  SandAndClay(const Geology& geology, int dimension, std::size_t cells, double aspect, double contrast)
      : height_(1 / aspect),
        mesh_(make_mesh(dimension, cells)),
        space_(mesh_),
        inlet_(std::string(1, "xyz"[geology.vertical_flow ? dimension - 1 : 0]) + "min"),
        outlet_(inlet_.substr(0, 1) + "max"),
        forcing_(space_, conditions(geology)),
        exact_outflow_((geology.vertical_flow ? aspect : height_) * 6 / (4 + 2 * contrast)) {
    coefficient = random_packs(mesh_.cell_count(), 1, -std::log(5), std::log(5));
    for (Index cell = 0; cell < mesh_.cell_count(); ++cell) {
      const Point at = mesh_.cell_centroid(cell);
      const auto band = [](double x) { return static_cast<int>(6 * x); };
      const bool clay =
          geology.is_clay(band(at[0]), dimension == 2 ? 1 : band(at[1]), band(at[dimension - 1] * aspect));
      typical_.push_back(clay ? 1 / contrast : 1);
      coefficient[cell][0] = 0;
      for (Real& value : coefficient[cell].lanes) value = typical_.back() * std::exp(value);
    }
  }

  /// Of lane 0, for bands in series.
  [[nodiscard]] double exact_outflow() const { return exact_outflow_; }
  /// Keeps the solver from knowing where the clay is.
  void hide_the_clay() { typical_.clear(); }

  [[nodiscard]] Flow solve(const DriverOptions& options) const {
    const SteadyDriver driver(CellStiffness(space_), forcing_, options, {typical_});
    std::vector<Pack> ordered(coefficient.size());
    gather(driver.flow().point_order(), coefficient, ordered);
    SteadyDriver::Worker worker(driver);
    Flow flow{.report = worker.solve(ordered, {})};
    for (const int side : {0, 1})
      flow.outflows[side] =
          linear_form(forcing_.outflow(side == 0 ? inlet_ : outlet_).shares, worker.state().boundary_fluxes);
    std::vector<Pack> heads(space_.size());
    gather(driver.flow().positions(), worker.state().solution, heads);
    flow.heads = dense(heads);
    return flow;
  }

  std::vector<Pack> coefficient;

 private:
  [[nodiscard]] Mesh make_mesh(int dimension, std::size_t cells) const {
    BoxLayout layout = unit_cube(dimension, cells);
    layout.domain.max[dimension - 1] = height_;
    return BoxHierarchy(layout).mesh(0).domain;
  }

  [[nodiscard]] EquationParameters conditions(const Geology& geology) const {
    const SpatialFunction head("head", {{"", geology.sloping_inlet ? "1001 + x" : "1001"}});
    return {0,
            {{inlet_, BoundaryCondition::Kind::kDirichlet, head},
             {outlet_, BoundaryCondition::Kind::kDirichlet, 1000}}};
  }

  double height_;
  Mesh mesh_;
  FunctionSpace space_;
  std::string inlet_;
  std::string outlet_;
  Forcing forcing_;
  double exact_outflow_;
  std::vector<double> typical_;
};

/// The default on meshes of up to 100 nodes per side; it is tighter on finer ones.
constexpr DriverOptions kDefaultAmg{SolverMethod::kAmg, 1e-4};
constexpr DriverOptions kDefaultCholesky{SolverMethod::kCholesky, 1e-4};

double outflow_difference(const Flow& flow, const Flow& reference) {
  double largest = 0;
  for (const int side : {0, 1}) {
    for (std::size_t lane = 0; lane < kLanes; ++lane)
      largest = std::max(largest, std::abs(flow.outflows[side][lane] / reference.outflows[side][lane] - 1));
  }
  return largest;
}

class SlowSolverAccuracy : public testing::TestWithParam<Geology> {};
INSTANTIATE_TEST_SUITE_P(Geology, SlowSolverAccuracy,
                         testing::Values(kClayLayers, kClayWalls, kSandLenses, kClayLenses, kLeakage),
                         [](const auto& test) { return test.param.name; });

// docs/evidence/accuracy.md quotes the largest errors that this prints.
TEST_P(SlowSolverAccuracy, AmgMatchesCholeskyAndTheExactFlowForContrastsUpTo1e10) {
  for (const auto& [dimension, aspect] : {std::pair{2, 1}, {2, 100}, {3, 1}, {3, 100}}) {
    double flow_error = 0;
    double head_error = 0;
    std::vector<int> iterations;
    for (const double contrast : {1e2, 1e4, 1e6, 1e8, 1e10}) {
      SCOPED_TRACE(fmt::format("{}D, aspect {}, contrast {:g}", dimension, aspect, contrast));
      const SandAndClay site(GetParam(), dimension, dimension == 2 ? 96 : 12, aspect, contrast);
      const Flow direct = site.solve({SolverMethod::kCholesky, 1e-10});
      const Flow amg = site.solve(kDefaultAmg);
      ASSERT_TRUE((direct.report.failed | amg.report.failed).none());
      if (GetParam().in_series) {
        EXPECT_NEAR(direct.outflows[1][0] / site.exact_outflow(), 1, 1e-9);
        EXPECT_NEAR(direct.outflows[0][0] / site.exact_outflow(), -1, 1e-9);
      }
      flow_error = std::max(flow_error, outflow_difference(amg, direct));
      head_error = std::max(head_error, (amg.heads - direct.heads).cwiseAbs().maxCoeff());
      iterations.push_back(amg.report.iterations);
    }
    fmt::print("| {} | {}D | {} | {:.0e} | {:.0e} | {} |\n", GetParam().name, dimension, aspect, flow_error,
               head_error, fmt::join(iterations, ", "));
    EXPECT_LT(flow_error, 5e-5);
    EXPECT_LT(head_error, 5e-5);
    EXPECT_LE(std::ranges::max(iterations), 30);
  }
}

TEST(Amg, RandomLayersOnFlatCellsTakeFewIterations) {
  SandAndClay site(kClayWalls, 3, 12, 100, 1);
  const std::vector<Pack> layers = random_packs(12, 2, -6, 6);
  const std::size_t cells_per_layer = site.coefficient.size() / layers.size();
  for (std::size_t cell = 0; cell < site.coefficient.size(); ++cell) {
    for (std::size_t lane = 0; lane < kLanes; ++lane)
      site.coefficient[cell][lane] = std::exp(layers[cell / cells_per_layer][lane]);
  }
  const Flow flow = site.solve(kDefaultAmg);
  // Layers in parallel have the arithmetic mean.
  const Eigen::VectorXd expected = dense(layers).array().exp().colwise().mean() / 100;
  for (std::size_t lane = 0; lane < kLanes; ++lane)
    EXPECT_NEAR(flow.outflows[1][lane] / expected[static_cast<Eigen::Index>(lane)], 1, 1e-5);
  EXPECT_LE(flow.report.iterations, 12);
}

class SolverAccuracy : public testing::TestWithParam<SolverMethod> {};
INSTANTIATE_TEST_SUITE_P(Method, SolverAccuracy,
                         testing::Values(SolverMethod::kAmg, SolverMethod::kCholesky));

TEST_P(SolverAccuracy, ALooseToleranceStillGivesTheFlowThroughClay) {
  for (const double contrast : {1e3, 1e10, 1e14}) {
    const SandAndClay site(kClayWalls, 2, 24, 100, contrast);
    const Flow flow = site.solve({GetParam(), 0.1});
    EXPECT_TRUE(flow.report.failed.none());
    EXPECT_NEAR(flow.outflows[1][0] / site.exact_outflow(), 1, 1e-4) << contrast;
  }
}

TEST_P(SolverAccuracy, AFlowIsRightOrItsSampleFails) {
  for (const double contrast : {1e6, 1e12, 1e20, 1e40, 1e100, 1e300}) {
    for (const bool hidden : {false, true}) {
      SandAndClay site(kClayLayers, 2, 24, 1, contrast);
      if (hidden) site.hide_the_clay();
      const Flow flow = site.solve({GetParam(), 1e-4});
      if (flow.report.failed[0]) {
        EXPECT_GT(contrast, 1e6);
      } else {
        EXPECT_NEAR(flow.outflows[1][0] / site.exact_outflow(), 1, 1e-4) << contrast << ", " << hidden;
      }
    }
  }
}

TEST_P(SolverAccuracy, RefiningOrFailingOneLaneLeavesTheOthersAlone) {
  SandAndClay site(kClayLayers, 2, 24, 1, 1e4);
  const Flow before = site.solve({GetParam(), 1e-4});
  for (Pack& pack : site.coefficient) {
    if (pack[0] < 1) pack[1] *= 1e-7;
    pack[2] = std::numeric_limits<double>::infinity();
  }
  const Flow after = site.solve({GetParam(), 1e-4});
  EXPECT_EQ(after.report.failed, 0b100);
  EXPECT_NEAR(after.outflows[0][1] / after.outflows[1][1], -1, 1e-4);
  for (const int lane : {0, 3, 7}) {
    EXPECT_EQ(after.outflows[1][lane], before.outflows[1][lane]);
    EXPECT_EQ(after.heads.col(lane), before.heads.col(lane));
  }
}

TEST(MassBalance, RecoversTheFlowWhereTheEnergyNormStopsTooEarly) {
  const SandAndClay site(kClayLayers, 2, 48, 1, 1e6);
  const Flow flow =
      site.solve({.method = SolverMethod::kAmg, .tolerance = 1e-4, .energy_norm_suffices = true});
  EXPECT_TRUE(flow.report.failed.none());
  EXPECT_LT(outflow_difference(flow, site.solve(kDefaultCholesky)), 1e-4);
}

TEST(MassBalance, FailsASampleWhoseFlowIsLostInRoundOff) {
  const SandAndClay site(kClayWalls, 2, 24, 1, 1e100);
  EXPECT_TRUE(site.solve(kDefaultAmg).report.failed.all());
  const SteadyDriver::Report direct = site.solve(kDefaultCholesky).report;
  EXPECT_TRUE((direct.failed & direct.unbalanced).all());
}

TEST(SlowMassBalance, RefinementGivesTheSameBitsOnAnyNumberOfThreads) {
  const SandAndClay site(kClayWalls, 2, 192, 100, 1e10);
  std::array<Flow, 2> flows;
  for (const std::size_t threads : {1, 3})
    with_threads(threads, [&] { flows[threads / 2] = site.solve(kDefaultAmg); });
  EXPECT_TRUE(flows[0].report.failed.none());
  EXPECT_TRUE(flows[0].outflows == flows[1].outflows);
  EXPECT_TRUE(flows[0].heads == flows[1].heads);
}

}  // namespace
}  // namespace mlqmc
