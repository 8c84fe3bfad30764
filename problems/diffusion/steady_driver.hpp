#pragma once

#include "problems/diffusion/flow_operator.hpp"
#include "problems/diffusion/stopping_rule.hpp"
#include "problems/fem/interpolation.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc::inline problems {

/// Heads to take as they are, and where their residual goes.
struct ImposedHeads {
  std::span<const Pack> heads;  ///< As FlowState::solution. Only the unknowns are read.
  std::span<Pack> residual;
};

/// Finds the heads at which the residual of a FlowOperator is 0, by a linear solve.
///
/// A solution that fails the checks of the StoppingRule is improved by iterative refinement: A e = r(x), and
/// x += e. If that does not help, its sample fails.
class SteadyDriver {
 public:
  /// The solver is set up for the `typical` coefficient, and multigrid coarsens along any `bisections`.
  SteadyDriver(const CellStiffness& cells, const Forcing& forcing, const DriverOptions& options,
               const TypicalCoefficient& typical = {}, const Bisections& bisections = {});

  [[nodiscard]] const FlowOperator& flow() const { return *flow_; }
  /// Whether so many further solves with a sample's matrix are worth a factorization that its solver lacks.
  [[nodiscard]] bool should_factorize_for(std::size_t solves) const {
    return factorization_pays(size_, options_, solves);
  }

  struct Report : SolveReport {
    LaneMask unbalanced;  ///< Those failed lanes whose solution the StoppingRule has rejected.
  };

  /// The scratch space for one batch at a time.
  class Worker {
   public:
    explicit Worker(const SteadyDriver& driver);

    Report solve(std::span<const Pack> coefficient, const ParameterBatch& parameters);
    /// After a solve, finds the state's reference, which has no wells. Returns the lanes that failed.
    LaneMask solve_without_wells();
    [[nodiscard]] FlowState state() const {
      return {.solution = solution_,
              .boundary_fluxes = fluxes_,
              .rates = flow_.rates(),
              .reference = &reference_};
    }
    /// In place of `solve`: the state has these heads, whether they balance or not.
    void impose(std::span<const Pack> coefficient, const ParameterBatch& parameters,
                const ImposedHeads& imposed);

    /// On a very large mesh, this frees the solver until the next solve.
    void release_scratch() {
      if (!driver_->keeps_scratch()) solver_.reset();
    }

    /// They have the matrix of the last solve.
    [[nodiscard]] FlowOperator::Worker& flow() { return flow_; }
    [[nodiscard]] Solver::Worker& solver() { return *solver_; }

   private:
    // Each of these returns the lanes that need refinement.
    LaneMask solve_from_zero(SolveReport& report);
    LaneMask refine(LaneMask lanes, SolveReport& report);
    LaneMask solve_for_correction(std::span<Pack> x, const Pack& largest_head, LaneMask lanes,
                                  SolveReport& report);

    const SteadyDriver* driver_;
    FlowOperator::Worker flow_;
    std::unique_ptr<Solver::Worker> solver_;
    StoppingRule rule_;
    std::vector<Pack> solution_;
    std::span<Pack> unknowns_;
    std::vector<Pack> correction_;  ///< Empty until a sample needs refinement.
    std::vector<Pack> fluxes_;
    std::vector<Pack> reference_solution_;
    std::vector<Pack> reference_rates_;
    FlowState reference_;
  };

 private:
  [[nodiscard]] bool keeps_scratch() const { return flow_->unknowns() <= kMostRowsKeepingScratch; }

  StoppingRule rule_;
  SolverOptions options_;
  SystemSize size_{};
  std::unique_ptr<Solver> solver_;
  std::optional<FlowOperator> flow_;
};

}  // namespace mlqmc::inline problems
