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

/// What a mesh file says, whatever its format.
struct FileMesh {
  std::vector<Point> nodes;
  std::vector<ElementBlock> blocks;
  std::map<std::pair<int, int>, std::string> group_names;  ///< By dimension and tag.
  bool higher_order = false;                               ///< Whether elements had more nodes than corners.
  int geometry_dimension = 0;                              ///< If the file tells it.

  /// The corners of the last block, after starting one if that is of another shape or group.
  std::vector<Index>& corners_for(Shape shape, std::span<const int> groups);
};

/// The elements of the highest dimension become cells, each once, and those one below become boundaries.
/// Nodes that are no cell's corner are dropped. Whatever else is left out gets a line in `notes`.
/// Throws std::invalid_argument, naming `file_name`.
Mesh to_mesh(FileMesh file, const std::string& file_name, std::vector<std::string>& notes);

}  // namespace mlqmc
