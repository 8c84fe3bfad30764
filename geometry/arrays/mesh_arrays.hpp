#pragma once

#include <filesystem>

#include "geometry/mesh/search.hpp"

namespace mlqmc::inline geometry {

/// Arrays of a mesh file, on the simplices that its cells are split into. One of the cells is constant on
/// each, and one of the vertices is linear. All points are in the user's coordinates.
class MeshArrays {
 public:
  using Visit = std::function<void(Index cell, const Simplex& part, double share)>;

  /// Throws std::invalid_argument, naming the file, if it lacks one of them.
  MeshArrays(const std::filesystem::path& file, std::span<const std::string> names);

  /// NaN where the file has no value.
  [[nodiscard]] double value(std::size_t array, Index cell, const Point& point) const;
  [[nodiscard]] std::span<const double> values(std::size_t array) const { return values_[array]; }

  /// Visits the parts of a simplex in each cell, with their shares of it. A point has equal shares in the
  /// cells that it touches. What lies just outside counts as in the nearest cell, and anything further as in
  /// the cell kNoIndex.
  void split(const Simplex& simplex, const Visit& visit) const;

 private:
  [[nodiscard]] Point own(const Point& point) const;
  /// The cells that hold a point in the mesh's own coordinates, or else the nearest.
  void find_cells(const Point& point, std::vector<Index>& cells) const;
  /// Returns whether any part is in a cell.
  [[nodiscard]] bool clip_to_cells(const Simplex& simplex, const Simplex& local, const Visit& visit) const;

  Mesh mesh_;
  std::vector<std::vector<double>> values_;  ///< For each cell, or for each corner of each.
  std::optional<CellSearch> search_;
  double cell_size_ = 0;
};

}  // namespace mlqmc::inline geometry
