// Generalized conjugate residuals, for a matrix that need not be symmetric and a preconditioner M⁻¹ that may
// change between steps (Eisenstat, Elman and Schultz, SIAM J. Numer. Anal. 20, 1983). From x = 0 and r = b:
//
//   z = M⁻¹ r,  q = A z,  both less the multiples of earlier pairs that make q orthogonal to their q
//   x += α z,   r -= α q,  α = rᵀq / qᵀq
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
  struct System {
    std::function<void(std::span<const Pack> x, std::span<Pack> product)> multiply;
    /// In place, for the lanes that are still running. The others must stay finite.
    std::function<void(std::span<Pack>, LaneMask running)> precondition;
  };

  /// Solves in these lanes until Σ |r_i| is at most `target`, and returns those that do not get there in
  /// `most_steps`. The other lanes of x stay as they are.
  LaneMask solve(const System& system, std::span<const Pack> b, std::span<Pack> x, const Pack& target,
                 LaneMask lanes, std::size_t most_steps);

 private:
  struct Direction {
    std::vector<Pack> z;
    std::vector<Pack> q;
    Pack square;  ///< qᵀq
  };

  std::vector<Pack> residual_;
  std::vector<Direction> directions_;
};

}  // namespace mlqmc::inline problems
