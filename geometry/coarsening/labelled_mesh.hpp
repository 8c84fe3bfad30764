#pragma once

#include <map>

#include "geometry/mesh/mesh.hpp"

namespace mlqmc::inline geometry {

/// Simplices of one dimension. Those with the same label may be merged.
struct LabelledSimplices {
  std::size_t corners = 0;
  std::vector<Index> vertices;  ///< `corners` for each simplex.
  std::vector<Index> labels;

  [[nodiscard]] std::size_t size() const { return labels.size(); }
  std::span<const Index> operator[](std::size_t k) const { return {&vertices[k * corners], corners}; }
  void add(std::span<const Index> simplex, Index label) {
    vertices.insert(vertices.end(), simplex.begin(), simplex.end());
    labels.push_back(label);
  }
};

/// A mesh whose groups, which may overlap, are reduced to one label for each cell and facet.
struct LabelledMesh {
  int dimension = 0;
  std::vector<Point> vertices;
  LabelledSimplices cells;
  LabelledSimplices facets;  ///< Only those in a boundary, each once. None has the label 0.

  [[nodiscard]] Simplex simplex(std::span<const Index> corners) const;
  /// For each vertex, the simplices that have it.
  [[nodiscard]] AdjacencyList<Index> stars(const LabelledSimplices& simplices) const;
};

/// Gives each distinct list of numbers a label. The empty list has 0.
class LabelTable {
 public:
  Index label_of(const std::vector<Index>& list);
  [[nodiscard]] const std::vector<Index>& list_of(Index label) const { return lists_[label]; }

 private:
  std::vector<std::vector<Index>> lists_{{}};
  std::map<std::vector<Index>, Index> labels_{{{}, 0}};
};

/// A label is that of the list of groups that a cell or facet is in.
LabelledMesh to_labelled(const Mesh& mesh, LabelTable& table);

/// The inverse, with the groups' names and the frame of `original`. Vertices without a cell are left out.
Mesh from_labelled(const LabelledMesh& labelled, const LabelTable& table, const Mesh& original);

}  // namespace mlqmc::inline geometry
