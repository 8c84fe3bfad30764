#include "geometry/coarsening/features.hpp"

#include "geometry/mesh/facets.hpp"

namespace mlqmc::inline geometry {
namespace {

/// A collapse may turn a facet by 20°, whose cosine this is. So a circle keeps at least five sides.
constexpr double kLeastFacetCosine = 0.94;
/// Facets that meet at more than 40° form a crease.
constexpr double kCreaseCosine = 0.77;
/// A collapse may change the measure of a patch around the vertex by this share. That keeps the patch's rim
/// in place.
constexpr double kMostPatchChange = 0.06;

struct FacetSide {
  Facet facet;
  Index label;
  bool of_cell;  ///< Whether the label is that of a cell with this facet, or else the facet's own.

  auto operator<=>(const FacetSide&) const = default;
};

/// The facets whose lowest vertex this is, once for each of their cells, and once more if they have a label.
void list_sides(const LabelledMesh& mesh, std::span<const Index> cells, std::span<const Index> facets,
                Index vertex, std::vector<FacetSide>& sides) {
  sides.clear();
  for (const Index cell : cells) {
    for (std::size_t corner = 0; corner < mesh.cells.corners; ++corner) {
      const Facet facet = facet_opposite(mesh.cells[cell], corner);
      if (facet[0] == vertex) sides.push_back({facet, mesh.cells.labels[cell], true});
    }
  }
  for (const Index k : facets) {
    const Facet facet = make_facet(mesh.facets[k]);
    if (facet[0] == vertex) sides.push_back({facet, mesh.facets.labels[k], false});
  }
  std::ranges::sort(sides);
}

LabelledSimplices feature_facets(const LabelledMesh& mesh, LabelTable& patches) {
  const AdjacencyList<Index> cells = mesh.stars(mesh.cells);
  const AdjacencyList<Index> facets = mesh.stars(mesh.facets);
  LabelledSimplices features{mesh.facets.corners};
  std::vector<FacetSide> sides;
  std::vector<Index> labels;
  for (Index vertex = 0; vertex < mesh.vertices.size(); ++vertex) {
    list_sides(mesh, cells[vertex], facets[vertex], vertex, sides);
    for (auto side = sides.begin(); side != sides.end();) {
      const Facet facet = side->facet;
      labels.assign(1, 0);
      for (; side != sides.end() && side->facet == facet; ++side)
        (side->of_cell ? labels.emplace_back() : labels[0]) = side->label;
      const bool plain = labels[0] == 0 && labels.size() == 3 && labels[1] == labels[2];
      if (!plain && labels.size() > 1)
        features.add(std::span(facet).first(mesh.dimension), patches.label_of(labels));
    }
  }
  return features;
}

/// A vector across a segment or triangle, whose length is proportional to its measure.
Point scaled_normal(const Simplex& facet) {
  const auto& [a, b, c, unused] = facet.corners;
  return cross(b - a, facet.dimension == 1 ? Point{0, 0, 1} : c - a);
}

}  // namespace

Features::Features(const LabelledMesh& mesh)
    : mesh_(&mesh), facets_(feature_facets(mesh, patches_), mesh.vertices.size()) {}

bool Features::has_facet(std::span<const Index> corners) const {
  return std::ranges::any_of(facets_.star(corners[0]),
                             [&](Index facet) { return make_facet(facets_[facet]) == make_facet(corners); });
}

bool Features::patch_allows(Index patch, Index from, Index to) const {
  double before = 0;
  double after = 0;
  for (const Index facet : facets_.star(from)) {
    if (facets_.label(facet) != patch) continue;
    const Point normal = scaled_normal(mesh_->simplex(facets_[facet]));
    before += norm(normal);
    if (has_vertex(facets_[facet], to)) continue;
    Facet storage{};
    const std::span moved(storage.begin(),
                          std::ranges::replace_copy(facets_[facet], storage.begin(), from, to).out);
    const Point turned = scaled_normal(mesh_->simplex(moved));
    if (!(dot(normal, turned) > kLeastFacetCosine * norm(normal) * norm(turned)) || has_facet(moved))
      return false;
    after += norm(turned);
  }
  return std::abs(after - before) <= kMostPatchChange * before;
}

/// A vertex on no crease is free, one between two creases may move along them, and any other is a corner.
bool Features::follows_creases(Index from, Index to) const {
  const auto star = facets_.star(from);
  std::vector<Index> ends;
  for (std::size_t i = 0; i < star.size(); ++i) {
    const auto first = facets_[star[i]];
    for (std::size_t j = 0; j < i; ++j) {
      const auto second = facets_[star[j]];
      const auto end =
          std::ranges::find_if(first, [&](Index v) { return v != from && has_vertex(second, v); });
      if (mesh_->dimension == 3 && end == first.end()) continue;
      const Point a = scaled_normal(mesh_->simplex(first));
      const Point b = scaled_normal(mesh_->simplex(second));
      if (std::abs(dot(a, b)) >= kCreaseCosine * norm(a) * norm(b)) continue;
      if (mesh_->dimension == 2) return false;
      if (!has_vertex(ends, *end)) ends.push_back(*end);
    }
  }
  return ends.empty() || (ends.size() == 2 && has_vertex(ends, to));
}

bool Features::allow_collapse(Index from, Index to) const {
  const auto star = facets_.star(from);
  const auto label = [&](Index facet) { return facets_.label(facet); };
  for (auto facet = star.begin(); facet != star.end(); ++facet) {
    const Index patch = label(*facet);
    if (std::ranges::find(star.begin(), facet, patch, label) != facet) continue;
    const auto has_edge = [&](Index other) {
      return label(other) == patch && has_vertex(facets_[other], to);
    };
    if (std::ranges::none_of(star, has_edge) || !patch_allows(patch, from, to)) return false;
  }
  return follows_creases(from, to);
}

LabelledSimplices Features::boundary_facets() const {
  const LabelledSimplices all = facets_.remaining();
  LabelledSimplices result{all.corners};
  for (Index facet = 0; facet < all.size(); ++facet) {
    if (const Index label = patches_.list_of(all.labels[facet])[0]) result.add(all[facet], label);
  }
  return result;
}

}  // namespace mlqmc::inline geometry
