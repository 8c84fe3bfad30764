#include "problems/diffusion/balance/jacobian_solver.hpp"

namespace mlqmc::inline problems {
namespace {

/// A sample that needs more with multigrid gets the LU factors from then on.
constexpr std::size_t kMostGcrSteps = 30;

}  // namespace

JacobianSolver::Worker::Worker(const JacobianSolver& solver, NodalBalance::Worker& balance)
    : solver_(&solver), balance_(&balance), step_(large_vector<Pack>(solver.balance_->unknowns())) {
  if (solver.is_direct_ && solver.balance_->has_water_table()) return;
  symmetric_ = solver.solver_->worker();
  matrix_ = large_vector<Pack>(solver.solver_->pattern().items.size());
  if (!solver.balance_->has_water_table()) return;
  inverse_thicknesses_ = large_vector<Pack>(step_.size());
  rounded_.emplace(solver.solver_->pattern());
}

void JacobianSolver::Worker::start_batch() {
  needs_lu_ = symmetric_ ? LaneMask() : ~LaneMask();
  if (!symmetric_) return;
  // Each row has one slot more than it has edges.
  const std::span<const FlowEdge> edges = solver_->balance_->inner_edges();
  for (std::size_t edge = 0; edge < edges.size(); ++edge)
    matrix_[edge + edges[edge][0]] = -1.0 * balance_->vectors().conductances[edge];
}

void JacobianSolver::Worker::update() {
  if (!solver_->balance_->has_water_table()) set_symmetric_matrix();
}

void JacobianSolver::Worker::set_symmetric_matrix() {
  const BalanceVectors& v = balance_->vectors();
  const std::vector<Index>& offsets = solver_->solver_->pattern().offsets;
  for (std::size_t i = 0; i < step_.size(); ++i) {
    Pack& row_sum = matrix_[offsets[i + 1] - 1] = v.column_sums[i];
    if (!v.has_water_table()) continue;
    inverse_thicknesses_[i] =
        v.conductance_sums[i] / larger(v.edge_diagonal[i], v.least_thickness * v.conductance_sums[i]);
    row_sum = row_sum * inverse_thicknesses_[i];
  }
  symmetric_->set_values(matrix_);
}

void JacobianSolver::Worker::solve_symmetric(std::span<const Pack> residual, const Pack& target,
                                             LaneMask lanes) {
  std::ranges::copy(residual, step_.begin());
  const auto test = [&](const Iterate& iterate, LaneMask running) {
    return running & (~lanes | lanes_where(std::less_equal(), iterate.residual_norm, target));
  };
  // A failure shows in the next residual.
  symmetric_->solve(step_, std::cref(test));
}

LaneMask JacobianSolver::Worker::solve_by_multigrid(std::span<const Pack> residual, const Pack& target,
                                                    LaneMask lanes) {
  set_symmetric_matrix();
  const Pack scale = exact_inverse(balance_->vectors().conductance_sums[step_.size() - 1]);
  rounded_->set(balance_->derivatives(), inverse_thicknesses_, scale);
  const auto multiply = [&](std::span<const FloatPack> y, std::span<FloatPack> product) {
    rounded_->multiply(y, product);
    balance_->add_well_products(
        [&](Index node) { return scale * inverse_thicknesses_[node] * converted<Real>(y[node]); },
        [&](Index row, const Pack& term) { product[row] += converted<float>(term); });
  };
  const LaneMask unsolved =
      multigrid_gcr_.solve({multiply, std::bind_front(&Solver::Worker::approximate, symmetric_.get())},
                           residual, step_, target, lanes, kMostGcrSteps);
  const Pack factor = select_lanes(lanes, scale, {});
  for (std::size_t i = 0; i < step_.size(); ++i) step_[i] = factor * inverse_thicknesses_[i] * step_[i];
  return unsolved;
}

void JacobianSolver::Worker::solve_by_lu(std::span<const Pack> residual, const Pack& target, LaneMask lanes) {
  const SparseLu& lu = *solver_->lu_;
  lu.factorize(balance_->derivatives(), factors_);
  const auto precondition = [&](std::span<const Pack> r, std::span<Pack> z) {
    std::ranges::copy(r, z.begin());
    lu.substitute(factors_, z);
  };
  lu_gcr_.solve({std::bind_front(&NodalBalance::Worker::multiply, balance_), precondition}, residual, step_,
                target, lanes, kMostGcrSteps);
}

std::span<const Pack> JacobianSolver::Worker::solve(const Pack& target, LaneMask lanes) {
  const auto residual = std::span(balance_->vectors().residual).first(step_.size());
  if (!solver_->balance_->has_water_table()) {
    solve_symmetric(residual, target, lanes);
    return step_;
  }
  if ((lanes & ~needs_lu_).any()) needs_lu_ |= solve_by_multigrid(residual, target, lanes & ~needs_lu_);
  if ((lanes & needs_lu_).any()) solve_by_lu(residual, target, lanes & needs_lu_);
  return step_;
}

}  // namespace mlqmc::inline problems
