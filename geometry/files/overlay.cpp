#include "geometry/files/overlay.hpp"

#include <utility>

#include "geometry/mesh/conformity.hpp"
#include "geometry/mesh/projection.hpp"
#include "geometry/mesh/search.hpp"

namespace mlqmc::inline geometry {
namespace {

/// A centroid on a face between two elements is in both, up to this in barycentric coordinates.
constexpr double kInsideSlack = 1e-9;
/// A facet runs beside an element if the cosine between their normals is at least this in size,
constexpr double kLeastCosineBeside = 0.8;
/// and its centroid is within this share of the larger one's size. A chord of a sixth of a circle is 0.134
/// off.
constexpr double kWidestGapBeside = 0.15;

/// Elements are cut through their lowest nodes, so with the mesh's order a warped face is cut as it is there.
void number_like(const Mesh& mesh, FileMesh& file) {
  const PointSearch search(mesh.vertices);
  std::vector<Index> used = file.used_nodes();
  std::vector<Index> vertices(file.nodes.size());
  for (const Index node : used) vertices[node] = search.nearest(mesh.frame.to_own(file.nodes[node]));
  std::ranges::sort(used, {}, [&](Index node) { return std::pair(vertices[node], node); });
  file.renumber_nodes(used);
}

void split_like(const Mesh& mesh, FileMesh& file) {
  for (const Index node : file.used_nodes()) require_ordinary_coordinates(file.nodes[node]);
  if (file.has_polytopes()) file = repair_mesh(std::move(file), false).file;
  const auto is_simplex = [](const ElementBlock& block) {
    return std::cmp_equal(corners_of(block.shape), dimension_of(block.shape) + 1);
  };
  if (!std::ranges::all_of(file.blocks, is_simplex)) number_like(mesh, file);
  for (ElementBlock& block : file.blocks) {
    if (is_simplex(block)) continue;
    block.corners = mesh.dimension == 2 ? split_flat_quadrilaterals(block.corners, file.nodes)
                                        : split_conformingly(block.shape, block.corners);
  }
}

/// Simplices of one dimension less than their space, with a search among them.
class FacetSet {
 public:
  /// Each is found from as far as `reach` times its size.
  FacetSet(std::span<const Simplex> simplices, double reach)
      : simplices_(simplices), search_(simplices.size(), [&](std::size_t k) {
          const double margin = reach * size_of(simplices[k]);
          const Box bounds = simplices[k].bounds();
          return Box{bounds.min - Point{margin, margin, margin}, bounds.max + Point{margin, margin, margin}};
        }) {}

  [[nodiscard]] bool meets(const Box& box) {
    search_.find(box, near_);
    return !near_.empty();
  }

  [[nodiscard]] bool has_point_within(const Point& point, double radius) {
    search_.find(box_around(point, {radius, radius, radius}), near_);
    return std::ranges::any_of(
        near_, [&](Index k) { return norm(project_on(simplices_[k], point).clamped - point) < radius; });
  }

  /// The nearest point on a simplex that runs beside `facet` and across from its centroid. The two may be
  /// `slack` and `reach` times their size apart.
  [[nodiscard]] std::optional<Point> opposite_point(const Simplex& facet, double slack, double reach) {
    const Point centre = facet.centroid();
    const double radius = slack + reach * size_of(facet);
    search_.find(box_around(centre, {radius, radius, radius}), near_);
    std::optional<Point> nearest;
    for (const Index k : near_) {
      if (std::abs(dot(facet_normal(facet), facet_normal(simplices_[k]))) < kLeastCosineBeside) continue;
      const auto [foot, clamped] = project_on(simplices_[k], centre);
      const double gap = norm(foot - centre);
      // Beside a convex edge a point is across from neither of its two elements.
      if (norm(clamped - foot) > gap / 2 + kInsideSlack * size_of(facet)) continue;
      if (gap > std::max(radius, slack + reach * size_of(simplices_[k]))) continue;
      if (!nearest || norm(clamped - centre) < norm(*nearest - centre)) nearest = clamped;
    }
    return nearest;
  }

 private:
  std::span<const Simplex> simplices_;
  BoxSearch search_;
  std::vector<Index> near_;
};

/// The facets of all cells that are near some element.
std::vector<Facet> facets_near(const Mesh& mesh, FacetSet& elements, const Point& margin) {
  std::vector<Facet> facets;
  for (std::size_t cell = 0; cell < mesh.cell_count(); ++cell) {
    const Box bounds = mesh.cell_simplex(cell).bounds();
    if (!elements.meets({bounds.min - margin, bounds.max + margin})) continue;
    for (std::size_t corner = 0; corner < mesh.corners(); ++corner)
      facets.push_back(facet_opposite(mesh.cell(cell), corner));
  }
  std::ranges::sort(facets);
  facets.erase(std::ranges::unique(facets).begin(), facets.end());
  return facets;
}

}  // namespace

Overlay::Overlay(FileMesh file, const Mesh& mesh) : mesh_(&mesh), frame_(mesh.frame) {
  const int dimension = file.dimension();
  frame_.rounding = frame_.rounding + file.rounding();
  std::erase_if(file.blocks,
                [&](const ElementBlock& block) { return dimension_of(block.shape) != dimension; });
  split_like(mesh, file);
  const double extent = norm(bounding_box(mesh.vertices).extent());
  for (const ElementBlock& block : file.blocks) {
    for (std::span corners(block.corners); !corners.empty(); corners = corners.subspan(dimension + 1)) {
      Simplex simplex{dimension};
      const Point* stray = nullptr;
      for (int k = 0; k <= dimension; ++k) {
        simplex.corners[k] = frame_.to_own(file.nodes[corners[k]]);
        for (int axis = mesh.dimension; axis < 3; ++axis) {
          if (std::abs(std::exchange(simplex.corners[k][axis], 0)) > frame_.slack_along(axis, extent))
            stray = &file.nodes[corners[k]];
        }
      }
      if (stray != nullptr) off_plane_.add(*stray);
      if (stray == nullptr && simplex.measure() > 0) simplices_.push_back(simplex);
    }
  }
}

double Overlay::measure() const {
  double sum = 0;
  for (const Simplex& simplex : simplices_) sum += simplex.measure();
  return sum;
}

std::vector<Index> Overlay::cells_within() const {
  const BoxSearch search(simplices_.size(), [&](std::size_t k) { return simplices_[k].bounds(); });
  std::vector<Index> cells;
  std::vector<Index> near;
  for (Index cell = 0; cell < mesh_->cell_count(); ++cell) {
    const Point centroid = mesh_->cell_centroid(cell);
    search.find({centroid, centroid}, near);
    const auto holds = [&](Index k) {
      return std::ranges::min(BarycentricMap(simplices_[k])(centroid)) >= -kInsideSlack;
    };
    if (std::ranges::any_of(near, holds)) cells.push_back(cell);
  }
  return cells;
}

std::vector<Facet> Overlay::facets_along() const {
  const Mesh& mesh = *mesh_;
  const double exact = coincidence_distance(bounding_box(mesh.vertices));
  const double widest = exact + 2 * norm(frame_.rounding);
  FacetSet elements(simplices_, 0);
  std::vector<Facet> chosen;
  std::vector<Facet> candidates = exterior_facets(mesh);
  std::vector<Simplex> rivals;
  for (const Facet& facet : candidates) rivals.push_back(facet_simplex(mesh, facet));
  for (const Facet& facet : facets_near(mesh, elements, {widest, widest, widest})) {
    const Simplex simplex = facet_simplex(mesh, facet);
    if (elements.opposite_point(simplex, exact, 0)) {
      chosen.push_back(facet);
    } else if (elements.opposite_point(simplex, exact + 2 * frame_.rounding_along(facet_normal(simplex)),
                                       0)) {
      candidates.push_back(facet);
    } else {
      continue;
    }
    rivals.push_back(simplex);
  }
  // A facet that is only near an element is taken unless another is much nearer, as across a thin layer.
  FacetSet wide_elements(simplices_, kWidestGapBeside);
  FacetSet others(rivals, 0);
  for (const Facet& facet : candidates) {
    const Simplex simplex = facet_simplex(mesh, facet);
    const auto point = wide_elements.opposite_point(simplex, widest, kWidestGapBeside);
    if (point && !others.has_point_within(*point, norm(*point - simplex.centroid()) / 2))
      chosen.push_back(facet);
  }
  std::ranges::sort(chosen);
  chosen.erase(std::ranges::unique(chosen).begin(), chosen.end());
  return chosen;
}

}  // namespace mlqmc::inline geometry
