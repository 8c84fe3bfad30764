#pragma once

#include <map>
#include <string>
#include <vector>

#include "geometry/files/shapes.hpp"
#include "geometry/mesh/mesh.hpp"

namespace mlqmc {

/// Elements of one shape that belong to the same groups.
struct ElementBlock {
  Shape shape = Shape::kPoint;
  std::vector<int> groups;
  std::vector<Index> corners;  ///< Positions in FileMesh::nodes.
};

/// The contents of a mesh file, in a form that all formats share.
struct FileMesh {
  std::vector<Point> nodes;
  std::vector<ElementBlock> blocks;
  std::map<std::pair<int, int>, std::string> group_names;  ///< By dimension and tag.
  bool higher_order = false;                               ///< Whether elements had more nodes than corners.
  int geometry_dimension = 0;                              ///< 0 if the file does not state it.

  /// The list to which to append an element. Starts a new block if the last has another shape or other
  /// groups.
  std::vector<Index>& corners_for(Shape shape, std::span<const int> groups);
};

/// The elements of the highest dimension become cells, each once, and those one below become boundaries.
/// Nodes that are no cell's corner are dropped. Any other omission adds a warning to `notes`.
/// Throws std::invalid_argument, naming `file_name`.
Mesh to_mesh(FileMesh file, const std::string& file_name, std::vector<std::string>& notes);

}  // namespace mlqmc
