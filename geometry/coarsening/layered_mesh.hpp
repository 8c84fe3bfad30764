// Most meshes of aquifers are extruded: their vertices stand in columns, and their cells are flat. Collapsing
// single edges would misalign the top and the bottom of a layer, and such cells lock. So these meshes are
// coarsened as a whole: their footprint, and their layers.
#pragma once

#include <optional>

#include "geometry/coarsening/labelled_mesh.hpp"

namespace mlqmc::inline geometry {

/// A mesh of one dimension less, the footprint, extruded along an axis in layers of any thickness.
struct LayeredMesh {
  std::size_t layers = 0;
  /// A cell's label stands for the labels above it, from the bottom up: of a surface, a layer, a surface, and
  /// so on. A facet's label stands for those of the walls above it, one for each layer. 0 is no boundary.
  LabelledMesh footprint;
  LabelTable stacks;
  AdjacencyList<Index> columns;  ///< For each vertex of the footprint, the mesh's vertices above it.
};

/// Nothing unless all vertices stand in equally long columns along the axis.
std::optional<LayeredMesh> find_layers(const LabelledMesh& mesh, int axis);

/// Replaces the cells and facets of `mesh` by the extrusion of its footprint, which may have been coarsened.
/// Layers are merged in pairs where no region or boundary tells them apart.
void extrude_merged_layers(const LayeredMesh& layered, LabelledMesh& mesh);

}  // namespace mlqmc::inline geometry
