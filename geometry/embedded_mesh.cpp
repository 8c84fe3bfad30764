#include "geometry/embedded_mesh.hpp"

#include <utility>

namespace mlqmc {
namespace {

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

}  // namespace

EmbeddedMesh embed(Mesh box, std::span<const Index> domain_cells) {
  EmbeddedMesh result;
  Mesh& domain = result.domain;
  domain.dimension = box.dimension;

  std::vector<Index> vertex_in_domain(box.vertices.size(), kNoIndex);
  for (const Index cell : domain_cells) {
    for (const Index vertex : box.cell(cell)) vertex_in_domain[vertex] = 0;
  }
  for (Index vertex = 0; vertex < box.vertices.size(); ++vertex) {
    if (vertex_in_domain[vertex] == kNoIndex) continue;
    vertex_in_domain[vertex] = domain.vertices.size();
    domain.vertices.push_back(box.vertices[vertex]);
    result.vertex_in_box.push_back(vertex);
  }

  std::vector<Index> cell_in_domain(box.cell_count(), kNoIndex);
  domain.cell_vertices.resize(domain_cells.size() * box.corners());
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

std::vector<bool> on_bounding_box(const Mesh& box) {
  const Box bounds = bounding_box(box.vertices);
  std::vector<bool> on_side(box.vertices.size());
  for (int axis = 0; axis < box.dimension; ++axis) {
    const double slack = bounds.resolution() + 1e-10 * bounds.extent()[axis];
    for (std::size_t vertex = 0; vertex < on_side.size(); ++vertex) {
      const double x = box.vertices[vertex][axis];
      if (x < bounds.min[axis] + slack || x > bounds.max[axis] - slack) on_side[vertex] = true;
    }
  }
  return on_side;
}

}  // namespace mlqmc
