#include "problems/diffusion/equation.hpp"

#include "problems/fem/assembly.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc {
namespace {

/// -Σ_j K_ij g_j for the fixed values g, site by site.
CsrMatrix lifting_map(const FunctionSpace& space, std::span<const Index> unknowns,
                      std::span<const double> fixed) {
  return build_rows<Entry>(unknowns.size(), [&](std::size_t row, std::vector<Entry>& out) {
    for (const Index cell : space.cells(unknowns[row])) {
      const auto dofs = space.dofs(cell);
      if (std::ranges::all_of(dofs, [&](Index dof) { return fixed[dof] == 0; })) continue;
      for (Index point = 0, per_cell = QuadraturePoints(space).per_cell(); point < per_cell; ++point) {
        const CellVector stiffness =
            stiffness_term(space, cell, space.local_index(cell, unknowns[row]), point);
        double sum = 0;
        for (std::size_t j = 0; j < dofs.size(); ++j) sum -= stiffness[j] * fixed[dofs[j]];
        out.push_back({cell * per_cell + point, sum});
      }
    }
  });
}

}  // namespace

DiffusionEquation::DiffusionEquation(const FunctionSpace& space, const Forcing& forcing,
                                     const SolverOptions& options, std::span<const double> typical) {
  std::vector<Index> free;
  std::vector<Index> given;
  for (Index dof = 0; dof < space.size(); ++dof) (forcing.is_fixed(dof) ? given : free).push_back(dof);
  solver_ =
      make_solver(stiffness_matrix(space, free, typical), space.mesh().dimension, Values::kPerLane, options);

  std::vector<Index> dofs;
  for (const Index row : solver_->order()) {
    dofs.push_back(free[row]);
    load_.push_back(forcing.load()[free[row]]);
  }
  matrix_map_ = stiffness_map(space, dofs, solver_->pattern());
  lifting_ = lifting_map(space, dofs, forcing.fixed_values());
  site_order_ = columns_by_first_use(matrix_map_, QuadraturePoints(space).size());
  renumber_columns(matrix_map_, site_order_);
  renumber_columns(lifting_, site_order_);
  for (const Index dof : given) {
    dofs.push_back(dof);
    fixed_.push_back(forcing.fixed_values()[dof]);
  }
  positions_ = positions_in(dofs, space.size());
}

DiffusionEquation::Worker::Worker(const DiffusionEquation& equation)
    : equation_(&equation),
      solver_(equation.solver_->worker()),
      matrix_(equation.matrix_map_.size()),
      solution_(equation.positions_.size()) {
  std::ranges::transform(equation.fixed_, solution_.data() + equation.load_.size(), Pack::filled);
}

SolveReport DiffusionEquation::Worker::solve(std::span<const Pack> coefficient) {
  const auto unknowns = std::span(solution_).first(equation_->load_.size());
  multiply(equation_->matrix_map_, coefficient, matrix_);
  affine_map(equation_->lifting_, equation_->load_, coefficient, unknowns);
  return solver_->solve(matrix_, unknowns);
}

}  // namespace mlqmc
