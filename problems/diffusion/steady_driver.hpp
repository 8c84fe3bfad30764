#pragma once

#include "problems/diffusion/flow_operator.hpp"
#include "problems/diffusion/stopping_rule.hpp"
#include "problems/fem/interpolation.hpp"

namespace mlqmc::inline problems {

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

  struct Report : SolveReport {
    LaneMask unbalanced;  ///< Those failed lanes whose solution the StoppingRule has rejected.
  };

  /// The scratch space for one batch at a time.
  class Worker {
   public:
    explicit Worker(const SteadyDriver& driver);

    Report solve(std::span<const Pack> coefficient, const ParameterBatch& parameters);
    [[nodiscard]] FlowState state() const { return {solution_, fluxes_, flow_.rates()}; }

   private:
    // Each of these returns the lanes that need refinement.
    LaneMask solve_from_zero(SolveReport& report);
    LaneMask refine(LaneMask lanes, SolveReport& report);
    LaneMask solve_for_correction(std::span<Pack> x, const Pack& largest_head, LaneMask lanes,
                                  SolveReport& report);

    FlowOperator::Worker flow_;
    std::unique_ptr<Solver::Worker> solver_;
    StoppingRule rule_;
    std::vector<Pack> solution_;
    std::span<Pack> unknowns_;
    std::vector<Pack> correction_;  ///< Empty until a sample needs refinement.
    std::vector<Pack> fluxes_;
  };

 private:
  StoppingRule rule_;
  std::unique_ptr<Solver> solver_;
  std::optional<FlowOperator> flow_;
};

}  // namespace mlqmc::inline problems
