#pragma once

#include <optional>

#include "geometry/hierarchy/embedded_mesh.hpp"
#include "geometry/mesh/file_mesh.hpp"

namespace mlqmc::inline geometry {

/// The curves of a 2D geometry, as Gmsh meshes them and then bisects them several times.
struct SampledCurves {
  std::vector<Point> nodes;
  std::vector<Index> segments;  ///< Two nodes for each, in order along each curve. Empty if unknown.
  std::size_t per_edge = 0;     ///< The segments on each edge of the first mesh.
};

/// The same from the two meshes; empty unless the second bisects the first.
SampledCurves sampled_curves(const FileMesh& first, const FileMesh& bisected);

/// Bisects a 2D mesh level by level, and puts the new vertices of its curves on the geometry. That is what
/// Gmsh would do, in a tenth of the time.
class CurvedBisection {
 public:
  CurvedBisection(const Mesh& first, SampledCurves curves);

  /// Takes the first mesh, and from then on the last result. Empty if the curves have no further nodes, or
  /// are not those of the mesh. `parents` are as in EmbeddedMesh.
  std::optional<Mesh> operator()(const Mesh& coarse, std::vector<Edge>& parents);

 private:
  SampledCurves curves_;
  std::vector<Index> vertex_of_;  ///< For each node, its vertex in the last mesh, or kNoIndex.
};

}  // namespace mlqmc::inline geometry
