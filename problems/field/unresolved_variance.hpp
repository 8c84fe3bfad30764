#pragma once

#include "problems/fem/cell_matrices.hpp"

namespace mlqmc::inline problems {

/// The sides of the bounding box of a cell's image under a map. A fitted cell counts as its background cell.
Point cell_extent(const Mesh& mesh, std::size_t cell, const LinearMap& map);
/// All cells, or the `most` that are spread evenly over the mesh's list of them.
std::vector<Index> spread_cells(const Mesh& mesh, std::size_t most);
/// The median of each side, over a sample of the cells.
Point median_cell_extent(const Mesh& mesh, const LinearMap& map);

/// s²(x) = 1 - Var v_h(x): the share of the variance that a level's finite element function v_h lacks, since
/// its cells cannot resolve the shortest scales of the field. It falls like h^min(2ν, 2p).
class UnresolvedVariance {
 public:
  static constexpr std::size_t kCellsPerTask = 4096;

  virtual ~UnresolvedVariance() = default;
  /// Writes s² at the same points in each of the cells from `first` to `last`, cell by cell.
  virtual void evaluate(std::size_t first, std::size_t last, std::span<const Barycentric> points,
                        double* out) const = 0;
  /// The highest frequencies that the nodes of a cell with this extent carry. Both are along the field's
  /// principal axes, in units where κ = 1. By default they are the cell's own Nyquist frequencies.
  [[nodiscard]] virtual Point band(const Point& extent) const;
  /// That of one formation, on its own mesh; null if its field is not random.
  [[nodiscard]] virtual const UnresolvedVariance* of_formation(std::size_t /*formation*/) const {
    return this;
  }

  /// At the points of a rule in all cells, cell by cell.
  [[nodiscard]] std::vector<double> at(const Mesh& mesh, std::span<const TabulatedPoint> rule) const;
};

/// Sorts items into classes whose features agree within a quarter of an octave, so that what is expensive is
/// computed for one item of each class.
struct SimilarItems {
  using Features = std::array<double, 11>;
  SimilarItems(std::size_t count, const std::function<Features(std::size_t)>& features);

  std::vector<Index> class_of;
  std::vector<Index> first_items;  ///< Of each class.
  std::vector<Features> classes;   ///< Their features.
};

}  // namespace mlqmc::inline problems
