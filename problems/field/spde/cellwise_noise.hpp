#pragma once

#include "geometry/hierarchy/embedded_mesh.hpp"
#include "problems/field/spde/haar_layout.hpp"
#include "problems/field/spde/white_noise.hpp"
#include "problems/linalg/csr_matrix.hpp"

namespace mlqmc::inline problems {

/// White noise for linear elements on one mesh, and perhaps on the coarser mesh that it refines. It follows
/// the steps in WhiteNoise, but needs no supermesh and no factorization. It departs from the algorithm of
/// Croci, Giles and Farrell, SIAM J. Sci. Comput. 43 (2021), §5, in three ways, none of which changes the
/// distribution:
///
/// - A Haar cell □_k is the union of the mesh cells whose centroids lie in one cell of the grid, so no
///   cell is cut. The noise's means over disjoint sets are independent whatever their shapes (compare
///   Remark 5.5).
/// - The mass matrix of a cell T is c_T² (I + 1 1ᵀ), with c_T² = |T| / ((d + 1)(d + 2)). So step 4 takes one
///   normal ζ_T for each cell and one normal ξ_i for each vertex:
///
///       (b_M)_i = s_i ξ_i + Σ_T c_T ζ_T,   s_i² = Σ_T c_T²,   I^k_i = (d + 2) s_i²,
///
///   with sums over the cells of □_k that have the vertex i.
/// - A coarse basis function is a combination of fine ones (Remark 5.2), so b_coarse = Pᵀ b_fine for the
///   prolongation P.
class CellwiseNoise final : public WhiteNoise {
 public:
  /// `parents` is that of an EmbeddedMesh, or empty for no coarse mesh.
  CellwiseNoise(const Mesh& fine, std::span<const Edge> parents, HaarLayout haar);

  [[nodiscard]] std::size_t inputs() const override { return haar_.quasi_count; }
  [[nodiscard]] std::size_t draws() const override { return draws_; }
  [[nodiscard]] std::unique_ptr<Worker> worker() const override;

 private:
  class ChunkWorker;

  /// Mesh cells of one Haar cell, handled by one thread. It has its own copy of each vertex, called a node,
  /// and the sums above run over its own cells.
  struct Chunk {
    Index grid_cell = 0;
    std::vector<std::uint16_t> cell_nodes;
    std::vector<double> cell_scales;  ///< c_T
    std::vector<double> node_scales;  ///< s_i
    std::vector<Index> vertices;      ///< Of the nodes.
    Index first_node = 0;
    std::uint64_t first_draw = 0;
  };

  void make_chunks(const Mesh& mesh);
  void make_assembly_matrix(std::size_t vertex_count);

  HaarLayout haar_;
  std::size_t corners_;
  std::vector<Chunk> chunks_;
  Index nodes_ = 0;
  std::size_t draws_ = 0;
  std::vector<double> measures_;  ///< |□_k|
  /// Maps b_M at the nodes, followed by |□_k| (w̄_k - w_k) for each Haar cell, to b on the fine mesh.
  CsrMatrix to_fine_;
  CsrMatrix to_coarse_;  ///< Pᵀ
};

}  // namespace mlqmc::inline problems
