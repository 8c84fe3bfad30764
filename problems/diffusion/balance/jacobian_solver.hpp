// Solves J e = r for the derivative J of a NodalBalance.
//
// Without a water table J is symmetric, and goes to the level's Solver. With one it is not, and GCR takes it.
// Over a flat bottom J = (A + D) S, where A is the confined matrix, D is diagonal and S has the saturated
// thicknesses. So on a large mesh it solves for S e in single precision, with a V-cycle for A + D as the
// preconditioner. A small mesh has the LU factors of J instead, and so has a sample whose thin or dry parts
// make the other way too slow.
#pragma once

#include "common/lazy.hpp"
#include "problems/diffusion/balance/nodal_balance.hpp"
#include "problems/diffusion/balance/rounded_jacobian.hpp"
#include "problems/linalg/gcr.hpp"

namespace mlqmc::inline problems {

class JacobianSolver {
 public:
  /// Both must outlive it.
  JacobianSolver(const NodalBalance& balance, const Solver& solver, bool is_direct)
      : balance_(&balance),
        solver_(&solver),
        is_direct_(is_direct),
        lu_([&balance] { return SparseLu(balance.unknowns(), balance.inner_edges()); }) {}

  /// The scratch space for one batch at a time.
  class Worker {
   public:
    Worker(const JacobianSolver& solver, NodalBalance::Worker& balance);

    /// For a new medium.
    void start_batch();
    /// Takes J from the balance's last evaluation.
    void update();
    /// Returns e for its residual, with Σ |r - J e| ≤ `target` in these lanes, or as close as it gets.
    std::span<const Pack> solve(const Pack& target, LaneMask lanes);

   private:
    void set_symmetric_matrix();
    void solve_symmetric(std::span<const Pack> residual, const Pack& target, LaneMask lanes);
    LaneMask solve_by_multigrid(std::span<const Pack> residual, const Pack& target, LaneMask lanes);
    void solve_by_lu(std::span<const Pack> residual, const Pack& target, LaneMask lanes);

    const JacobianSolver* solver_;
    NodalBalance::Worker* balance_;
    std::unique_ptr<Solver::Worker> symmetric_;
    std::vector<Pack> matrix_;
    std::vector<Pack> inverse_thicknesses_;
    std::vector<Pack> step_;
    SparseLu::Factors factors_;
    std::optional<RoundedJacobian> rounded_;
    Gcr<float> multigrid_gcr_;
    Gcr<Real> lu_gcr_;
    LaneMask needs_lu_;
  };

 private:
  const NodalBalance* balance_;
  const Solver* solver_;
  bool is_direct_;
  Lazy<SparseLu> lu_;
};

}  // namespace mlqmc::inline problems
