#pragma once

#include <map>
#include <optional>

#include "geometry/mesh.hpp"

namespace mlqmc {

enum class Shape : std::uint8_t {
  kPoint,
  kSegment,
  kTriangle,
  kQuadrilateral,
  kTetrahedron,
  kHexahedron,
  kWedge,
  kPyramid,
};

int dimension_of(Shape shape);
std::size_t corners_of(Shape shape);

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
};

/// The elements of the highest dimension become cells, each once, and those one below become boundaries.
/// Nodes that are no cell's corner are dropped. Throws std::invalid_argument, naming `file_name`.
Mesh to_mesh(const FileMesh& file, const std::string& file_name);

}  // namespace mlqmc
