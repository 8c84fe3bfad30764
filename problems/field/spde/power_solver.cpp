#include "problems/field/spde/power_solver.hpp"

#include "problems/linalg/kernels.hpp"

namespace mlqmc {

// Dividing every matrix by the factor applies it once in all.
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
    places_.emplace_back();
    for (const Index row : solver->order()) places_.back().push_back(positions[row]);
  }
}

PowerSolver::Worker::Worker(const PowerSolver& solver)
    : solver_(&solver),
      before_(solver.places_.empty() ? solver.mass_.size() : solver.order().size()),
      term_(solver.places_.empty() ? 0 : before_.size()) {
  for (const auto& each : solver.solvers_) workers_.push_back(each->worker());
}

SolveReport PowerSolver::Worker::solve(std::vector<Pack>& x) {
  SolveReport report;
  const auto& places = solver_->places_;
  if (!places.empty()) {
    std::swap(x, before_);
    std::ranges::fill(x, Pack{});
  }
  for (std::size_t k = 0; k < places.size(); ++k) {
    gather(places[k], before_, term_);
    report.failed |= workers_[workers_.size() - places.size() + k]->solve({}, term_).failed;
    for_each_index(term_.size(), [&](std::size_t row) { x[places[k][row]] += term_[row]; });
  }
  for (int solve = 0; solve < solver_->whole_power_; ++solve) {
    if (solve > 0 || !places.empty()) {
      std::swap(x, before_);
      multiply(solver_->mass_, before_, x);
    }
    report.failed |= workers_.front()->solve({}, x).failed;
  }
  return report;
}

}  // namespace mlqmc
