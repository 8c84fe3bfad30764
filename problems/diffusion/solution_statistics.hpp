// The multilevel mean and variance of the solution, at each vertex.
#pragma once

#include "problems/diffusion/mesh_levels.hpp"

namespace mlqmc {

/// A mesh needs this many sums: of the solution at each vertex, and then of its square.
inline std::size_t statistics_size(const MeshLevel& level) { return 2 * level.mesh.domain.vertices.size(); }

/// Writes those sums over the first `lanes` samples of a batch.
void sum_solutions(const DomainModel::Worker& model, std::size_t lanes, std::span<double> sums);

/// The telescoping sum. Each level's correction is taken on its own two meshes, and the sum so far is
/// interpolated from one to the next.
class SolutionStatistics {
 public:
  /// The coarse half, if any, is the mesh added last. `means` are those of the fine and then of the coarse
  /// sums.
  void add(const MeshLevel& fine, std::span<const double> means, double samples);

  /// With the arrays "mean" and "variance", on the mesh added last.
  [[nodiscard]] std::string to_vtu() const;

 private:
  const MeshLevel* level_ = nullptr;
  std::vector<double> mean_;
  std::vector<double> variance_;
};

}  // namespace mlqmc
