#pragma once

#include "problems/linalg/cholesky.hpp"

namespace mlqmc::inline problems {

/// Factors each lane's matrix, and solves with it, in the order and the pattern of another Solver.
class ReorderedCholesky {
 public:
  explicit ReorderedCholesky(const AdjacencyList<Index>& pattern);

  /// Returns the lanes whose matrix is not positive definite.
  LaneMask factorize(std::span<const Pack> values);
  /// Replaces the right-hand sides by the solutions.
  void solve(std::span<Block> x);

 private:
  Cholesky cholesky_;
  Cholesky::LaneFactors factors_ = cholesky_.make_lane_factors();
  std::vector<Index> slots_;  ///< For each of its own, that of the other pattern.
  std::vector<Pack> values_;
  std::vector<Block> x_;
};

}  // namespace mlqmc::inline problems
