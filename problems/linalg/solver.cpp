#include "problems/linalg/solver.hpp"

#include <cmath>

#include "problems/linalg/cg.hpp"
#include "problems/linalg/cholesky.hpp"

namespace mlqmc {
namespace {

SolverCost cholesky_cost(const SystemSize& size) {
  const double n = std::max(size.unknowns, 2.0);
  const bool shared = size.values == Values::kShared;
  // The factor's entries and the multiplications that make it, after ordering by minimum degree.
  double entries = n;
  double operations = n;
  if (size.dimension == 2) {
    entries = (shared ? 0.95 : 0.65) * n * std::pow(std::log2(n), 2) / 5;
    operations = (shared ? 5.0 : 2.4) * std::pow(n, 1.58);
  } else if (size.dimension == 3) {
    entries = (shared ? 3.2 : 1.5) * std::pow(n, 1.5);
    operations = (shared ? 2.0 : 0.5) * std::pow(n, 2.13);
  }
  const double solve = 2e-10 * entries + 2e-9 * n;
  return {SolverMethod::kCholesky, shared ? solve : solve + 1.8e-10 * operations + 3e-10 * entries,
          8e-10 * operations + 2e-8 * entries + 1e-6 * n, 24 * entries, shared ? 0 : 64 * (entries + 2 * n)};
}

SolverCost amg_cost(const SystemSize& size, double tolerance) {
  const double n = size.unknowns;
  const bool shared = size.values == Values::kShared;
  const double density = size.dimension < 3 ? 1 : shared ? 1.8 : 1.4;
  const double out_of_cache = std::clamp(std::log2(std::max(n, 1.0) / 4000) / 3.5, 0.0, 1.5);
  const double per_digit = std::clamp(0.12 * std::log2(std::max(n, 1.0)), 1.0, 1.5);
  const double iterations = 1 - per_digit * std::log10(tolerance);
  const double iteration = (3.5e-9 + (shared ? 2e-9 : 3.5e-9) * out_of_cache) * density * n + 2e-7;
  return {SolverMethod::kAmg, (iterations + (shared ? 0 : 2)) * iteration,
          (shared ? 1e-6 : 1.5e-6) * density * density * n, (shared ? 300 : 700) * density * density * n,
          (shared ? 400 : 750) * std::sqrt(density) * n};
}

}  // namespace

SolverCost solver_cost(const SystemSize& size, const SolverOptions& options) {
  const SolverCost direct = cholesky_cost(size);
  const SolverCost iterative = amg_cost(size, options.tolerance);
  if (options.method != SolverMethod::kAuto) return options.method == SolverMethod::kAmg ? iterative : direct;
  const double samples = std::max(8.0, 1e7 / std::max(size.unknowns, 1.0));
  const auto total = [&](const SolverCost& cost) { return cost.setup_work + samples * cost.sample_work; };
  return total(direct) <= total(iterative) ? direct : iterative;
}

std::unique_ptr<Solver> make_solver(const CsrMatrix& reference, int dimension, Values values,
                                    const SolverOptions& options) {
  const SystemSize size{dimension, static_cast<double>(reference.size()), values};
  if (reference.size() == 0 || solver_cost(size, options).method == SolverMethod::kCholesky) {
    return std::make_unique<Cholesky>(reference, values);
  }
  return std::make_unique<AmgCg>(reference, values, options.tolerance);
}

}  // namespace mlqmc
