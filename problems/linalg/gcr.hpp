// Generalized conjugate residuals, for a matrix that need not be symmetric and a preconditioner M⁻¹ that may
// change between steps (Eisenstat, Elman and Schultz, SIAM J. Numer. Anal. 20, 1983). From r = b:
//
//   z_k = M⁻¹ r,    q_k = A z_k - Σ_j β_kj q_j,  which is orthogonal to those earlier q_j,
//   r -= α_k q_k,   α_k = rᵀq_k / q_kᵀq_k.
//
// At the end x = Σ c_k z_k, with c_j = α_j - Σ_k β_kj c_k. That sum is in double precision, so the rounding
// of the steps stays relative to the residual, and not to the far larger terms of A x.
//
// It keeps two earlier q, which is their Orthomin(2). With multigrid, all would save 6% of the steps.
#pragma once

#include <functional>
#include <vector>

#include "sampling/pack.hpp"

namespace mlqmc::inline problems {

/// The scratch space for one solve at a time, whose steps are in the type T. Each lane stops on its own.
template <class T>
class Gcr {
 public:
  using LinearOperator = std::function<void(std::span<const PackOf<T>> x, std::span<PackOf<T>> result)>;

  struct System {
    LinearOperator multiply;
    LinearOperator precondition;
  };

  /// Solves in these lanes until Σ |r_i| is at most `target`, and returns those that do not get there in
  /// `most_steps`. The other lanes of x stay as they are.
  LaneMask solve(const System& system, std::span<const Pack> b, std::span<Pack> x, const Pack& target,
                 LaneMask lanes, std::size_t most_steps);

  static constexpr std::size_t kKept = 2;

  struct Product {
    std::vector<PackOf<T>> q;
    PackOf<T> square;  ///< qᵀq
  };

  struct Step {
    std::vector<PackOf<T>> z;
    PackOf<T> alpha;
    std::array<PackOf<T>, kKept> betas;  ///< From the latest earlier step back.
  };

 private:
  /// Returns Σ |r_i|.
  Pack take_step(const System& system, std::size_t number, LaneMask lanes);
  void add_up(std::size_t steps, const Pack& factor, LaneMask lanes, std::span<Pack> x) const;

  std::vector<PackOf<T>> residual_;
  std::array<Product, kKept + 1> products_;  ///< The newest comes first.
  std::vector<Step> steps_;
};

}  // namespace mlqmc::inline problems
