// Times the solution of the diffusion equation's linear system for a fresh lognormal coefficient, by our
// solvers and by their peers, on one thread. Prints the seconds per system as JSON.
#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <nlohmann/json.hpp>

#include "common/json/parse.hpp"
#include "engine/execution/stopwatch.hpp"
#include "engine/execution/threads.hpp"
#include "peers/solvers.hpp"
#include "problems/fem/assembly.hpp"
#include "problems/field/random_field.hpp"
#include "problems/field/spde/noise_choice.hpp"
#include "problems/field/spde/spde_sampler.hpp"
#include "problems/linalg/kernels.hpp"
#include "support/meshes.hpp"

namespace mlqmc {

using namespace engine;

namespace {

constexpr double kTolerance = 1e-8;

/// The least time of a call, after one to warm up, over about a second.
template <class Action>
double seconds_for(const Action& action) {
  action();
  double least = kInfinity;
  for (const Stopwatch all; std::isinf(least) || all.seconds() < 1;) {
    const Stopwatch one;
    action();
    least = std::min(least, one.seconds());
  }
  return least;
}

/// The coefficient of the examples, on each cell.
std::vector<Pack> lognormal_coefficient(const EmbeddedMesh& mesh, const Matern& matern) {
  const EmbeddedSpace space(mesh);
  const Spde spde(space, matern, {SolverMethod::kAmg, 1e-4});
  const SpdeSampler sampler(make_noise({NoiseChoice::Kind::kRanked, 0, true}, space, nullptr, matern), spde,
                            nullptr);
  PerLane<SampleId> samples;
  for (std::size_t lane = 0; lane < kLanes; ++lane) samples[lane].index = lane;
  std::vector<Pack> field(sampler.size());
  const DrawNormals draw = stream_normals(0, Purpose::kExtraNormals, samples);
  sampler.worker()->sample(std::vector<Pack>(sampler.inputs()), draw, field);
  std::vector<Pack> coefficient(mesh.domain.cell_count());
  for (std::size_t cell = 0; cell < coefficient.size(); ++cell) {
    for (const Index vertex : mesh.domain.cell(cell))
      coefficient[cell] += std::sqrt(std::log(1.2)) / (matern.dimension + 1) * field[vertex];
    for (Real& value : coefficient[cell].lanes) value = std::exp(value);
  }
  return coefficient;
}

class Comparison {
 public:
  Comparison(const Mesh& mesh, std::vector<Pack> coefficient)
      : space_(mesh), coefficient_(std::move(coefficient)) {
    const std::vector<bool> on_side = on_bounding_box(mesh.vertices, mesh.dimension);
    for (Index dof = 0; dof < space_.size(); ++dof) {
      if (!on_side[dof]) free_.push_back(dof);
    }
    reference_ = stiffness([](Index) { return 1.0; });
    first_lane_ = stiffness([&](Index cell) { return coefficient_[cell][0]; });
  }

  [[nodiscard]] const CsrMatrix& reference() const { return reference_; }

  Json time_ours(SolverMethod method) {
    const Stopwatch clock;
    const auto solver =
        make_solver(reference_, space_.mesh().dimension, Values::kPerLane, {method, kTolerance});
    const double setup = clock.seconds();
    std::vector<Index> dofs;
    for (const Index row : solver->order()) dofs.push_back(free_[row]);
    std::vector<Pack> values(solver->pattern().items.size());
    multiply(stiffness_map(CellStiffness(space_), dofs, solver->pattern()), coefficient_, values);
    const auto worker = solver->worker();
    std::vector<Pack> x(dofs.size());
    SolveReport report;
    const double seconds = seconds_for([&] {
      std::ranges::fill(x, Pack::filled(1));
      worker->set_values(values);
      report = worker->solve(x, {});
    });
    solution_.resize(x.size());
    for (std::size_t k = 0; k < x.size(); ++k) solution_[solver->order()[k]] = x[k][0];
    return {{"seconds", seconds / kLanes}, {"setup_seconds", setup}, {"iterations", report.iterations}};
  }

  /// After `time_ours`, whose solution the peer must confirm.
  Json time_peer(PeerSolver& peer) const {
    const std::vector<double> load(free_.size(), 1);
    std::vector<double> x(free_.size());
    const double seconds = seconds_for([&] { peer.solve(first_lane_, load, x); });
    const double size = std::ranges::max(x);
    for (std::size_t k = 0; k < x.size(); ++k) {
      if (!(std::abs(x[k] - solution_[k]) < 1e-6 * size)) throw std::runtime_error("the solutions differ");
    }
    return {{"seconds", seconds}};
  }

 private:
  template <class Coefficient>
  [[nodiscard]] CsrMatrix stiffness(const Coefficient& coefficient) const {
    const auto row_of = [&](Index cell, std::size_t i) {
      return stiffness_row(space_, cell, i, std::array<double, 1>{coefficient(cell)}, {});
    };
    return transpose(assemble(space_, free_, row_of), free_.size());
  }

  FunctionSpace space_;
  std::vector<Pack> coefficient_;
  std::vector<Index> free_;
  CsrMatrix reference_;
  CsrMatrix first_lane_;
  std::vector<double> solution_;
};

Json compare(int dimension, std::size_t cells, bool with_peers) {
  const Matern matern{dimension, 2 - dimension / 2.0, 0.125};
  const EmbeddedMesh mesh = BoxHierarchy(unit_cube(dimension, cells, 0.25, 1 / matern.kappa())).mesh(0);
  Comparison comparison(mesh.domain, lognormal_coefficient(mesh, matern));
  const CsrMatrix& reference = comparison.reference();
  const bool is_small = reference.size() < (dimension == 2 ? 70000 : 10000);
  Json times{{"auto", comparison.time_ours(SolverMethod::kAuto)}};
  if (!with_peers) {
    times["amg"] = comparison.time_ours(SolverMethod::kAmg);
    if (is_small) times["cholesky"] = comparison.time_ours(SolverMethod::kCholesky);
    return times;
  }
  if (is_small) times["CHOLMOD, simplicial"] = comparison.time_peer(*make_cholmod(reference, false));
  times["CHOLMOD, supernodal"] = comparison.time_peer(*make_cholmod(reference, true));
  times["hypre"] = comparison.time_peer(*make_hypre(reference, kTolerance, false));
  times["hypre, aggressive"] = comparison.time_peer(*make_hypre(reference, kTolerance, true));
  return times;
}

}  // namespace
}  // namespace mlqmc

int main(int argc, char** argv) try {
  int dimension = 0;
  std::size_t cells = 0;
  bool ours = false;
  CLI::App app("Times one linear system.");
  app.add_option("dimension", dimension)->required()->check(CLI::Range(2, 3));
  app.add_option("cells", cells, "Per side")->required()->check(CLI::Range(2, 4096));
  app.add_flag("--ours", ours, "Time each of our methods, and no peer");
  CLI11_PARSE(app, argc, argv);
  mlqmc::with_threads(1, [&] { fmt::print("{}\n", mlqmc::compare(dimension, cells, !ours).dump()); });
  return 0;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
