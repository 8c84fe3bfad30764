#include "geometry/hierarchy/shrinkage.hpp"

#include <fmt/format.h>

#include <set>
#include <tuple>

#include "geometry/mesh/facets.hpp"
#include "geometry/mesh/location.hpp"

namespace mlqmc::inline geometry {
namespace {

/// Cells have not shrunk if they keep this share of their size.
constexpr double kUnrefinedRatio = 0.9;
/// Of the mean fine cell's size; see UnrefinedCells.
constexpr double kSmallRatio = 0.5;
constexpr double kTinyRatio = 0.25;
constexpr int kPowerIterations = 24;

/// The rows of the symmetric matrix M.
using SizeTensor = std::array<Point, 3>;

Point times(const SizeTensor& m, const Point& v) { return {dot(m[0], v), dot(m[1], v), dot(m[2], v)}; }
double trace_of(const SizeTensor& m) { return m[0][0] + m[1][1] + m[2][2]; }

/// Finds the shortest edges that connect the corners by Prim's algorithm.
void add_size(Simplex cell, double weight, SizeTensor& sum) {
  for (int joined = 1; joined <= cell.dimension; ++joined) {
    Point shortest{kInfinity};
    int next = joined;
    for (int i = 0; i < joined; ++i) {
      for (int j = joined; j <= cell.dimension; ++j) {
        const Point edge = cell.corners[j] - cell.corners[i];
        if (dot(edge, edge) < dot(shortest, shortest)) std::tie(shortest, next) = std::pair{edge, j};
      }
    }
    std::swap(cell.corners[joined], cell.corners[next]);
    for (int row = 0; row < 3; ++row) sum[row] = sum[row] + weight * shortest[row] * shortest;
  }
}

/// The integrals of M over some coarse cells.
struct SizePair {
  SizeTensor coarse{};
  SizeTensor fine{};

  void add(const SizePair& other) {
    for (int row = 0; row < 3; ++row) {
      coarse[row] = coarse[row] + other.coarse[row];
      fine[row] = fine[row] + other.fine[row];
    }
  }
};

struct LeastShrinkage {
  double ratio;     ///< μ
  Point direction;  ///< v
};

/// By power iteration, with the adjugate of M_coarse for its inverse.
LeastShrinkage least_shrinkage(const SizePair& sizes, int dimension) {
  SizeTensor m = sizes.coarse;
  const double scale = 1 / trace_of(m);
  for (int row = 0; row < 3; ++row) {
    m[row] = scale * m[row];
    if (row >= dimension) m[row][row] = 1;
  }
  const SizeTensor adjugate{cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1])};
  Point v{0.47, 0.59, 0.66};  // Any start that favours no axis or diagonal.
  for (int step = 0; step < kPowerIterations; ++step) {
    v = times(adjugate, scale * times(sizes.fine, v));
    v = 1 / norm(v) * v;
  }
  return {std::sqrt(dot(v, times(sizes.fine, v)) / dot(v, times(sizes.coarse, v))), v};
}

/// The fine mesh is sampled at one point of each coarse cell towards each of its corners.
std::vector<SizePair> sizes_by_cell(const Mesh& coarse, const Mesh& fine) {
  const std::size_t corners = coarse.corners();
  std::vector<Point> points(coarse.cell_vertices.size());
  for_each_index(points.size(), [&](std::size_t k) {
    constexpr double kTowardsCorner = 0.4;
    points[k] = (1 - kTowardsCorner) * coarse.cell_centroid(k / corners) +
                kTowardsCorner * coarse.vertices[coarse.cell_vertices[k]];
  });
  const std::vector<Location> locations = locate_all(fine, points);
  std::vector<SizePair> sizes(coarse.cell_count());
  for_each_index(sizes.size(), [&](std::size_t cell) {
    const double weight = coarse.cell_measure(cell);
    add_size(coarse.cell_simplex(cell), weight, sizes[cell].coarse);
    for (const Location& location : std::span(locations).subspan(cell * corners, corners))
      add_size(fine.cell_simplex(location.cell), weight / static_cast<double>(corners), sizes[cell].fine);
  });
  return sizes;
}

/// For each cell, the position of its region with the fewest cells; the number of regions if it has none.
std::vector<Index> smallest_regions(const Mesh& mesh) {
  const Index none = mesh.regions.size();
  std::vector<Index> regions(mesh.cell_count(), none);
  for (Index region = 0; region < none; ++region) {
    const std::vector<Index>& members = mesh.regions[region].members;
    for (const Index cell : members) {
      if (regions[cell] == none || members.size() < mesh.regions[regions[cell]].members.size())
        regions[cell] = region;
    }
  }
  return regions;
}

/// As in "along z ", in the user's coordinates. Empty if no direction is refined.
std::string unrefined_direction(const SizePair& sizes, const Mesh& mesh) {
  Point own = least_shrinkage(sizes, mesh.dimension).direction;
  int unrefined_axes = 0;
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    if (sizes.fine[axis][axis] <= kUnrefinedRatio * kUnrefinedRatio * sizes.coarse[axis][axis]) continue;
    own = Frame().axes[axis];
    ++unrefined_axes;
  }
  if (unrefined_axes == mesh.dimension) return "";
  const Point v = mesh.frame.to_user(own) - mesh.frame.origin;
  const auto axis = std::ranges::max_element(v, {}, [](double x) { return std::abs(x); }) - v.begin();
  constexpr double kAlongAxis = 0.95;
  return std::abs(v[axis]) > kAlongAxis ? fmt::format("along {} ", "xyz"[axis])
                                        : fmt::format("along ({:.1f}) ", fmt::join(v, ", "));
}

class ShrinkageTest {
 public:
  ShrinkageTest(const Mesh& coarse, const Mesh& fine)
      : mesh_(&coarse),
        sizes_(sizes_by_cell(coarse, fine)),
        regions_(smallest_regions(coarse)),
        by_vertex_(cells_by_vertex(coarse)) {}

  [[nodiscard]] UnrefinedCells run() const {
    std::vector<std::uint8_t> unrefined(sizes_.size());
    for_each_index(unrefined.size(), [&](std::size_t cell) {
      const auto keeps_size = [&](Index vertex) { return around(vertex, cell).ratio > kUnrefinedRatio; };
      unrefined[cell] = std::ranges::all_of(mesh_->cell(cell), keeps_size) ? 1 : 0;
    });
    const double whole = measure(*mesh_);
    double mean_fine_size = 0;
    for (const SizePair& sizes : sizes_) mean_fine_size += trace_of(sizes.fine) / whole;

    UnrefinedCells result;
    std::vector<double> region_measures(mesh_->regions.size() + 1);
    std::vector<double> unrefined_measures(region_measures.size());
    std::pair<double, Index> largest{0, kNoIndex};
    for (Index cell = 0; cell < unrefined.size(); ++cell) {
      const double own = mesh_->cell_measure(cell);
      region_measures[regions_[cell]] += own;
      if (unrefined[cell] == 0) continue;
      const double size = trace_of(sizes_[cell].coarse) / own;
      const Point v = around(mesh_->cell(cell)[0], cell).direction;
      const double size_along = mesh_->dimension * dot(v, times(sizes_[cell].coarse, v)) / own;
      if (size_along < kTinyRatio * kTinyRatio * mean_fine_size) ++result.tiny_cells;
      largest = std::max(largest, {size, cell});
      if (size > kSmallRatio * kSmallRatio * mean_fine_size) unrefined_measures[regions_[cell]] += own;
    }
    for (std::size_t region = 0; region < region_measures.size(); ++region) {
      if (unrefined_measures[region] == 0) continue;
      result.share += unrefined_measures[region] / whole;
      result.region_share =
          std::max(result.region_share, unrefined_measures[region] / region_measures[region]);
    }
    if (largest.second != kNoIndex) result.place = describe(largest.second);
    return result;
  }

 private:
  [[nodiscard]] SizePair patch(Index vertex, Index cell) const {
    SizePair sum;
    for (const Index other : by_vertex_[vertex]) {
      if (regions_[other] == regions_[cell]) sum.add(sizes_[other]);
    }
    return sum;
  }

  [[nodiscard]] LeastShrinkage around(Index vertex, Index cell) const {
    return least_shrinkage(patch(vertex, cell), mesh_->dimension);
  }

  [[nodiscard]] std::string describe(Index cell) const {
    SizePair sum;
    for (const Index vertex : mesh_->cell(cell)) sum.add(patch(vertex, cell));
    std::string text =
        unrefined_direction(sum, *mesh_) + "near " + mesh_->format_point(mesh_->cell_centroid(cell));
    if (regions_[cell] < mesh_->regions.size())
      text += fmt::format(" in \"{}\"", mesh_->regions[regions_[cell]].label());
    return text;
  }

  const Mesh* mesh_;
  std::vector<SizePair> sizes_;
  std::vector<Index> regions_;
  AdjacencyList<Index> by_vertex_;
};

}  // namespace

UnrefinedCells find_unrefined_cells(const Mesh& coarse, const Mesh& fine) {
  return ShrinkageTest(coarse, fine).run();
}

std::size_t count_common_facets(const Mesh& coarse, const Mesh& fine) {
  if (coarse.dimension == 1) return 0;
  const auto corners_of = [](const Mesh& mesh, const Facet& facet) {
    std::array<Point, 4> corners = mesh.simplex(std::span(facet).first(mesh.dimension)).corners;
    std::ranges::sort(corners);
    return corners;
  };
  std::set<std::array<Point, 4>> before;
  for (const Facet& facet : exterior_facets(coarse)) before.insert(corners_of(coarse, facet));
  return std::ranges::count_if(exterior_facets(fine),
                               [&](const Facet& facet) { return before.contains(corners_of(fine, facet)); });
}

}  // namespace mlqmc::inline geometry
