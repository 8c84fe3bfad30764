#pragma once

#include "geometry/hierarchy/embedded_mesh.hpp"
#include "problems/field/spde/haar_layout.hpp"
#include "problems/field/spde/white_noise.hpp"
#include "problems/linalg/csr_matrix.hpp"

namespace mlqmc {

/// White noise for linear elements on one mesh, and perhaps on the mesh that it bisects. It needs no
/// supermesh and no factorization, so it is set up in a fraction of the time:
///
/// - A cell's mass matrix is c² (I + 1 1ᵀ) with c² = |T| / ((d + 1)(d + 2)). So the mesh needs one normal for
///   each cell, and one for each vertex, whose terms merge into s² = Σ c².
/// - The noise's means over disjoint sets are independent whatever their shapes. So a grid cell is taken to
///   be the mesh cells whose centroids it holds.
/// - A coarse basis function is a sum of fine ones.
class CellwiseNoise final : public WhiteNoise {
 public:
  /// `parents` is that of an EmbeddedMesh, or empty for no coarse mesh.
  CellwiseNoise(const Mesh& fine, std::span<const Edge> parents, HaarLayout haar);

  [[nodiscard]] std::size_t inputs() const override { return haar_.quasi_count; }
  [[nodiscard]] std::size_t draws() const override { return draws_; }
  [[nodiscard]] std::unique_ptr<Worker> worker() const override;

 private:
  class ChunkWorker;

  /// Cells of one grid cell, which one task handles. It has its own copy of each vertex, called a node.
  struct Chunk {
    Index grid_cell = 0;
    std::vector<std::uint16_t> cell_nodes;
    std::vector<double> cell_scales;  ///< c
    std::vector<double> node_scales;  ///< s
    std::vector<Index> vertices;      ///< Of the nodes.
    Index first_node = 0;
    std::uint64_t first_draw = 0;
  };

  void make_chunks(const Mesh& mesh);
  void link_nodes(std::size_t vertex_count);

  HaarLayout haar_;
  std::size_t corners_;
  std::vector<Chunk> chunks_;
  Index nodes_ = 0;
  std::size_t draws_ = 0;
  std::vector<double> measures_;  ///< Of the grid cells.
  /// From the nodes, followed by what each grid cell's integral lacks, to the fine basis functions.
  CsrMatrix to_fine_;
  CsrMatrix to_coarse_;
};

}  // namespace mlqmc
