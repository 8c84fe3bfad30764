#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "geometry/mesh/mesh.hpp"
#include "geometry/mesh/shapes.hpp"

namespace mlqmc::inline geometry {

/// Elements of one shape that belong to the same groups.
struct ElementBlock {
  Shape shape = Shape::kPoint;
  std::vector<int> groups;
  std::vector<Index> corners;  ///< Positions in FileMesh::nodes. A polyhedron lists those of each face.
  /// Only for polygons and polyhedra: for each, its number of faces and then each face's number of corners.
  /// A polygon has one face.
  std::vector<Index> counts;
};

/// Calls `visit` with the faces of each 2D or 3D element in turn. A corner may be repeated.
void for_each_element(const ElementBlock& block,
                      const std::function<void(const AdjacencyList<Index>&)>& visit);

/// The contents of a mesh file, in a form that all formats share.
struct FileMesh {
  std::vector<Point> nodes;
  std::vector<ElementBlock> blocks;
  std::map<std::pair<int, int>, std::string> group_names;  ///< By dimension and tag.
  bool higher_order = false;                               ///< Whether elements had more nodes than corners.
  bool single_precision = false;                           ///< Whether the file says so of its nodes.
  int geometry_dimension = 0;                              ///< 0 if the file does not state it.

  /// The block to which to append an element. Starts a new one if the last has another shape or other groups.
  ElementBlock& block_for(Shape shape, std::span<const int> groups);
  std::vector<Index>& corners_for(Shape shape, std::span<const int> groups) {
    return block_for(shape, groups).corners;
  }

  /// The highest of any element.
  [[nodiscard]] int dimension() const;
  [[nodiscard]] bool has_polytopes() const;
  /// As in Frame. Nodes count as rounded also if they were converted to double precision later.
  [[nodiscard]] Point rounding() const;

  /// The corners of all elements, in ascending order.
  [[nodiscard]] std::vector<Index> used_nodes() const;
  /// Keeps only these nodes, in this order. They must include all that are used.
  void renumber_nodes(std::span<const Index> kept);
};

/// Throws std::invalid_argument unless products of the node's coordinates stay finite.
void require_ordinary_coordinates(const Point& node);

}  // namespace mlqmc::inline geometry
