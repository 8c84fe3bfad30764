#pragma once

#include "geometry/mesh/mesh.hpp"

namespace mlqmc::inline geometry {

/// Simplices whose edges can be split. One half keeps the simplex's number, and the other is appended. It
/// serves one thread.
class SplitSimplices {
 public:
  SplitSimplices(std::vector<Index> vertices, std::size_t corners, std::size_t vertex_count);

  [[nodiscard]] Index size() const { return static_cast<Index>(next_.size()); }
  /// Valid until the next split, like `star`.
  std::span<const Index> operator[](Index simplex) const {
    return {&vertices_[simplex * corners_], corners_};
  }
  /// The simplices that have a vertex.
  [[nodiscard]] std::span<const Index> star(Index vertex) const;
  /// The simplex that it was split from, and the given one that it is a part of.
  [[nodiscard]] Index parent(Index simplex) const { return parents_[simplex]; }
  [[nodiscard]] Index origin(Index simplex) const { return origins_[simplex]; }

  /// Visits a simplex, and the parts that were split from it since there were `count` simplices. `visit` may
  /// split more.
  template <class Visit>
  void for_each_part(Index simplex, Index count, const Visit& visit) const {
    do {
      visit(simplex);
      simplex = next_[simplex];
    } while (simplex != kNoIndex && simplex >= count);
  }

  /// Splits the edge from a to b at the next vertex.
  void split(Index a, Index b);

 private:
  std::size_t vertex_count_;
  std::size_t corners_;
  std::vector<Index> vertices_;
  mutable std::vector<std::vector<Index>> stars_;  ///< Empty until one is needed.
  std::vector<Index> next_;  ///< Links the parts of each given simplex. A new half follows its parent.
  std::vector<Index> parents_;
  std::vector<Index> origins_;
};

/// A mesh that is refined edge by edge. Each split halves all cells and facets around its edge, so the mesh
/// stays conforming, and its finite element space contains the one before.
class SplitMesh {
 public:
  /// A move takes at most this share of a cell's measure, and widens it by at most this share in any
  /// direction.
  static constexpr double kLongestMove = 0.3;

  explicit SplitMesh(Mesh mesh);

  /// With the vertices of now, and the cells and groups that were given.
  [[nodiscard]] const Mesh& given() const { return mesh_; }
  [[nodiscard]] const SplitSimplices& cells() const { return cells_; }
  /// Those of all boundaries, one boundary after the other.
  [[nodiscard]] const SplitSimplices& facets() const { return facets_; }
  /// The position of a facet's boundary.
  [[nodiscard]] std::size_t boundary_of(Index facet) const { return facet_labels_[facets_.origin(facet)]; }
  [[nodiscard]] bool is_changed() const { return is_changed_; }

  /// Returns the new vertex.
  Index split(Index a, Index b, const Point& point);
  /// Halves a simplex's longest edge, and first any longer edge of the cells around that, so that the angles
  /// stay bounded (Rivara, International Journal for Numerical Methods in Engineering 40, 1997).
  void bisect(std::span<const Index> simplex);
  /// Moves a vertex, unless that is too far, or would change the shape of the domain or of a group.
  bool try_move(Index vertex, const Point& point);

  /// The parts of each given cell follow one another. `numbers` gets the number in cells() of each cell.
  [[nodiscard]] Mesh result(std::vector<Index>& numbers) const;

 private:
  void bisect_edge(Index a, Index b);
  [[nodiscard]] bool keeps_groups(Index vertex, const Point& point) const;

  Mesh mesh_;
  SplitSimplices cells_;
  SplitSimplices facets_;
  std::vector<std::uint64_t> cell_labels_;   ///< For each given cell, a hash of its regions.
  std::vector<std::uint64_t> facet_labels_;  ///< For each given facet, its boundary.
  bool is_changed_ = false;
};

/// The length of a simplex's longest edge.
double diameter(const Simplex& simplex);
/// The halves on either side of that edge's middle.
std::array<Simplex, 2> split_longest_edge(const Simplex& simplex);

}  // namespace mlqmc::inline geometry
