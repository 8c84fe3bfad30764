#include "geometry/mesh/file_mesh.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace mlqmc::inline geometry {
namespace {

/// Products of up to ten coordinates stay finite below this.
constexpr double kLargestSquaredNorm = 1e60;

bool fits_single_precision(const Point& node) {
  return std::ranges::all_of(node, [](double x) {
    return std::abs(x) <= std::numeric_limits<float>::max() && static_cast<float>(x) == x;
  });
}

}  // namespace

void for_each_element(const ElementBlock& block,
                      const std::function<void(const AdjacencyList<Index>&)>& visit) {
  const std::vector<Face> standard = faces_of(block.shape);
  AdjacencyList<Index> faces;
  auto count = block.counts.begin();
  for (auto corner = block.corners.begin(); corner != block.corners.end(); visit(faces)) {
    faces.items.clear();
    faces.offsets.resize(1);
    for (const Face& face : standard) {
      for (const Index k : face) faces.items.push_back(corner[k]);
      faces.close_row();
    }
    corner += static_cast<std::ptrdiff_t>(corners_of(block.shape));
    for (Index left = standard.empty() ? *count++ : 0; left > 0; --left, corner += *count++) {
      faces.items.insert(faces.items.end(), corner, corner + *count);
      faces.close_row();
    }
  }
}

ElementBlock& FileMesh::block_for(Shape shape, std::span<const int> groups) {
  if (blocks.empty() || blocks.back().shape != shape || !std::ranges::equal(blocks.back().groups, groups)) {
    blocks.push_back({shape, {groups.begin(), groups.end()}});
  }
  return blocks.back();
}

int FileMesh::dimension() const {
  int highest = 0;
  for (const ElementBlock& block : blocks) {
    if (!block.corners.empty()) highest = std::max(highest, dimension_of(block.shape));
  }
  return highest;
}

bool FileMesh::has_polytopes() const {
  return std::ranges::any_of(blocks, [](const ElementBlock& block) { return !block.counts.empty(); });
}

Point FileMesh::rounding() const {
  Point half_step{};
  if (!single_precision && !std::ranges::all_of(nodes, fits_single_precision)) return half_step;
  const Box bounds = bounding_box(nodes);
  for (int axis = 0; axis < 3; ++axis) {
    const double largest = std::max(-bounds.min[axis], bounds.max[axis]);
    if (std::isnormal(largest))
      half_step[axis] = std::ldexp(1.0, std::ilogb(largest) - std::numeric_limits<float>::digits);
  }
  return half_step;
}

std::vector<Index> FileMesh::used_nodes() const {
  std::vector<bool> is_used(nodes.size());
  for (const ElementBlock& block : blocks) {
    for (const Index node : block.corners) is_used[node] = true;
  }
  std::vector<Index> used;
  for (Index node = 0; node < nodes.size(); ++node) {
    if (is_used[node]) used.push_back(node);
  }
  return used;
}

void FileMesh::renumber_nodes(std::span<const Index> kept) {
  std::vector<Index> places(nodes.size());
  std::vector<Point> points;
  for (const Index node : kept) {
    places[node] = points.size();
    points.push_back(nodes[node]);
  }
  nodes = std::move(points);
  for (ElementBlock& block : blocks) {
    for (Index& node : block.corners) node = places[node];
  }
}

void require_ordinary_coordinates(const Point& node) {
  if (!(dot(node, node) < kLargestSquaredNorm))
    throw std::invalid_argument("a node's coordinates are not finite, or beyond 1e30; export the mesh again");
}

}  // namespace mlqmc::inline geometry
