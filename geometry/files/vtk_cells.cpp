#include "geometry/files/vtk_cells.hpp"

#include <fmt/core.h>

#include <stdexcept>

namespace mlqmc::inline geometry {
namespace {

constexpr int kVtkEmpty = 0;
constexpr int kVtkPolyVertex = 2;
constexpr int kVtkPolyLine = 4;
constexpr int kVtkTriangleStrip = 6;
constexpr int kVtkPolygon = 7;
constexpr int kVtkPixel = 8;
constexpr int kVtkVoxel = 11;
constexpr int kVtkPentagonalPrism = 15;
constexpr int kVtkHexagonalPrism = 16;
constexpr int kVtkQuadraticPolygon = 36;

/// Linear, quadratic, Lagrange and Bézier cells. The corners come first in all of them.
std::optional<Shape> vtk_shape(int type) {
  using enum Shape;
  const auto among = [type](std::initializer_list<int> types) { return std::ranges::count(types, type) > 0; };
  if (among({5, 22, 34, 69, 76})) return kTriangle;
  if (among({10, 24, 71, 78})) return kTetrahedron;
  if (among({kVtkPixel, 9, 23, 28, 30, 70, 77})) return kQuadrilateral;
  if (among({kVtkVoxel, 12, 25, 29, 33, 72, 79})) return kHexahedron;
  if (among({13, 26, 31, 32, 73, 80})) return kWedge;
  if (among({14, 27, 37, 74, 81})) return kPyramid;
  if (among({3, 21, 35, 68, 75})) return kSegment;
  if (type == 1) return kPoint;
  return std::nullopt;
}

void require_points(std::size_t count, std::size_t least) {
  if (count < least)
    throw std::invalid_argument("the offsets leave it too few points; export the mesh again");
}

/// An element for each run of consecutive nodes.
void add_strip(Shape shape, std::span<const Index> nodes, std::span<const int> groups, FileMesh& mesh) {
  require_points(nodes.size(), corners_of(shape));
  for (; nodes.size() >= corners_of(shape); nodes = nodes.subspan(1))
    std::ranges::copy(nodes.first(corners_of(shape)), std::back_inserter(mesh.corners_for(shape, groups)));
}

void add_polygon(std::span<const Index> nodes, std::span<const int> groups, FileMesh& mesh) {
  require_points(nodes.size(), 3);
  using enum Shape;
  ElementBlock& block = mesh.block_for(nodes.size() == 3   ? kTriangle
                                       : nodes.size() == 4 ? kQuadrilateral
                                                           : kPolygon,
                                       groups);
  block.corners.insert(block.corners.end(), nodes.begin(), nodes.end());
  if (block.shape == kPolygon) block.counts.insert(block.counts.end(), {1, static_cast<Index>(nodes.size())});
}

void add_prism(std::size_t sides, std::span<const Index> nodes, std::span<const int> groups, FileMesh& mesh) {
  require_points(nodes.size(), 2 * sides);
  AdjacencyList<Index> faces{{0, static_cast<Index>(sides)}, {nodes.begin(), nodes.begin() + 2 * sides}};
  faces.close_row();
  for (std::size_t k = 0; k < sides; ++k) {
    const std::size_t next = (k + 1) % sides;
    faces.items.insert(faces.items.end(), {nodes[k], nodes[next], nodes[sides + next], nodes[sides + k]});
    faces.close_row();
  }
  add_polyhedron(faces, groups, mesh);
}

}  // namespace

void add_vtk_cell(int type, std::span<const Index> nodes, std::span<const int> groups, FileMesh& mesh) {
  if (const auto shape = vtk_shape(type)) {
    require_points(nodes.size(), corners_of(*shape));
    std::vector<Index>& corners = mesh.corners_for(*shape, groups);
    // Pixels and voxels list their corners row by row.
    const bool by_rows = type == kVtkPixel || type == kVtkVoxel;
    for (std::size_t k = 0; k < corners_of(*shape); ++k)
      corners.push_back(nodes[by_rows && k % 4 >= 2 ? k ^ 1 : k]);
    mesh.higher_order = mesh.higher_order || nodes.size() > corners_of(*shape);
  } else if (type == kVtkPolygon || type == kVtkQuadraticPolygon) {
    add_polygon(type == kVtkPolygon ? nodes : nodes.first(nodes.size() / 2), groups, mesh);
    mesh.higher_order = mesh.higher_order || type == kVtkQuadraticPolygon;
  } else if (type == kVtkPolyVertex || type == kVtkPolyLine || type == kVtkTriangleStrip) {
    using enum Shape;
    add_strip(type == kVtkPolyVertex ? kPoint
              : type == kVtkPolyLine ? kSegment
                                     : kTriangle,
              nodes, groups, mesh);
  } else if (type == kVtkPentagonalPrism || type == kVtkHexagonalPrism) {
    add_prism(type == kVtkPentagonalPrism ? 5 : 6, nodes, groups, mesh);
  } else if (type != kVtkEmpty) {
    throw std::invalid_argument(
        fmt::format("cell type {} is not supported; convert the cells with triangulate() in PyVista", type));
  }
}

void add_polyhedron(const AdjacencyList<Index>& faces, std::span<const int> groups, FileMesh& mesh) {
  if (faces.size() < 4)
    throw std::invalid_argument("a polyhedron needs four faces or more; export the mesh again");
  ElementBlock& block = mesh.block_for(Shape::kPolyhedron, groups);
  block.corners.insert(block.corners.end(), faces.items.begin(), faces.items.end());
  block.counts.push_back(faces.size());
  for (std::size_t k = 0; k < faces.size(); ++k) {
    require_points(faces[k].size(), 1);
    block.counts.push_back(faces[k].size());
  }
}

}  // namespace mlqmc::inline geometry
