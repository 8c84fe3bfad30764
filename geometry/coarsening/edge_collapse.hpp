#pragma once

#include "geometry/coarsening/labelled_mesh.hpp"

namespace mlqmc::inline geometry {

enum class Smoothing : std::uint8_t { kOff, kOn };

/// A mesh with edges about twice as long, by the method of Ollivier-Gooch (International Journal for
/// Numerical Methods in Engineering 57, 2003):
///
/// 1. Choose a maximal independent set of vertices to keep: corners, ridges, surfaces, then the rest.
/// 2. Merge each other vertex into the neighbour that leaves the best cells, if they are good enough.
/// 3. Smooth the interior vertices, and try those again that could not be merged, or have a short edge.
///
/// The work for a vertex depends only on its neighbourhood, so the whole is linear in the cells. The merged
/// vertices stay in the list, without a cell.
LabelledMesh collapse_edges(LabelledMesh mesh, Smoothing smoothing);

}  // namespace mlqmc::inline geometry
