// Pseudo-transient continuation (Kelley and Keyes, SIAM J. Numer. Anal. 35, 1998), for the samples in which
// Newton's method stalls under a water table. Such a sample starts again, and takes implicit steps in a time
// of its own:
//
//   r_i(x) - μ C_i (x_i - a_i) = 0,
//
// where a is the result of the last step, and C_i the sum of the node's conductances. A large μ parts the
// nodes from each other, and makes the step easy. So a step that fails is repeated with a larger μ, and one
// that succeeds lowers it, until r itself is small.
#pragma once

#include "problems/diffusion/balance/balance_kernels.hpp"

namespace mlqmc::inline problems {

class PseudoTime {
 public:
  /// At the first x of a solve, whose Σ |r_i| is `residual`.
  void start(const Pack& residual, BalanceVectors& v);

  /// After each of Newton's steps in these lanes, of which some are `balanced`. Returns those whose x or μ it
  /// has changed. They must be evaluated again, and then be given to `begin_step`.
  LaneMask advance(LaneMask lanes, LaneMask balanced, const Pack& residual, BalanceVectors& v);
  void begin_step(LaneMask lanes, const Pack& residual);

  /// The lanes that have no term in μ.
  [[nodiscard]] static LaneMask is_off(const BalanceVectors& v) {
    return lanes_where([](double mu) { return mu == 0; }, v.damping);
  }

 private:
  Pack residual_;       ///< The least so far without μ, and else that at the start of the step.
  PerLane<int> steps_;  ///< Since then.
};

}  // namespace mlqmc::inline problems
