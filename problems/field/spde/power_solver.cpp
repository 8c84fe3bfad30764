#include "problems/field/spde/power_solver.hpp"

#include "problems/linalg/kernels.hpp"

namespace mlqmc::inline problems {

// Every matrix is divided by the factor. There is one more solve in sequence than there are products with M,
// so the result is multiplied by the factor exactly once.
PowerSolver::PowerSolver(const Combination& matrix, int whole_power,
                         std::span<const PartialFraction> fractions, double factor, int dimension,
                         const SolverOptions& options)
    : whole_power_(whole_power), solvers_(std::min(whole_power, 1) + fractions.size()) {
  const std::size_t first_fraction = solvers_.size() - fractions.size();
  run_tasks(solvers_.size(), [&](std::size_t k) {
    const auto [weight, shift] = k < first_fraction ? PartialFraction{1, 0} : fractions[k - first_fraction];
    solvers_[k] = make_solver(matrix(1 / (factor * weight), shift / (factor * weight)), dimension,
                              Values::kShared, options);
  });
  if (whole_power + (fractions.empty() ? 0 : 1) > 1) mass_ = submatrix(matrix(0, 1 / factor), order());
  if (fractions.empty()) return;
  const std::vector<Index> positions = positions_in(order(), order().size());
  for (const auto& solver : std::span(solvers_).subspan(first_fraction)) {
    positions_.emplace_back();
    for (const Index row : solver->order()) positions_.back().push_back(positions[row]);
  }
}

PowerSolver::Worker::Worker(const PowerSolver& solver)
    : solver_(&solver),
      right_side_(solver.positions_.empty() ? solver.mass_.size() : solver.order().size()),
      term_(solver.positions_.empty() ? 0 : right_side_.size()) {
  for (const auto& each : solver.solvers_) workers_.push_back(each->worker());
}

SolveReport PowerSolver::Worker::solve(std::vector<Pack>& x) {
  SolveReport report;
  const auto& positions = solver_->positions_;
  if (!positions.empty()) {
    std::swap(x, right_side_);
    std::ranges::fill(x, Pack{});
  }
  for (std::size_t k = 0; k < positions.size(); ++k) {
    gather(positions[k], right_side_, term_);
    report.failed |= workers_[workers_.size() - positions.size() + k]->solve(term_, {}).failed;
    for_each_index(term_.size(), [&](std::size_t row) { x[positions[k][row]] += term_[row]; });
  }
  for (int solve = 0; solve < solver_->whole_power_; ++solve) {
    if (solve > 0 || !positions.empty()) {
      std::swap(x, right_side_);
      multiply(solver_->mass_, right_side_, x);
    }
    report.failed |= workers_.front()->solve(x, {}).failed;
  }
  return report;
}

}  // namespace mlqmc::inline problems
