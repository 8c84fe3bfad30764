#include "geometry/repair/polytopes.hpp"

#include <boost/container/small_vector.hpp>

namespace mlqmc::inline geometry {
namespace {

/// For each of the first `count` rows, the first row that equals it. Items are below `item_limit`.
std::vector<Index> first_equal_rows(const AdjacencyList<Index>& rows, std::size_t count,
                                    std::size_t item_limit) {
  std::vector<Index> first(count);
  std::iota(first.begin(), first.end(), 0);
  AdjacencyList<Index> buckets = bucket_rows<Index>(item_limit, [&](const auto& emit) {
    for (Index row = 0; row < count; ++row) {
      if (!rows[row].empty()) emit(rows[row][0], row);
    }
  });
  for (std::size_t bucket = 0; bucket < buckets.size(); ++bucket) {
    const std::span own = std::span(buckets.items).subspan(buckets.offsets[bucket], buckets[bucket].size());
    std::ranges::sort(own, [&](Index a, Index b) {
      return std::ranges::equal(rows[a], rows[b]) ? a < b
                                                  : std::ranges::lexicographical_compare(rows[a], rows[b]);
    });
    for (std::size_t k = 1; k < own.size(); ++k) {
      if (std::ranges::equal(rows[own[k]], rows[own[k - 1]])) first[own[k]] = first[own[k - 1]];
    }
  }
  return first;
}

}  // namespace

std::vector<Index> Polytopes::first_copies() const {
  return first_equal_rows(elements, cell_count, polygons.size());
}

std::vector<Index> Polytopes::sole_cells() const {
  const std::vector<Index> first = first_copies();
  std::vector<Index> cells(polygons.size(), kNoIndex);
  std::vector<bool> seen(polygons.size());
  for (Index cell = 0; cell < cell_count; ++cell) {
    if (first[cell] != cell) continue;
    for (const Index polygon : elements[cell]) {
      cells[polygon] = seen[polygon] ? kNoIndex : cell;
      seen[polygon] = true;
    }
  }
  return cells;
}

Polytopes share_polygons(Polytopes listed) {
  AdjacencyList<Index>& polygons = listed.polygons;
  std::size_t node_count = 0;
  for (std::size_t k = 0; k < polygons.size(); ++k) {
    const std::span own = std::span(polygons.items).subspan(polygons.offsets[k], polygons[k].size());
    std::ranges::rotate(own, std::ranges::min_element(own));
    if (own[1] > own.back()) std::ranges::reverse(own.subspan(1));
    node_count = std::max<std::size_t>(node_count, own[0] + 1);
  }
  Polytopes shared{.cell_count = listed.cell_count};
  std::vector<Index> places = first_equal_rows(polygons, polygons.size(), node_count);
  for (Index k = 0; k < places.size(); ++k) {
    if (places[k] != k) {
      places[k] = places[places[k]];
      continue;
    }
    places[k] = shared.polygons.size();
    std::ranges::copy(polygons[k], std::back_inserter(shared.polygons.items));
    shared.polygons.close_row();
  }
  std::vector<Index> own;
  for (std::size_t element = 0; element < listed.elements.size(); ++element) {
    own.clear();
    for (const Index polygon : listed.elements[element]) own.push_back(places[polygon]);
    std::ranges::sort(own);
    cancel_pairs(own);  // The top and the bottom of a cell of no thickness.
    std::ranges::copy(own, std::back_inserter(shared.elements.items));
    shared.elements.close_row();
  }
  return shared;
}

Polytopes replace_polygons(const Polytopes& polytopes,
                           const std::function<void(Index, AdjacencyList<Index>&)>& append) {
  Polytopes listed{.cell_count = polytopes.cell_count};
  std::vector<Index> starts{0};
  for (Index polygon = 0; polygon < polytopes.polygons.size(); ++polygon) {
    append(polygon, listed.polygons);
    starts.push_back(listed.polygons.size());
  }
  for (std::size_t element = 0; element < polytopes.elements.size(); ++element) {
    for (const Index polygon : polytopes.elements[element]) {
      for (Index part = starts[polygon]; part < starts[polygon + 1]; ++part)
        listed.elements.items.push_back(part);
    }
    listed.elements.close_row();
  }
  return share_polygons(std::move(listed));
}

void append_cycles(std::span<const Index> walk, AdjacencyList<Index>& polygons) {
  boost::container::small_vector<Index, 16> path;
  const auto close = [&](auto first) {
    if (path.end() - first < 3) return;
    polygons.items.insert(polygons.items.end(), first, path.end());
    polygons.close_row();
  };
  for (const Index node : walk) {
    const auto earlier = std::ranges::find(path, node);
    close(earlier);
    path.erase(earlier, path.end());
    path.push_back(node);
  }
  close(path.begin());
}

Point vector_area(std::span<const Index> polygon, std::span<const Point> nodes) {
  Point sum{};
  const Point& origin = nodes[polygon[0]];
  for (std::size_t k = 2; k < polygon.size(); ++k)
    sum = sum + cross(nodes[polygon[k - 1]] - origin, nodes[polygon[k]] - origin);
  return 0.5 * sum;
}

AdjacencyList<EdgeEnd> open_edges(const Polytopes& polytopes, int dimension, std::size_t node_count) {
  const std::vector<Index> cells = polytopes.sole_cells();
  const AdjacencyList<EdgeEnd> all = bucket_rows<EdgeEnd>(node_count, [&](const auto& emit) {
    for (Index polygon = 0; polygon < cells.size(); ++polygon) {
      for (std::size_t k = 0; cells[polygon] != kNoIndex && k < polytopes.polygons[polygon].size(); ++k) {
        const auto [a, b] = edge_of(polytopes.polygons[polygon], k);
        emit(a, {b, polygon});
        emit(b, {a, polygon});
      }
    }
  });
  AdjacencyList<EdgeEnd> open;
  std::vector<EdgeEnd> ends;
  for (std::size_t node = 0; node < node_count; ++node) {
    ends.assign(all[node].begin(), all[node].end());
    std::ranges::sort(ends);
    if (dimension == 2) cancel_pairs(ends, &EdgeEnd::node);
    std::ranges::copy(ends, std::back_inserter(open.items));
    open.close_row();
  }
  return open;
}

std::span<const EdgeEnd> polygons_at(const AdjacencyList<EdgeEnd>& open, const NodePair& edge) {
  return std::ranges::equal_range(open[edge[0]], edge[1], {}, &EdgeEnd::node);
}

}  // namespace mlqmc::inline geometry
