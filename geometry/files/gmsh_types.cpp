#include "geometry/files/gmsh_types.hpp"

namespace mlqmc::inline geometry {
namespace {

/// The codes of one shape's elements, by order from 1.
struct GmshFamily {
  Shape shape;
  std::size_t edges;
  std::vector<int> complete;
  std::vector<int> incomplete;  ///< These have nodes only on their edges.
};

std::size_t complete_nodes(Shape shape, std::size_t order) {
  const std::size_t n = order + 1;
  switch (shape) {
    case Shape::kSegment:
      return n;
    case Shape::kTriangle:
      return n * (n + 1) / 2;
    case Shape::kQuadrilateral:
      return n * n;
    case Shape::kTetrahedron:
      return n * (n + 1) * (n + 2) / 6;
    case Shape::kHexahedron:
      return n * n * n;
    case Shape::kWedge:
      return n * n * (n + 1) / 2;
    case Shape::kPyramid:
      return n * (n + 1) * (2 * n + 1) / 6;
    default:
      return 1;
  }
}

std::vector<GmshType> gmsh_types_by_code() {
  using enum Shape;
  const std::array<GmshFamily, 8> families{{
      {kPoint, 0, {15}, {}},
      {kSegment, 1, {1, 8, 26, 27, 28, 62, 63, 64, 65, 66}, {}},
      {kTriangle, 3, {2, 9, 21, 23, 25, 42, 43, 44, 45, 46}, {2, 9, 20, 22, 24, 52, 53, 54, 55, 56}},
      {kQuadrilateral, 4, {3, 10, 36, 37, 38, 47, 48, 49, 50, 51}, {3, 16, 39, 40, 41, 57, 58, 59, 60, 61}},
      {kTetrahedron, 6, {4, 11, 29, 30, 31, 71, 72, 73, 74, 75}, {4, 11, 137, 32, 33, 79, 80, 81, 82, 83}},
      {kHexahedron, 12, {5, 12, 92, 93, 94, 95, 96, 97, 98}, {5, 17, 99, 100, 101, 102, 103, 104, 105}},
      {kWedge, 9, {6, 13, 90, 91, 106, 107, 108, 109, 110}, {6, 18, 111, 112, 113, 114, 115, 116, 117}},
      {kPyramid, 8, {7, 14, 118, 119, 120, 121, 122, 123, 124}, {7, 19, 125, 126, 127, 128, 129, 130, 131}},
  }};
  std::vector<GmshType> types;
  const auto add = [&](std::size_t code, const GmshType& type) {
    types.resize(std::max(types.size(), code + 1));
    types[code] = type;
  };
  for (const auto& [shape, edges, complete, incomplete] : families) {
    for (std::size_t k = 0; k < complete.size(); ++k) add(complete[k], {shape, complete_nodes(shape, k + 1)});
    for (std::size_t k = 0; k < incomplete.size(); ++k)
      add(incomplete[k], {shape, corners_of(shape) + k * edges});
  }
  return types;
}

}  // namespace

const GmshType* find_gmsh_type(int code) {
  static const std::vector<GmshType> types = gmsh_types_by_code();
  return code > 0 && code < std::ssize(types) && types[code].nodes > 0 ? &types[code] : nullptr;
}

}  // namespace mlqmc::inline geometry
