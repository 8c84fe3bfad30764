// Finds what a function does between the points at which the levels integrate it, such as a well that is
// written as a small disc. All levels would agree without it, so the error bar could not show the loss.
//
// Around each simplex, the integration points see a range of values. The function's excess over that range,
// after it is widened for what a smooth function does between points, is integrated much more finely: the
// simplex is bisected wherever interval arithmetic cannot rule out an excess.
#pragma once

#include <optional>

#include "problems/fem/spatial_function.hpp"

namespace mlqmc::inline problems {

struct NarrowFeature {
  Point point;   ///< In the mesh's own coordinates.
  double value;  ///< Of the function there.
  double seen;   ///< The nearest value that the integration points around it see.
};

struct NarrowSearch {
  int halvings = 0;  ///< The mesh is integrated at the centroids after its edges are halved this often.
  bool skips_jumps = false;  ///< For a mesh that follows them.
  double least_scale = 0;    ///< A feature's integral is compared with that of |f| plus this.
};

/// For the cells of a mesh.
std::optional<NarrowFeature> find_narrow_feature(const SpatialFunction& function, const Mesh& mesh,
                                                 const NarrowSearch& search);

/// The same on facets, given by the vertices of each in turn. The function must have one formula.
std::optional<NarrowFeature> find_narrow_feature(const SpatialFunction& function, const Mesh& mesh,
                                                 std::span<const Index> facet_vertices,
                                                 const NarrowSearch& search);

}  // namespace mlqmc::inline problems
