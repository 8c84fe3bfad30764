// The tangent and the adjoint of the steady flow (Giles and Pierce, Flow, Turbulence and Combustion 65,
// 2000). When the coefficient's variables move by δt, the unknown heads x and the boundary fluxes q move by
//
//   δw = W δt,   A δx = G_r δt + L δw,   δq = G_q δt - C δx,
//
// where w are the rates of the wells, G is the BalanceJacobian, L maps rates to loads, and C couples the
// fixed nodes to the unknowns. A is the sample's own matrix. It is symmetric, so the adjoint solves with it
// too.
#pragma once

#include "problems/diffusion/derivatives/balance_jacobian.hpp"
#include "problems/diffusion/steady_driver.hpp"
#include "problems/linalg/reordered_cholesky.hpp"
#include "problems/linalg/tape.hpp"

namespace mlqmc::inline problems {

class LinearizedFlow {
 public:
  /// Both must outlive it.
  LinearizedFlow(const SteadyDriver& driver, SteadyDriver::Worker& worker);

  /// At the worker's solution, for about this many tangents. `slopes` are the ∂a_k/∂t_k, and must last while
  /// it is used.
  void linearize(std::span<const Pack> coefficient, std::span<const Pack> slopes, std::size_t tangents);
  /// The lanes in which a solve has failed since then.
  [[nodiscard]] LaneMask failed() const { return failed_; }

  /// Solves for a block of directions, which are the lanes of t from `first` on. Each may have a further
  /// change of the residual.
  void solve_tangents(std::span<const Pack> t, std::size_t first,
                      const std::array<std::span<const Pack>, kBlockSize>& residuals);
  /// Of a direction of that block.
  [[nodiscard]] Pack head_tangent(Index place, std::size_t d) const {
    return place < unknowns_ ? tangents_[place][d] : Pack{};
  }
  [[nodiscard]] Pack flux_tangent(Index node, std::size_t d) const { return tangents_[unknowns_ + node][d]; }
  [[nodiscard]] Pack rate_tangent(Index rate, std::size_t d) const {
    return rate < first_well_rate_ ? Pack{} : rate_tangents_[d][rate - first_well_rate_];
  }

  /// These set up the gradient of an output by the flow.
  void clear_seeds();
  void add_head_seed(Index place, const Pack& seed);
  void add_flux_seed(Index node, const Pack& seed) { adjoint_[unknowns_ + node] += seed; }
  void add_rate_seed(Index rate, const Pack& seed);
  /// Adds to the gradient by t. Returns that by the residual, which lasts until the next seeds.
  std::span<const Pack> solve_adjoint(std::span<Pack> t);

 private:
  void add_well_loads(std::span<const Pack> t, std::size_t lane, std::size_t d);

  const SteadyDriver* driver_;
  SteadyDriver::Worker* worker_;
  Index unknowns_;
  Index first_well_rate_;
  BalanceJacobian jacobian_;
  CsrMatrix loads_by_rate_;  ///< Lᵀ
  /// For many tangents, on a level that multigrid solves.
  std::optional<ReorderedCholesky> cholesky_;

  std::span<const Pack> slopes_;
  Tape wells_;  ///< From the coefficient to their rates.
  bool is_factored_ = false;
  LaneMask failed_;

  std::vector<Block> tangents_;  ///< δx, then δq.
  std::array<std::vector<Pack>, kBlockSize> rate_tangents_;
  std::vector<Pack> adjoint_;
  std::vector<Pack> rate_seeds_;
};

}  // namespace mlqmc::inline problems
