#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "common/adjacency_list.hpp"
#include "geometry/mesh/frame.hpp"
#include "geometry/mesh/simplex.hpp"

namespace mlqmc::inline geometry {

/// A set of cells or facets with a tag and perhaps a name, such as a physical group of Gmsh.
struct Group {
  int tag = 0;
  std::string name;
  /// For a region, its cells in ascending order. For a boundary, the vertices of each facet in turn.
  std::vector<Index> members;

  /// The name, or the tag if there is none.
  [[nodiscard]] std::string label() const { return name.empty() ? std::to_string(tag) : name; }
};

struct MeshFit;

/// A conforming mesh of segments, triangles or tetrahedra, in a space of the same dimension.
struct Mesh {
  int dimension = 0;
  std::vector<Point> vertices;
  std::vector<Index> cell_vertices;  ///< dimension + 1 for each cell.
  std::vector<Group> regions;
  std::vector<Group> boundaries;
  Frame frame;
  /// By dimension, the file's groups that are neither regions nor boundaries. They have no members, and serve
  /// only for messages.
  std::array<std::vector<Group>, 3> unused_groups;
  std::shared_ptr<const MeshFit> fit;  ///< Null unless cells were split to follow surfaces.

  [[nodiscard]] std::size_t corners() const { return static_cast<std::size_t>(dimension) + 1; }
  [[nodiscard]] std::size_t cell_count() const { return cell_vertices.size() / corners(); }
  [[nodiscard]] std::span<const Index> cell(std::size_t index) const {
    return {cell_vertices.data() + index * corners(), corners()};
  }
  [[nodiscard]] Simplex simplex(std::span<const Index> corner_vertices) const {
    Simplex result{static_cast<int>(corner_vertices.size()) - 1};
    for (std::size_t k = 0; k < corner_vertices.size(); ++k) result.corners[k] = vertices[corner_vertices[k]];
    return result;
  }
  [[nodiscard]] Simplex cell_simplex(std::size_t index) const { return simplex(cell(index)); }
  [[nodiscard]] double cell_measure(std::size_t index) const;
  [[nodiscard]] Point cell_centroid(std::size_t index) const;
  /// Where data is evaluated for a point of a cell: there, unless the cell has a MeshFit::data_points entry.
  [[nodiscard]] Point data_point(std::size_t index, const Point& point) const;
  /// The centroid of the first degenerate cell from `first` on: one whose measure is 0 up to rounding.
  [[nodiscard]] std::optional<Point> find_flat_cell(std::size_t first = 0) const;
  /// A point in the user's coordinates, for a message.
  [[nodiscard]] std::string format_point(const Point& point) const;
};

/// How a mesh was made by splitting the cells of a background mesh. The random field is still resolved only
/// as far as the background resolves it.
struct MeshFit {
  Mesh background;
  std::vector<Index> parents;  ///< For each cell, the background's cell that it is a part of.
  /// A flat cell at a curved surface stands for a curved one, and its own points may lie on the wrong side.
  /// So these cells, in ascending order, take their data at one point that is on the right side.
  std::vector<std::pair<Index, Point>> data_points;
};

double measure(const Mesh& mesh);
/// h = (d! · mean cell measure)^(1/d). On a uniform grid cut into simplices, that is the grid spacing.
double mean_cell_size(const Mesh& mesh);
double region_measure(const Mesh& mesh, const Group& region);
double boundary_measure(const Mesh& mesh, const Group& boundary);

/// The group with this name, or else with this tag; null if there is none.
const Group* find_group(std::span<const Group> groups, const std::string& name_or_tag);

/// As find_group, but throws std::invalid_argument if there is none.
const Group& require_group(std::span<const Group> groups, const std::string& name_or_tag);

/// For each vertex, the lowest vertex of its connected component.
std::vector<Index> connected_components(const Mesh& mesh);

/// For each vertex, the cells that have it, in ascending order.
AdjacencyList<Index> cells_by_vertex(const Mesh& mesh);

}  // namespace mlqmc::inline geometry
