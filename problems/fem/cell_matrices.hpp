// The matrices of single cells.
#pragma once

#include "problems/fem/function_space.hpp"
#include "problems/fem/tensor.hpp"

namespace mlqmc::inline problems {

/// A symmetric positive definite tensor K in each cell, which multiplies the coefficient. Empty for K = I.
struct CellTensors {
  /// Run-length coded: a cell's row holds its tensor, or is empty if that is the previous cell's.
  AdjacencyList<LinearMap> changes;
  /// The parts of K that differ by sample. Each multiplies a further set of the coefficient's values.
  std::vector<CellTensors> terms;

  [[nodiscard]] bool empty() const { return changes.items.empty(); }
  const LinearMap& operator[](std::size_t cell) const { return changes.items[changes.offsets[cell + 1] - 1]; }
};

/// ∫ φ_i φ_j, for one i.
CellVector mass_row(const FunctionSpace& space, std::size_t cell, std::size_t i);

/// ∫ a K ∇φ_i · ∇φ_j for one i, with a at the points of the element's data rule; none means 1. Entries that
/// are zero up to round-off, as at right angles, are 0.
CellVector stiffness_row(const FunctionSpace& space, std::size_t cell, std::size_t i,
                         std::span<const double> a, const CellTensors& tensors);

/// The term of one point of the data rule in that sum, for a = 1.
CellVector stiffness_term(const FunctionSpace& space, std::size_t cell, std::size_t i, std::size_t point,
                          const CellTensors& tensors);

/// What the stiffness matrix is assembled from. Linear elements have an entry for each edge, which is a sum
/// over the cells around it.
class CellStiffness {
 public:
  /// The space must outlive it. For degree 1 it finds the mesh's `edges`, unless they are given.
  explicit CellStiffness(const FunctionSpace& space, CellTensors tensors = {}, MeshEdges edges = {});

  [[nodiscard]] const FunctionSpace& space() const { return *space_; }
  [[nodiscard]] const CellTensors& tensors() const { return tensors_; }

  // For degree 1 only.
  [[nodiscard]] const MeshEdges& edges() const { return edges_; }
  /// ∫ K ∇φ_i · ∇φ_j over the cell, for the edge's ends.
  [[nodiscard]] double coupling(CellEdge edge) const {
    return couplings_[edge.cell() * edges_per_cell_ + edge.number()];
  }
  /// Those of all its edges.
  [[nodiscard]] std::span<const double> couplings(std::size_t cell) const {
    return std::span(couplings_).subspan(cell * edges_per_cell_, edges_per_cell_);
  }

 private:
  const FunctionSpace* space_;
  CellTensors tensors_;
  MeshEdges edges_;
  std::size_t edges_per_cell_;
  std::vector<double> couplings_;
};

/// ∫ ∇λ_k over a cell, for each corner k.
std::array<Point, 4> gradient_integrals(const Mesh& mesh, std::size_t cell);

/// ∫ ∇φ_i · ∇φ_j for one i, on the image of the cell under a map; null is the identity.
CellVector mapped_stiffness_row(const FunctionSpace& space, std::size_t cell, std::size_t i,
                                const LinearMap* map);

}  // namespace mlqmc::inline problems
