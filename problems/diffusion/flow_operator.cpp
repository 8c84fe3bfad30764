#include "problems/diffusion/flow_operator.hpp"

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

/// The matrix for the typical coefficient, over its scale.
CsrMatrix reference_matrix(const CellStiffness& cells, const FixedNodes& fixed, std::span<const Index> free,
                           const TypicalCoefficient& typical) {
  CsrMatrix matrix = stiffness_matrix(cells, free, typical.shape);
  for (std::size_t leak = 0; leak < fixed.leaks().size(); ++leak) {
    if (fixed.place(fixed.leaks()[leak].dof) != kNoIndex) continue;
    const Index row = std::ranges::lower_bound(free, fixed.leaks()[leak].dof) - free.begin();
    const auto entries = std::span(matrix.items).subspan(matrix.offsets[row]);
    std::ranges::find(entries, row, &Entry::column)->value +=
        fixed.typical().conductances[leak][0] / typical.scale;
  }
  return matrix;
}

}  // namespace

DiffusionEquation::DiffusionEquation(const CellStiffness& cells, const Forcing& forcing,
                                     const SolverOptions& options, const TypicalCoefficient& typical,
                                     const Bisections& bisections)
    : fixed_(forcing.fixed()),
      rates_(forcing.loads().rates()),
      energy_norm_suffices_(options.energy_norm_suffices),
      rule_(forcing, options) {
  const FunctionSpace& space = cells.space();
  std::vector<Index> free;
  for (Index dof = 0; dof < space.size(); ++dof) {
    if (!forcing.is_dirichlet(dof)) free.push_back(dof);
  }
  solver_ = make_solver(reference_matrix(cells, fixed_, free, typical), space.mesh().dimension,
                        Values::kPerLane, options, linear_prolongations(bisections, free));

  std::vector<Index> dofs;
  for (const Index row : solver_->order()) {
    dofs.push_back(free[row]);
    std::ranges::copy(forcing.loads().matrix()[free[row]], std::back_inserter(load_map_.items));
    load_map_.close_row();
  }
  matrix_map_ = stiffness_map(cells, dofs, solver_->pattern());
  std::ranges::copy(fixed_.dirichlet_nodes(), std::back_inserter(dofs));
  positions_ = positions_in(dofs, space.size());
  for (Index leak = 0; leak < fixed_.leaks().size(); ++leak) {
    const Index row = positions_[fixed_.leaks()[leak].dof];
    if (row < free.size()) leak_slots_.emplace_back(solver_->pattern().offsets[row + 1] - 1, leak);
  }
  run_together([&] { couplings_ = fixed_couplings(space, forcing, positions_, cells.tensors()); },
               [&] { point_order_ = columns_by_first_use(matrix_map_, QuadraturePoints(space).size()); });
  renumber_columns(matrix_map_, point_order_);
  renumber_columns(couplings_.map, point_order_);
  if (!rates_.wells().empty()) rates_.renumber(positions_in(point_order_, point_order_.size()));
}

class DiffusionEquation::EquationWorker final : public Worker {
 public:
  explicit EquationWorker(const DiffusionEquation& equation)
      : equation_(&equation),
        solver_(equation.solver_->worker()),
        boundary_(equation.couplings_),
        rule_(equation.rule_),
        fixed_(equation.fixed_.typical()),
        rates_(equation.rates_.size()),
        matrix_(large_vector<Pack>(equation.matrix_map_.size())),
        solution_(large_vector<Pack>(equation.load_map_.size() + equation.fixed_.size())),
        unknowns_(std::span(solution_).first(equation.load_map_.size())),
        fluxes_(equation.fixed_.size()) {
    set_fixed_heads();
  }

  SolveReport solve(std::span<const Pack> coefficient, const ParameterBatch& parameters) override {
    const bool is_uncertain = equation_->fixed_.is_uncertain();
    if (is_uncertain) {
      equation_->fixed_.evaluate(parameters, fixed_);
      set_fixed_heads();
    }
    equation_->rates_.evaluate(parameters, coefficient, rates_);
    rule_.set_rates(rates_);
    set_matrix(coefficient);
    SolveReport report;
    std::bitset<kLanes> rejected = solve_from_zero(report);
    for (int step = 0; step < kMostRefinements && rejected.any(); ++step) rejected = refine(rejected, report);
    report.unbalanced = rejected;
    report.failed |= rejected;
    if (is_uncertain) shift_to_typical_offset();
    return report;
  }

  [[nodiscard]] std::span<const Pack> solution() const override { return solution_; }
  [[nodiscard]] std::span<const Pack> boundary_fluxes() const override { return fluxes_; }
  [[nodiscard]] std::span<const Pack> rates() const override { return rates_; }

 private:
  void set_fixed_heads() {
    std::ranges::copy(fixed_.heads, solution_.begin() + std::ssize(unknowns_));
    largest_fixed_head_ = largest_magnitude(fixed_.heads);
  }

  void set_matrix(std::span<const Pack> coefficient) {
    multiply(equation_->matrix_map_, coefficient, matrix_);
    for (const auto& [slot, leak] : equation_->leak_slots_) matrix_[slot] += fixed_.conductances[leak];
    boundary_.set_coefficient(coefficient, fixed_.conductances);
    solver_->set_values(matrix_);
  }

  void shift_to_typical_offset() {
    const Pack shift = fixed_.offset - equation_->fixed_.typical().offset;
    for_each_index(solution_.size(), [&](std::size_t i) { solution_[i] += shift; });
  }

  // Each of the next three returns the lanes that need refinement.

  std::bitset<kLanes> solve_from_zero(SolveReport& report) {
    multiply(equation_->load_map_, rates_, unknowns_);
    boundary_.set_base({}, fixed_.heads, unknowns_);
    if (!equation_->energy_norm_suffices_)
      return solve_for_correction(unknowns_, largest_fixed_head_, ~report.failed, report);
    report = solver_->solve(unknowns_, {});
    std::ranges::copy(boundary_.corrected(unknowns_), fluxes_.begin());
    return ~report.failed & ~rule_.balanced(fluxes_);
  }

  /// The other lanes have a residual of 0, and stay as they are.
  std::bitset<kLanes> refine(std::bitset<kLanes> lanes, SolveReport& report) {
    correction_.resize(unknowns_.size());
    multiply(equation_->load_map_, rates_, correction_);
    boundary_.set_base(unknowns_, fixed_.heads, correction_);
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
    std::bitset<kLanes> unconverged;
    const auto test = [&](const Iterate& iterate, std::bitset<kLanes> running) {
      const auto converged = rule_.converged(iterate, boundary_.at(iterate), largest_head, running);
      unconverged = (unconverged | running) & ~converged;
      return converged;
    };
    const SolveReport solve = solver_->solve(x, std::cref(test));
    report.failed |= solve.failed;
    report.iterations += solve.iterations;
    const std::span<const Pack> fluxes = boundary_.corrected(x);
    for (std::size_t i = 0; i < fluxes.size(); ++i) fluxes_[i] = select_lanes(lanes, fluxes[i], fluxes_[i]);
    const auto accepted =
        ~unconverged & rule_.balanced(fluxes) & rule_.above_round_off(fluxes, boundary_.magnitudes(x));
    return lanes & ~report.failed & ~accepted;
  }

  const DiffusionEquation* equation_;
  std::unique_ptr<Solver::Worker> solver_;
  BoundaryFluxes boundary_;
  StoppingRule rule_;
  FixedNodes::Data fixed_;
  std::vector<Pack> rates_;
  std::vector<Pack> matrix_;
  std::vector<Pack> solution_;
  std::span<Pack> unknowns_;
  std::vector<Pack> correction_;  ///< Empty until a sample needs refinement.
  std::vector<Pack> fluxes_;
  Pack largest_fixed_head_;
};

std::unique_ptr<ForwardModel::Worker> DiffusionEquation::worker() const {
  return std::make_unique<EquationWorker>(*this);
}

}  // namespace mlqmc
