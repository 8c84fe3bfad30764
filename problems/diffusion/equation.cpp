#include "problems/diffusion/equation.hpp"

#include "problems/fem/assembly.hpp"
#include "problems/linalg/kernels.hpp"
#include "problems/linalg/pack_arithmetic.hpp"

namespace mlqmc {
namespace {

/// Each refinement gains up to 14 digits, so one that is still needed after these will not succeed.
constexpr int kMostRefinements = 3;

/// r_i -= Σ_j a_ij (x_j - x_i). What one node loses the other gains, even in floating point.
void subtract_interior_fluxes(const AdjacencyList<Index>& pattern, std::span<const Pack> matrix,
                              std::span<const Pack> x, std::span<Pack> r) {
  for (Index i = 0; i < pattern.size(); ++i) {
    for (Index slot = pattern.offsets[i]; slot + 1 < pattern.offsets[i + 1]; ++slot) {
      const Index j = pattern.items[slot];
      const Pack flux = matrix[slot] * (x[j] - x[i]);
      r[i] -= flux;
      r[j] += flux;
    }
  }
}

/// `chosen` in these lanes, and `other` in the rest.
Pack select_lanes(std::bitset<kLanes> lanes, const Pack& chosen, const Pack& other) {
  Pack result;
  for (std::size_t lane = 0; lane < kLanes; ++lane) result[lane] = lanes[lane] ? chosen[lane] : other[lane];
  return result;
}

}  // namespace

DiffusionEquation::DiffusionEquation(const FunctionSpace& space, const Forcing& forcing,
                                     const SolverOptions& options, std::span<const double> typical,
                                     CellTensors tensors)
    : offset_(forcing.offset()),
      energy_norm_suffices_(options.energy_norm_suffices),
      rule_(forcing, options) {
  std::vector<Index> free;
  for (Index dof = 0; dof < space.size(); ++dof) {
    if (!forcing.is_dirichlet(dof)) free.push_back(dof);
  }
  solver_ = make_solver(stiffness_matrix(space, free, typical, tensors), space.mesh().dimension,
                        Values::kPerLane, options);

  std::vector<Index> dofs;
  for (const Index row : solver_->order()) {
    dofs.push_back(free[row]);
    load_.push_back(forcing.load()[free[row]]);
  }
  matrix_map_ = stiffness_map(space, dofs, solver_->pattern(), tensors);
  for (const Index dof : forcing.dirichlet_nodes()) {
    dofs.push_back(dof);
    dirichlet_values_.push_back(forcing.dirichlet_values()[dof]);
  }
  positions_ = positions_in(dofs, space.size());
  couplings_ = dirichlet_couplings(space, forcing, positions_, tensors);
  point_order_ = columns_by_first_use(matrix_map_, QuadraturePoints(space).size());
  renumber_columns(matrix_map_, point_order_);
  renumber_columns(couplings_.map, point_order_);
}

class DiffusionEquation::EquationWorker final : public Worker {
 public:
  explicit EquationWorker(const DiffusionEquation& equation)
      : equation_(&equation),
        solver_(equation.solver_->worker()),
        boundary_(equation.couplings_),
        matrix_(equation.matrix_map_.size()),
        solution_(equation.positions_.size()),
        unknowns_(std::span(solution_).first(equation.load_.size())),
        fluxes_(equation.dirichlet_values_.size()) {
    const std::span<Pack> fixed = std::span(solution_).last(fluxes_.size());
    std::ranges::transform(equation.dirichlet_values_, fixed.begin(), Pack::filled);
    largest_dirichlet_value_ = largest_magnitude(fixed);
  }

  SolveReport solve(std::span<const Pack> coefficient) override {
    multiply(equation_->matrix_map_, coefficient, matrix_);
    boundary_.set_coefficient(coefficient);
    solver_->set_values(matrix_);
    SolveReport report;
    std::bitset<kLanes> rejected = solve_from_zero(report);
    for (int step = 0; step < kMostRefinements && rejected.any(); ++step) rejected = refine(rejected, report);
    report.unbalanced = rejected;
    report.failed |= rejected;
    return report;
  }

  [[nodiscard]] std::span<const Pack> solution() const override { return solution_; }
  [[nodiscard]] std::span<const Pack> boundary_fluxes() const override { return fluxes_; }

 private:
  // Each of the next three returns the lanes that need refinement.

  std::bitset<kLanes> solve_from_zero(SolveReport& report) {
    set_to_load(unknowns_);
    boundary_.set_base({}, equation_->dirichlet_values_, unknowns_);
    if (!equation_->energy_norm_suffices_)
      return solve_for_correction(unknowns_, largest_dirichlet_value_, ~report.failed, report);
    report = solver_->solve(unknowns_, {});
    std::ranges::copy(boundary_.corrected(unknowns_), fluxes_.begin());
    return ~report.failed & ~equation_->rule_.balanced(fluxes_);
  }

  /// The other lanes have a residual of 0, and stay as they are.
  std::bitset<kLanes> refine(std::bitset<kLanes> lanes, SolveReport& report) {
    correction_.resize(unknowns_.size());
    set_to_load(correction_);
    boundary_.set_base(unknowns_, equation_->dirichlet_values_, correction_);
    subtract_interior_fluxes(equation_->solver_->pattern(), matrix_, unknowns_, correction_);
    for (Pack& residual : correction_) residual = select_lanes(lanes, residual, {});
    const auto rejected = solve_for_correction(correction_, largest_magnitude(solution_), lanes, report);
    for (std::size_t i = 0; i < unknowns_.size(); ++i)
      unknowns_[i] = select_lanes(lanes, unknowns_[i] + correction_[i], unknowns_[i]);
    return rejected;
  }

  /// Replaces the residual of the base solution by its correction, and sets the fluxes of these lanes.
  std::bitset<kLanes> solve_for_correction(std::span<Pack> x, const Pack& largest_head,
                                           std::bitset<kLanes> lanes, SolveReport& report) {
    const StoppingRule& rule = equation_->rule_;
    std::bitset<kLanes> unconverged;
    const auto test = [&](const Iterate& iterate, std::bitset<kLanes> running) {
      const auto converged = rule.converged(iterate, boundary_.at(iterate), largest_head, running);
      unconverged = (unconverged | running) & ~converged;
      return converged;
    };
    const SolveReport solve = solver_->solve(x, std::cref(test));
    report.failed |= solve.failed;
    report.iterations += solve.iterations;
    const std::span<const Pack> fluxes = boundary_.corrected(x);
    for (std::size_t i = 0; i < fluxes.size(); ++i) fluxes_[i] = select_lanes(lanes, fluxes[i], fluxes_[i]);
    const auto accepted =
        ~unconverged & rule.balanced(fluxes) & rule.above_round_off(fluxes, boundary_.magnitudes(x));
    return lanes & ~report.failed & ~accepted;
  }

  void set_to_load(std::span<Pack> x) const {
    for_each_index(x.size(), [&](std::size_t i) { x[i] = Pack::filled(equation_->load_[i]); });
  }

  const DiffusionEquation* equation_;
  std::unique_ptr<Solver::Worker> solver_;
  BoundaryFluxes boundary_;
  std::vector<Pack> matrix_;
  std::vector<Pack> solution_;
  std::span<Pack> unknowns_;
  std::vector<Pack> correction_;  ///< Empty until a sample needs refinement.
  std::vector<Pack> fluxes_;
  Pack largest_dirichlet_value_;
};

std::unique_ptr<ForwardModel::Worker> DiffusionEquation::worker() const {
  return std::make_unique<EquationWorker>(*this);
}

}  // namespace mlqmc
