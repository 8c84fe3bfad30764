#include "geometry/files/medit.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace mlqmc::inline geometry {
namespace {

struct MeditType {
  std::string_view keyword;
  Shape shape;
  std::size_t nodes;  ///< The corners come first.
};

using enum Shape;
constexpr std::array<MeditType, 13> kMeditTypes{{
    {"Edges", kSegment, 2},
    {"EdgesP2", kSegment, 3},
    {"Triangles", kTriangle, 3},
    {"TrianglesP2", kTriangle, 6},
    {"Quadrilaterals", kQuadrilateral, 4},
    {"QuadrilateralsQ2", kQuadrilateral, 9},
    {"Tetrahedra", kTetrahedron, 4},
    {"TetrahedraP2", kTetrahedron, 10},
    {"Hexahedra", kHexahedron, 8},
    {"HexahedraQ2", kHexahedron, 27},
    {"Prisms", kWedge, 6},
    {"Pentahedra", kWedge, 6},
    {"Pyramids", kPyramid, 5},
}};

void read_medit_vertices(Scanner& in, std::int64_t dimension, FileMesh& mesh) {
  if (dimension != 2 && dimension != 3)
    in.fail("Dimension must be 2 or 3, and come before Vertices; export the mesh again");
  for (std::size_t left = in.count(); left > 0; --left) {
    mesh.nodes.push_back({in.real(), in.real(), dimension == 3 ? in.real() : 0});
    in.integer();
  }
}

void read_medit_elements(Scanner& in, const MeditType& type, FileMesh& mesh) {
  std::vector<Index> nodes(type.nodes);
  for (std::size_t left = in.count(); left > 0; --left) {
    for (Index& node : nodes) {
      const std::int64_t number = in.integer();
      if (number < 1 || number > std::ssize(mesh.nodes)) {
        in.fail(fmt::format("an element uses vertex {}, but they run from 1 to {}; export the mesh again",
                            number, mesh.nodes.size()));
      }
      node = number - 1;
    }
    const auto reference = static_cast<int>(in.integer());
    std::copy_n(nodes.begin(), corners_of(type.shape),
                std::back_inserter(mesh.corners_for(type.shape, {&reference, 1})));
    mesh.higher_order = mesh.higher_order || type.nodes > corners_of(type.shape);
  }
}

}  // namespace

FileMesh read_medit(Scanner& scanner) {
  scanner.skip_comments('#');
  FileMesh mesh;
  std::int64_t dimension = 0;
  bool after_list = false;
  while (!scanner.at_end()) {
    const std::string_view word = scanner.word();
    if (word == "End") break;
    if (after_list && word[0] >= '0' && word[0] <= '9') {
      scanner.fail(
          "the section holds more entries than its header says; export the mesh again, as Gmsh (.msh) if its "
          "order is above 2");
    }
    const auto* type = std::ranges::find(kMeditTypes, word, &MeditType::keyword);
    if (word == "Dimension") dimension = scanner.integer();
    if (word == "Vertices") read_medit_vertices(scanner, dimension, mesh);
    if (type != kMeditTypes.end()) read_medit_elements(scanner, *type, mesh);
    after_list = word == "Vertices" || type != kMeditTypes.end();
    scanner.require_more();  // End is optional, so only a line break shows that the last number is whole.
  }
  int top = 0;
  for (const ElementBlock& block : mesh.blocks) top = std::max(top, dimension_of(block.shape));
  for (ElementBlock& block : mesh.blocks) {
    if (dimension_of(block.shape) < top) std::erase(block.groups, 0);
  }
  return mesh;
}

}  // namespace mlqmc::inline geometry
