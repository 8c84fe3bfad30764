// Generalized conjugate residuals, for a matrix that need not be symmetric and a preconditioner M⁻¹ that may
// change between steps (Eisenstat, Elman and Schultz, SIAM J. Numer. Anal. 20, 1983). From x = 0 and r = b:
//
//   z = M⁻¹ r,  q = A z,  both less the multiples of earlier pairs that make q orthogonal to their q
//   x += α z,   r -= α q,  α = rᵀq / qᵀq
//
// It keeps two earlier pairs, which is their Orthomin(2). With multigrid, all pairs would save 6% of the
// steps.
#pragma once

#include <functional>
#include <vector>

#include "sampling/pack.hpp"

namespace mlqmc::inline problems {

/// Σ |x_i|
Pack one_norm(std::span<const Pack> x);

/// The scratch space for one solve at a time. Each lane stops on its own.
class Gcr {
 public:
  using LinearOperator = std::function<void(std::span<const Pack> x, std::span<Pack> result)>;

  struct System {
    LinearOperator multiply;
    LinearOperator precondition;
  };

  /// Solves in these lanes until Σ |r_i| is at most `target`, and returns those that do not get there in
  /// `most_steps`. The other lanes of x stay as they are.
  LaneMask solve(const System& system, std::span<const Pack> b, std::span<Pack> x, const Pack& target,
                 LaneMask lanes, std::size_t most_steps);

  struct Direction {
    std::vector<Pack> z;
    std::vector<Pack> q;
    Pack square;  ///< qᵀq
  };

 private:
  std::vector<Pack> residual_;
  std::array<Direction, 3> directions_;  ///< The newest comes first.
};

}  // namespace mlqmc::inline problems
