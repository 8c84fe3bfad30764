#include "problems/diffusion/equation.hpp"

#include "problems/fem/assembly.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc {
namespace {

/// The matrix that takes the coefficient to -Σ_j A_ij g_j, for the Dirichlet values g.
CsrMatrix lifting_map(const FunctionSpace& space, std::span<const Index> unknowns,
                      std::span<const double> fixed, CellTensors tensors) {
  return build_rows<Entry>(unknowns.size(), [&](std::size_t row, std::vector<Entry>& out) {
    for (const Index cell : space.cells(unknowns[row])) {
      const auto dofs = space.dofs(cell);
      if (std::ranges::all_of(dofs, [&](Index dof) { return fixed[dof] == 0; })) continue;
      for (Index point = 0, per_cell = QuadraturePoints(space).per_cell(); point < per_cell; ++point) {
        const CellVector stiffness =
            stiffness_term(space, cell, space.local_index(cell, unknowns[row]), point, tensors);
        double sum = 0;
        for (std::size_t j = 0; j < dofs.size(); ++j) sum -= stiffness[j] * fixed[dofs[j]];
        out.push_back({cell * per_cell + point, sum});
      }
    }
  });
}

}  // namespace

DiffusionEquation::DiffusionEquation(const FunctionSpace& space, const Forcing& forcing,
                                     const SolverOptions& options, std::span<const double> typical,
                                     CellTensors tensors)
    : offset_(forcing.offset()) {
  std::vector<Index> free;
  std::vector<Index> given;
  for (Index dof = 0; dof < space.size(); ++dof) (forcing.is_fixed(dof) ? given : free).push_back(dof);
  solver_ = make_solver(stiffness_matrix(space, free, typical, tensors), space.mesh().dimension,
                        Values::kPerLane, options);

  std::vector<Index> dofs;
  for (const Index row : solver_->order()) {
    dofs.push_back(free[row]);
    load_.push_back(forcing.load()[free[row]]);
  }
  matrix_map_ = stiffness_map(space, dofs, solver_->pattern(), tensors);
  lifting_ = lifting_map(space, dofs, forcing.fixed_values(), tensors);
  point_order_ = columns_by_first_use(matrix_map_, QuadraturePoints(space).size());
  renumber_columns(matrix_map_, point_order_);
  renumber_columns(lifting_, point_order_);
  for (const Index dof : given) {
    dofs.push_back(dof);
    dirichlet_values_.push_back(forcing.fixed_values()[dof]);
  }
  positions_ = positions_in(dofs, space.size());
}

class DiffusionEquation::EquationWorker final : public Worker {
 public:
  explicit EquationWorker(const DiffusionEquation& equation)
      : equation_(&equation),
        solver_(equation.solver_->worker()),
        matrix_(equation.matrix_map_.size()),
        solution_(equation.positions_.size()) {
    std::ranges::transform(equation.dirichlet_values_, solution_.data() + equation.load_.size(),
                           Pack::filled);
  }

  SolveReport solve(std::span<const Pack> coefficient) override {
    const auto unknowns = std::span(solution_).first(equation_->load_.size());
    multiply(equation_->matrix_map_, coefficient, matrix_);
    affine_map(equation_->lifting_, equation_->load_, coefficient, unknowns);
    return solver_->solve(matrix_, unknowns);
  }

  [[nodiscard]] std::span<const Pack> solution() const override { return solution_; }

 private:
  const DiffusionEquation* equation_;
  std::unique_ptr<Solver::Worker> solver_;
  std::vector<Pack> matrix_;
  std::vector<Pack> solution_;
};

std::unique_ptr<ForwardModel::Worker> DiffusionEquation::worker() const {
  return std::make_unique<EquationWorker>(*this);
}

}  // namespace mlqmc
