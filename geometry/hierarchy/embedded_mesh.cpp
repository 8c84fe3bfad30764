#include "geometry/hierarchy/embedded_mesh.hpp"

#include <fmt/format.h>

#include <cmath>
#include <stdexcept>
#include <utility>

#include "geometry/mesh/facets.hpp"

namespace mlqmc::inline geometry {
namespace {

/// The round-off allowed in a sum of the cells' measures, relative to the measure of the box.
constexpr double kBoxMeasureTolerance = 1e-8;
/// A point this close to a side of the box, relative to its extent, lies on it up to round-off.
constexpr double kOnSideTolerance = 1e-10;

/// Renumbers each run of `run` members, and drops runs and then groups that have no place.
std::vector<Group> restricted(std::vector<Group> groups, std::span<const Index> renumbered, std::size_t run) {
  for (Group& group : groups) {
    std::vector<Index> kept;
    for (std::size_t first = 0; first < group.members.size(); first += run) {
      const auto members = std::span(group.members).subspan(first, run);
      if (std::ranges::any_of(members, [&](Index member) { return renumbered[member] == kNoIndex; }))
        continue;
      for (const Index member : members) kept.push_back(renumbered[member]);
    }
    group.members = std::move(kept);
  }
  std::erase_if(groups, [](const Group& group) { return group.members.empty(); });
  return groups;
}

/// For each cell of the domain, its number in the box. They have the same order there.
std::vector<Index> cells_in_box(const EmbeddedMesh& mesh) {
  std::vector<Index> cells;
  const auto in_box = [&](Index vertex) { return mesh.vertex_in_box[vertex]; };
  for (Index cell = 0; cells.size() < mesh.domain.cell_count(); ++cell) {
    if (std::ranges::equal(mesh.domain.cell(cells.size()), mesh.box.cell(cell), {}, in_box))
      cells.push_back(cell);
  }
  return cells;
}

}  // namespace

Mesh box_with_groups(const EmbeddedMesh& mesh) {
  Mesh box = mesh.box;
  box.regions = mesh.domain.regions;
  box.boundaries = mesh.domain.boundaries;
  std::vector<Index> cells = cells_in_box(mesh);
  for (Group& region : box.regions) {
    for (Index& cell : region.members) cell = cells[cell];
  }
  for (Group& boundary : box.boundaries) {
    for (Index& vertex : boundary.members) vertex = mesh.vertex_in_box[vertex];
  }
  box.regions.push_back({.members = std::move(cells)});
  return box;
}

EmbeddedMesh embed(BoxMesh marked) {
  Mesh& box = marked.mesh;
  const std::vector<Index>& domain_cells = marked.domain_cells;
  EmbeddedMesh result;
  Mesh& domain = result.domain;
  domain.dimension = box.dimension;
  domain.frame = box.frame;
  domain.unused_groups = box.unused_groups;

  std::vector<Index> vertex_in_domain(box.vertices.size(), kNoIndex);
  for (const Index cell : domain_cells) {
    for (const Index vertex : box.cell(cell)) vertex_in_domain[vertex] = 0;
  }
  domain.vertices.reserve(std::ranges::count(vertex_in_domain, 0));
  result.vertex_in_box.reserve(domain.vertices.capacity());
  for (Index vertex = 0; vertex < box.vertices.size(); ++vertex) {
    if (vertex_in_domain[vertex] == kNoIndex) continue;
    vertex_in_domain[vertex] = domain.vertices.size();
    domain.vertices.push_back(box.vertices[vertex]);
    result.vertex_in_box.push_back(vertex);
  }

  std::vector<Index> cell_in_domain(box.cell_count(), kNoIndex);
  domain.cell_vertices = large_vector<Index>(domain_cells.size() * box.corners());
  for_each_index(domain_cells.size(), [&](std::size_t k) {
    cell_in_domain[domain_cells[k]] = k;
    std::ranges::transform(box.cell(domain_cells[k]), &domain.cell_vertices[k * box.corners()],
                           [&](Index vertex) { return vertex_in_domain[vertex]; });
  });

  domain.regions = restricted(std::exchange(box.regions, {}), cell_in_domain, 1);
  domain.boundaries = restricted(std::exchange(box.boundaries, {}), vertex_in_domain, box.dimension);
  result.box = std::move(box);
  return result;
}

BoxMesh mark_region(Mesh box, const std::string& region) {
  require_whole_box(box);
  std::vector<Index> cells = require_group(box.regions, region).members;
  return {std::move(box), std::move(cells)};
}

void require_whole_box(const Mesh& mesh) {
  const std::vector<bool> on_side = on_bounding_box(mesh.vertices, mesh.dimension);
  for (const Facet& facet : exterior_facets(mesh)) {
    for (const Index vertex : std::span(facet).first(mesh.dimension)) {
      if (on_side[vertex]) continue;
      throw std::invalid_argument(
          fmt::format("the mesh has a hole or a crack at {}; it must fill a box, with shared vertices",
                      mesh.format_point(mesh.vertices[vertex])));
    }
  }
  const Box box = bounding_box(mesh.vertices);
  if (std::abs(measure(mesh) / box.measure(mesh.dimension) - 1) >
      kBoxMeasureTolerance + 10 * box.resolution() / norm(box.extent())) {
    throw std::invalid_argument("the mesh must fill a box with sides along the axes, without overlaps");
  }
}

std::vector<bool> on_bounding_box(std::span<const Point> points, int dimension) {
  const Box bounds = bounding_box(points);
  std::vector<bool> on_side(points.size());
  for (int axis = 0; axis < dimension; ++axis) {
    const double slack = bounds.resolution() + kOnSideTolerance * bounds.extent()[axis];
    for (std::size_t vertex = 0; vertex < on_side.size(); ++vertex) {
      const double x = points[vertex][axis];
      if (x < bounds.min[axis] + slack || x > bounds.max[axis] - slack) on_side[vertex] = true;
    }
  }
  return on_side;
}

}  // namespace mlqmc::inline geometry
