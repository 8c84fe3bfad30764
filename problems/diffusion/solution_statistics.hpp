// The multilevel mean and variance of the solution, at each vertex.
#pragma once

#include "problems/diffusion/level.hpp"

namespace mlqmc {

/// A mesh needs this many sums: of the solution at each vertex, and then of its square.
inline std::size_t statistics_size(const LevelHalf& half) {
  return half.space == nullptr ? 0 : 2 * half.space->mesh().vertices.size();
}

/// Writes those sums over the first `lanes` samples of a batch.
void sum_solutions(const LevelModel::Worker& model, std::size_t lanes, std::span<double> sums);

/// The telescoping sum. Each level's correction is taken on its own two meshes, and the sum so far is
/// interpolated from one to the next. Variances have the factor n / (n − 1) of independent samples, so with
/// quasi-random ones a level's term is too large by up to that factor.
class SolutionStatistics {
 public:
  /// The coarse half, if any, is the mesh added last. `means` are those of the fine and then of the coarse
  /// sums.
  void add(const LevelHalf& fine, std::span<const double> means, double samples);

  /// With the arrays "mean" and "variance", on the mesh added last.
  [[nodiscard]] std::string to_vtu() const;

 private:
  LevelHalf last_;
  std::vector<double> mean_;
  std::vector<double> variance_;
};

}  // namespace mlqmc
