#include "problems/linalg/solver.hpp"

#include <cmath>

#include "problems/linalg/cg.hpp"
#include "problems/linalg/cholesky.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc::inline problems {
namespace {

// The cost model, in seconds per sample and bytes, on one core of a current x86 machine. To measure the times
// again, run `linear_systems DIMENSION CELLS --ours` of the benchmarks over a range of sizes: it prints each
// method's set-up time, time per sample and iterations. Only ratios matter, and those to a factor of two.

/// factor · n^exponent
struct PowerLaw {
  double factor;
  double exponent;

  double operator()(double n) const { return factor * std::pow(n, exponent); }
};

/// The constants that depend on the kind of matrix. Shared matrices include a mass matrix, which has more
/// entries than a stiffness matrix on a lattice.
struct MatrixCosts {
  double fill_2d;          ///< The entries of L in 2D, over n log₂² n.
  PowerLaw fill_3d;        ///< The entries of L.
  PowerLaw operations_2d;  ///< The multiplications of a factorization.
  PowerLaw operations_3d;
  double density_3d;         ///< AMG's entries per row, relative to 2D.
  double cache_miss_work;    ///< Added to kIterationWork once the vectors have left the cache.
  double update_iterations;  ///< Computing Pᵀ A P costs as much as this many iterations.
  double amg_setup_work;     ///< Per row, like the next three.
  double amg_bytes;
  double amg_bytes_3d;
  double amg_worker_bytes;
};

constexpr MatrixCosts kSharedCosts{.fill_2d = 0.19,
                                   .fill_3d = {3.2, 1.5},
                                   .operations_2d = {5.0, 1.58},
                                   .operations_3d = {2.0, 2.13},
                                   .density_3d = 1.8,
                                   .cache_miss_work = 2e-9,
                                   .update_iterations = 0,
                                   .amg_setup_work = 1e-6,
                                   .amg_bytes = 300,
                                   .amg_bytes_3d = 970,
                                   .amg_worker_bytes = 400};
constexpr MatrixCosts kPerLaneCosts{.fill_2d = 0.13,
                                    .fill_3d = {1.5, 1.5},
                                    .operations_2d = {2.4, 1.58},
                                    .operations_3d = {0.5, 2.13},
                                    .density_3d = 1.4,
                                    .cache_miss_work = 3.5e-9,
                                    .update_iterations = 2,
                                    .amg_setup_work = 1.5e-6,
                                    .amg_bytes = 250,
                                    .amg_bytes_3d = 1500,
                                    .amg_worker_bytes = 750};

/// The seconds that one step of Cholesky takes for each multiplication, entry of L and row.
struct CholeskyWork {
  double per_operation;
  double per_entry;
  double per_row;
};

constexpr CholeskyWork kSetUpWork{8e-10, 2e-8, 1e-6};
constexpr CholeskyWork kFactorizationWork{1.8e-10, 3e-10, 0};
constexpr CholeskyWork kSubstitutionWork{0, 2e-10, 2e-9};
constexpr double kBytesPerFactorEntry = 24;

constexpr double kIterationWork = 3.5e-9;    ///< Of CG with a V-cycle, per row.
constexpr double kIterationOverhead = 2e-7;  ///< Whatever the size.
/// In single precision a worker holds no matrix in double, which leaves this share of its bytes.
constexpr double kSingleWorkerShare = 0.3;
constexpr double kRowsInCache = 4000;
constexpr double kDoublingsToLeaveCache = 3.5;
/// The iterations per digit of accuracy are this times log₂ n, and between 1 and 1.5.
constexpr double kIterationsPerDigitAndDoubling = 0.12;
/// A system is typically solved for this many samples, over its number of unknowns.
constexpr double kUnknownsOfAllSamples = 1e7;

/// A factor beside multigrid is not in a level's declared memory, so it may take only this many bytes.
constexpr double kMostExtraFactorBytes = 3e8;

const MatrixCosts& costs_of(Values values) {
  return values == Values::kShared ? kSharedCosts : kPerLaneCosts;
}

SolverCost cholesky_cost(const SystemSize& size) {
  const MatrixCosts& costs = costs_of(size.values);
  const double n = std::max(size.unknowns, 2.0);
  double entries = n;
  double operations = n;
  if (size.dimension == 2) {
    entries = costs.fill_2d * n * std::pow(std::log2(n), 2);
    operations = costs.operations_2d(n);
  } else if (size.dimension == 3) {
    entries = costs.fill_3d(n);
    operations = costs.operations_3d(n);
  }
  const auto seconds = [&](const CholeskyWork& work) {
    return work.per_operation * operations + work.per_entry * entries + work.per_row * n;
  };
  const bool shared = size.values == Values::kShared;
  return {.method = SolverMethod::kCholesky,
          .sample_work = seconds(kSubstitutionWork) + (shared ? 0 : seconds(kFactorizationWork)),
          .setup_work = seconds(kSetUpWork),
          .bytes = kBytesPerFactorEntry * entries,
          .worker_bytes = shared ? 0 : sizeof(Pack) * (entries + 2 * n)};
}

SolverCost amg_cost(const SystemSize& size, const SolverOptions& options) {
  const MatrixCosts& costs = costs_of(size.values);
  const double n = size.unknowns;
  const double density = size.dimension < 3 ? 1 : costs.density_3d;
  const double out_of_cache =
      std::clamp(std::log2(std::max(n, 1.0) / kRowsInCache) / kDoublingsToLeaveCache, 0.0, 1.5);
  const double per_digit = std::clamp(kIterationsPerDigitAndDoubling * std::log2(std::max(n, 1.0)), 1.0, 1.5);
  const double iterations = 1 - per_digit * std::log10(options.tolerance);
  const double iteration =
      (kIterationWork + costs.cache_miss_work * out_of_cache) * density * n + kIterationOverhead;
  return {.method = SolverMethod::kAmg,
          .sample_work = (iterations + costs.update_iterations) * iteration,
          .setup_work = costs.amg_setup_work * density * density * n,
          .bytes = (size.dimension < 3 ? costs.amg_bytes : costs.amg_bytes_3d) * n,
          .worker_bytes =
              costs.amg_worker_bytes * std::sqrt(density) * n * (options.may_round ? kSingleWorkerShare : 1)};
}

}  // namespace

SolverCost solver_cost(const SystemSize& size, const SolverOptions& options) {
  const SolverCost direct = cholesky_cost(size);
  const SolverCost iterative = amg_cost(size, options);
  if (options.method != SolverMethod::kAuto) return options.method == SolverMethod::kAmg ? iterative : direct;
  const double samples = std::max<double>(kLanes, kUnknownsOfAllSamples / std::max(size.unknowns, 1.0));
  const auto total = [&](const SolverCost& cost) { return cost.setup_work + samples * cost.sample_work; };
  return total(direct) <= total(iterative) ? direct : iterative;
}

bool factorization_pays(const SystemSize& size, const SolverOptions& options, std::size_t right_sides) {
  const SolverCost chosen = solver_cost(size, options);
  if (options.method != SolverMethod::kAuto || chosen.method == SolverMethod::kCholesky) return false;
  const SolverCost direct = cholesky_cost(size);
  // The cost of a shared matrix is that of the substitution alone.
  const double substitution = cholesky_cost({size.dimension, size.unknowns, Values::kShared}).sample_work;
  return direct.worker_bytes < kMostExtraFactorBytes &&
         direct.sample_work < static_cast<double>(right_sides) * (chosen.sample_work - substitution);
}

void Solver::Worker::assemble(std::size_t slots, const MatrixSlots& write) {
  if (assembled_.size() != slots) assembled_ = large_vector<Pack>(slots);
  for_each_range(slots, 2 * kRowsPerTask, [&](std::size_t first, std::size_t last) {
    write(first, std::span(assembled_).subspan(first, last - first));
  });
  set_values(assembled_);
}

void Solver::Worker::approximate(std::span<const FloatPack> b, std::span<FloatPack> x) {
  std::vector<Pack> own(b.size());
  std::ranges::transform(b, own.begin(), converted<Real, float>);
  solve(own, {});
  const Pack scale = exact_inverse(largest_magnitude(own));
  for (std::size_t i = 0; i < own.size(); ++i) x[i] = converted<float>(scale * own[i]);
}

LaneMask Solver::Worker::solve_block(std::span<Block> x) {
  LaneMask failed;
  std::vector<Pack> one(x.size());
  for (std::size_t d = 0; d < kBlockSize; ++d) {
    for (std::size_t i = 0; i < x.size(); ++i) one[i] = x[i][d];
    failed |= solve(one, {}).failed;
    for (std::size_t i = 0; i < x.size(); ++i) x[i][d] = one[i];
  }
  return failed;
}

std::unique_ptr<Solver> make_solver(const CsrMatrix& reference, int dimension, Values values,
                                    const SolverOptions& options, std::span<const Midpoints> bisections) {
  const SystemSize size{dimension, static_cast<double>(reference.size()), values};
  if (reference.size() == 0 || solver_cost(size, options).method == SolverMethod::kCholesky) {
    return std::make_unique<Cholesky>(reference, values);
  }
  return std::make_unique<AmgCg>(reference, values, options, bisections);
}

}  // namespace mlqmc::inline problems
