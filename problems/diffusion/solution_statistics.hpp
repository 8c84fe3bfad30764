// The multilevel mean and variance of the solution, at each vertex.
#pragma once

#include "problems/diffusion/level.hpp"

namespace mlqmc::inline problems {

/// A mesh needs this many sums: of the solution at each vertex, and then of its square.
inline std::size_t statistics_size(const LevelHalf& half) {
  return half.space == nullptr ? 0 : 2 * half.space->mesh().vertices.size();
}

/// Writes those sums over the samples of a batch, with the weights of its request.
void sum_solutions(const LevelModel::Worker& model, const Batch& batch, std::span<double> sums);

struct VertexMoments {
  std::vector<double> mean;
  std::vector<double> variance;
};

/// The mean is the telescoping sum, and the variance the telescoping product:
///
///   m_l = m_fine + (I m_(l−1) − I m_coarse),   v_l = v_fine × I v_(l−1) / I v_coarse,
///
/// where fine and coarse are the halves of level l's samples, and I interpolates to the fine mesh. That is
/// the ratio estimator. A sum would carry the noise of a large coarse variance to a neighbour with a small
/// one, as beside a river or a well, and could be negative there.
///
/// The first level has the factor n / (n − 1) of independent samples, and so is too large by up to that with
/// quasi-random ones.
class SolutionStatistics {
 public:
  /// The coarse half, if any, is the mesh added last. `means` are those of the fine and then of the coarse
  /// sums.
  void add(const LevelHalf& fine, std::span<const double> means, double samples);

  /// With the arrays "mean" and "variance", on the mesh added last.
  [[nodiscard]] std::string to_vtu() const;

 private:
  LevelHalf last_;
  VertexMoments so_far_;
};

}  // namespace mlqmc::inline problems
