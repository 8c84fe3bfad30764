#include "geometry/meshing/surround.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <stdexcept>

#include "geometry/meshing/box_mesher.hpp"

namespace mlqmc {
namespace {

void fill_interval(Index left, Index right, const Outline& outline, const Padding& padding, Mesh& box) {
  const Point middle = 0.5 * (box.vertices[left] + box.vertices[right]);
  if (box.vertices[right][0] - box.vertices[left][0] <= 1.4 * outline.cell_size_at(middle, padding)) {
    box.cell_vertices.insert(box.cell_vertices.end(), {left, right});
    return;
  }
  if (box.vertices.size() > 1e7)
    throw std::invalid_argument("its padding would have too many cells; use less or graded padding");
  const Index added = box.vertices.size();
  box.vertices.push_back(middle);
  fill_interval(left, added, outline, padding, box);
  fill_interval(added, right, outline, padding, box);
}

Mesh padded_line(const Outline& outline, const Box& bounds, const Padding& padding) {
  Mesh box = outline.mesh();
  std::vector<Index> ends(outline.vertices().begin(), outline.vertices().end());
  for (const Point& end : {bounds.min, bounds.max}) {
    ends.push_back(box.vertices.size());
    box.vertices.push_back(end);
  }
  std::ranges::sort(ends, {}, [&](Index vertex) { return box.vertices[vertex][0]; });
  for (std::size_t k = 0; k + 1 < ends.size(); k += 2)
    fill_interval(ends[k], ends[k + 1], outline, padding, box);
  return box;
}

enum class Side : std::uint8_t { kUnknown, kOutside, kInside };

/// Spreads from a corner of the box, and changes sides at each facet of the outline.
std::vector<Side> sides_of(const Mesh& whole, const Outline& outline) {
  const AdjacencyList<Index> cells = cells_by_vertex(whole);
  std::vector<Side> sides(whole.cell_count(), Side::kUnknown);
  const auto corner = cells[std::ranges::min_element(whole.vertices) - whole.vertices.begin()];
  std::vector<Index> front(corner.begin(), corner.begin() + (corner.empty() ? 0 : 1));
  for (const Index cell : front) sides[cell] = Side::kOutside;
  while (!front.empty()) {
    const Index cell = front.back();
    front.pop_back();
    for (std::size_t k = 0; k < whole.corners(); ++k) {
      const Facet facet = facet_opposite(whole.cell(cell), k);
      for (const Index other : cells[facet[0]]) {
        const auto is_corner = [&](Index vertex) {
          return std::ranges::count(whole.cell(other), vertex) > 0;
        };
        if (sides[other] != Side::kUnknown || !is_corner(facet[1]) || !is_corner(facet[whole.dimension - 1]))
          continue;
        const bool crossed = std::ranges::binary_search(outline.facets(), facet);
        sides[other] = crossed == (sides[cell] == Side::kOutside) ? Side::kInside : Side::kOutside;
        front.push_back(other);
      }
    }
  }
  return sides;
}

/// The domain's own cells, and those of `whole` that lie outside it.
Mesh with_outer_cells(const Outline& outline, const Mesh& whole) {
  Mesh box = outline.mesh();
  std::vector<Index> kept(whole.vertices.size(), kNoIndex);
  std::iota(kept.begin(), kept.begin() + std::ssize(box.vertices), 0);
  const std::vector<Side> sides = sides_of(whole, outline);
  for (std::size_t cell = 0; cell < sides.size(); ++cell) {
    if (sides[cell] != Side::kOutside) continue;

    for (const Index vertex : whole.cell(cell)) {
      if (kept[vertex] == kNoIndex) {
        kept[vertex] = box.vertices.size();
        box.vertices.push_back(whole.vertices[vertex]);
      }
      box.cell_vertices.push_back(kept[vertex]);
    }
  }
  if (const auto flat = box.find_flat_cell(outline.mesh().cell_count()))
    throw std::invalid_argument("the cell beside it at " + box.format_point(*flat) + " is flat");
  return box;
}

/// Gmsh sometimes gives up refining, and says nothing.
void require_fine_enough(const Mesh& box, const Outline& outline, const Padding& padding) {
  const std::size_t first = outline.mesh().cell_count();
  for_each_index(box.cell_count() - first, [&](std::size_t k) {
    const Point centroid = box.cell_centroid(first + k);
    if (norm(box.cell_simplex(first + k).bounds().extent()) < 6 * outline.cell_size_at(centroid, padding))
      return;
    throw std::invalid_argument("gmsh left cells too large");
  });
}

Mesh padded(const Outline& outline, const Box& bounds, const Padding& padding) {
  if (outline.mesh().dimension == 1) {
    Mesh box = padded_line(outline, bounds, padding);
    require_whole_box(box);
    return box;
  }
  find_gmsh();
  const BoxMesher mesher(outline, bounds, padding);
  std::string first_trouble;
  for (int attempt = 0; attempt < BoxMesher::kAttempts; ++attempt) {
    try {
      Mesh box = with_outer_cells(outline, mesher.mesh(attempt));
      require_whole_box(box);
      if (attempt + 1 < BoxMesher::kAttempts) require_fine_enough(box, outline, padding);
      return box;
    } catch (const std::invalid_argument& error) {
      if (attempt == 0) first_trouble = error.what();
    }
  }
  throw std::invalid_argument(
      fmt::format("no box could be meshed around it. Its cells may overlap, or touch without sharing "
                  "vertices. Mend that, or mesh the box too and give domain.region.\n  In the box, {}",
                  first_trouble));
}

}  // namespace

BoxMesh surround(const Mesh& domain, const Box& box, const Padding& padding) {
  const Box own = bounding_box(domain.vertices);
  for (int axis = 0; axis < domain.dimension; ++axis) {
    if (own.min[axis] <= box.min[axis] || own.max[axis] >= box.max[axis]) {
      throw std::invalid_argument("it reaches the sides of the box; give more domain.padding");
    }
  }
  std::vector<Index> cells(domain.cell_count());
  std::iota(cells.begin(), cells.end(), 0);
  return {padded(Outline(domain), box, padding), std::move(cells)};
}

}  // namespace mlqmc
