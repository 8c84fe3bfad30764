#include "geometry/meshing/surround.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/graph/breadth_first_search.hpp>
#include <numeric>
#include <stdexcept>

#include "common/graph.hpp"
#include "geometry/meshing/box_mesher.hpp"

namespace mlqmc::inline geometry {
namespace {

/// In 1D, an interval up to this many times the wanted size is closer to it than its halves would be.
constexpr double kLongestInterval = 1.4;
constexpr std::size_t kMostLineVertices = 10'000'000;
/// The diagonal of a cell's bounding box, over the wanted size, beyond which Gmsh has failed to refine.
constexpr double kOversizedCell = 6;

/// A Boost.Graph event visitor that calls a function on each edge of the search tree.
template <class Function>
struct OnTreeEdge : Function {
  using event_filter = boost::on_tree_edge;
};

/// Bisects an interval until its cells have about the wanted size.
void fill_interval(Index left, Index right, const Outline& outline, Mesh& box) {
  const Point middle = 0.5 * (box.vertices[left] + box.vertices[right]);
  const double length = outline.scaled(box.vertices[right] - box.vertices[left])[0];
  if (length <= kLongestInterval * outline.cell_size_at(middle)) {
    box.cell_vertices.insert(box.cell_vertices.end(), {left, right});
    return;
  }
  if (box.vertices.size() > kMostLineVertices)
    throw std::invalid_argument("its padding would have too many cells; use a narrower or graded padding");
  const Index added = box.vertices.size();
  box.vertices.push_back(middle);
  fill_interval(left, added, outline, box);
  fill_interval(added, right, outline, box);
}

Mesh padded_line(const Outline& outline, const Box& bounds) {
  Mesh box = outline.mesh();
  std::vector<Index> ends(outline.vertices().begin(), outline.vertices().end());
  for (const Point& end : {bounds.min, bounds.max}) {
    ends.push_back(box.vertices.size());
    box.vertices.push_back(end);
  }
  std::ranges::sort(ends, {}, [&](Index vertex) { return box.vertices[vertex][0]; });
  for (std::size_t k = 0; k + 1 < ends.size(); k += 2) fill_interval(ends[k], ends[k + 1], outline, box);
  return box;
}

/// The dual graph: for each cell, the cells that share a facet with it.
AdjacencyList<Index> facet_neighbours(const Mesh& mesh) {
  const AdjacencyList<Index> cells = cells_by_vertex(mesh);
  return build_rows<Index>(mesh.cell_count(), [&](std::size_t cell, std::vector<Index>& neighbours) {
    const auto own = mesh.cell(cell);
    const auto is_own = [&](Index vertex) { return std::ranges::find(own, vertex) != own.end(); };
    const auto shares_facet = [&](Index other) {
      return std::ranges::count_if(mesh.cell(other), is_own) == mesh.dimension;
    };
    // Only one facet lacks the first corner, and that facet has the second.
    std::ranges::copy_if(cells[own[0]], std::back_inserter(neighbours), shares_facet);
    std::ranges::copy_if(cells[own[1]], std::back_inserter(neighbours), [&](Index other) {
      return std::ranges::count(mesh.cell(other), own[0]) == 0 && shares_facet(other);
    });
  });
}

Facet shared_facet(std::span<const Index> cell, std::span<const Index> neighbour) {
  const auto apart = [&](Index vertex) { return std::ranges::count(neighbour, vertex) == 0; };
  return facet_opposite(cell, std::ranges::find_if(cell, apart) - cell.begin());
}

/// For each cell of a mesh of the box, whether it lies outside the outline. A breadth-first search starts
/// outside, at a corner of the box, and changes sides whenever it crosses a facet of the outline.
std::vector<bool> outside_cells(const Mesh& whole, const Outline& outline) {
  std::vector<bool> outside(whole.cell_count());
  const Index corner = std::ranges::min_element(whole.vertices) - whole.vertices.begin();
  const Index start =
      (std::ranges::find(whole.cell_vertices, corner) - whole.cell_vertices.begin()) / whole.corners();
  if (start == whole.cell_count()) return outside;
  outside[start] = true;
  const auto step = [&](GraphView::edge_descriptor edge, const GraphView& /*graph*/) {
    const auto [from, to] = edge;
    const Facet facet = shared_facet(whole.cell(from), whole.cell(to));
    outside[to] = outside[from] != std::ranges::binary_search(outline.facets(), facet);
  };
  const AdjacencyList<Index> neighbours = facet_neighbours(whole);
  boost::breadth_first_search(GraphView(neighbours), start,
                              boost::visitor(boost::make_bfs_visitor(OnTreeEdge<decltype(step)>{step})));
  return outside;
}

/// The domain's own cells, and those of `whole` that lie outside it.
Mesh with_outer_cells(const Outline& outline, const Mesh& whole) {
  Mesh box = outline.mesh();
  std::vector<Index> kept(whole.vertices.size(), kNoIndex);
  std::iota(kept.begin(), kept.begin() + std::ssize(box.vertices), 0);
  const std::vector<bool> outside = outside_cells(whole, outline);
  for (std::size_t cell = 0; cell < outside.size(); ++cell) {
    if (!outside[cell]) continue;
    for (const Index vertex : whole.cell(cell)) {
      if (kept[vertex] == kNoIndex) {
        kept[vertex] = box.vertices.size();
        box.vertices.push_back(whole.vertices[vertex]);
      }
      box.cell_vertices.push_back(kept[vertex]);
    }
  }
  if (const auto flat = box.find_flat_cell(outline.mesh().cell_count()))
    throw std::invalid_argument("the cell of the padding at " + box.format_point(*flat) + " is flat");
  return box;
}

/// Gmsh sometimes stops refining without reporting an error.
void require_fine_enough(const Mesh& box, const Outline& outline) {
  const std::size_t first = outline.mesh().cell_count();
  for_each_index(box.cell_count() - first, [&](std::size_t k) {
    const Point centroid = box.cell_centroid(first + k);
    Simplex cell = box.cell_simplex(first + k);
    for (Point& corner : cell.corners) corner = outline.scaled(corner);
    const double diagonal = norm(cell.bounds().extent());
    if (diagonal < kOversizedCell * outline.cell_size_at(centroid)) return;
    throw std::invalid_argument("gmsh left cells too large");
  });
}

Mesh padded(const Outline& outline, const Box& bounds) {
  if (outline.mesh().dimension == 1) {
    Mesh box = padded_line(outline, bounds);
    require_whole_box(box);
    return box;
  }
  find_gmsh();
  const BoxMesher mesher(outline, bounds);
  std::string first_error;
  for (int attempt = 0; attempt < BoxMesher::kAttempts; ++attempt) {
    try {
      Mesh box = with_outer_cells(outline, mesher.mesh(attempt));
      require_whole_box(box);
      if (attempt + 1 < BoxMesher::kAttempts) require_fine_enough(box, outline);
      return box;
    } catch (const std::invalid_argument& error) {
      if (attempt == 0) first_error = error.what();
    }
  }
  throw std::invalid_argument(
      fmt::format("no box could be meshed around it. Its cells may overlap, or touch without sharing "
                  "vertices. Repair the mesh, or mesh the box too and give domain.region.\n  In the box, {}",
                  first_error));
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
  return {padded(Outline(domain, padding), box), std::move(cells)};
}

Embedding surrounding(const Mesh& first, const Padding& padding) {
  const Box own = bounding_box(first.vertices);
  return [box = Box{own.min - padding.width, own.max + padding.width}, padding](const Mesh& mesh) {
    return surround(mesh, box, padding);
  };
}

}  // namespace mlqmc::inline geometry
