#include <set>

#include "geometry/coarsening/layered_mesh.hpp"
#include "geometry/mesh/facets.hpp"

namespace mlqmc::inline geometry {
namespace {

/// The surfaces that stay: the outer ones, those at which a label changes, and every other one between.
std::vector<Index> kept_surfaces(const LayeredMesh& mesh) {
  std::vector<bool> needed(mesh.layers + 1);
  needed.back() = true;
  const auto distinct = [](const LabelledSimplices& all) {
    return std::set(all.labels.begin(), all.labels.end());
  };
  for (const Index label : distinct(mesh.footprint.cells)) {
    const std::vector<Index>& stack = mesh.stacks.list_of(label);
    for (std::size_t k = 1; k < mesh.layers; ++k)
      needed[k] = needed[k] || stack[2 * k] != 0 || stack[2 * k - 1] != stack[2 * k + 1];
  }
  for (const Index label : distinct(mesh.footprint.facets)) {
    const std::vector<Index>& walls = mesh.stacks.list_of(label);
    for (std::size_t k = 1; k < mesh.layers; ++k) needed[k] = needed[k] || walls[k - 1] != walls[k];
  }
  std::vector<Index> kept{0};
  for (Index k = 1; k <= mesh.layers; ++k) {
    if (needed[k] || k > kept.back() + 1) kept.push_back(k);
  }
  return kept;
}

/// Cuts the prism over a simplex into simplices: the k-th has the corners up to k below, and those from k
/// above. The columns are taken in ascending order, so that neighbouring prisms cut their common wall alike.
void add_prism(const LayeredMesh& layered, std::span<const Index> base, Index bottom, Index top, Index label,
               LabelledSimplices& simplices) {
  const Facet columns = make_facet(base);
  for (std::size_t k = 0; k < base.size(); ++k) {
    std::array<Index, 4> corners{};
    for (std::size_t j = 0; j <= base.size(); ++j)
      corners[j] = j <= k ? layered.columns[columns[j]][bottom] : layered.columns[columns[j - 1]][top];
    simplices.add(std::span(corners).first(base.size() + 1), label);
  }
}

void add_surface_facet(const LayeredMesh& layered, std::span<const Index> base, Index surface, Index label,
                       LabelledSimplices& facets) {
  Facet corners{};
  for (std::size_t k = 0; k < base.size(); ++k) corners[k] = layered.columns[base[k]][surface];
  facets.add(std::span(corners).first(base.size()), label);
}

}  // namespace

void extrude_merged_layers(const LayeredMesh& layered, LabelledMesh& mesh) {
  const std::vector<Index> surfaces = kept_surfaces(layered);
  const LabelledMesh& footprint = layered.footprint;
  mesh.cells = {mesh.cells.corners};
  mesh.facets = {mesh.facets.corners};
  for (Index cell = 0; cell < footprint.cells.size(); ++cell) {
    const std::vector<Index>& stack = layered.stacks.list_of(footprint.cells.labels[cell]);
    for (const Index surface : surfaces) {
      if (const Index label = stack[2 * surface])
        add_surface_facet(layered, footprint.cells[cell], surface, label, mesh.facets);
    }
    for (std::size_t k = 0; k + 1 < surfaces.size(); ++k)
      add_prism(layered, footprint.cells[cell], surfaces[k], surfaces[k + 1], stack[2 * surfaces[k] + 1],
                mesh.cells);
  }
  for (Index facet = 0; facet < footprint.facets.size(); ++facet) {
    const std::vector<Index>& walls = layered.stacks.list_of(footprint.facets.labels[facet]);
    for (std::size_t k = 0; k + 1 < surfaces.size(); ++k) {
      if (const Index label = walls[surfaces[k]])
        add_prism(layered, footprint.facets[facet], surfaces[k], surfaces[k + 1], label, mesh.facets);
    }
  }
}

}  // namespace mlqmc::inline geometry
