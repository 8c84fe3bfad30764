// Upscaling for a transformed field. The nodes give a cell the mean t of u, and in the cell u varies around
// that with the unresolved variance σ² s². The cell's coefficient a(t) is the self-consistent average of
// exp(g(u)) over that law, for the mean Ḡ of the depolarization factors G_i of the unresolved scales.
//
// In 1D it is the harmonic mean, so that the mean resistance is exact on any mesh. In 2D, Ḡ = 1/2 would
// respect the duality of Keller and Dykhne, and a larger Ḡ also removes most of the excess flow of linear
// triangles. Where the G_i differ, as in layers, a fixed tensor gives each axis the effective conductivity
// that cells with its own G_i would have.
#pragma once

#include "problems/diffusion/parameters.hpp"
#include "problems/fem/cell_matrices.hpp"
#include "problems/field/formation_space.hpp"
#include "problems/field/transform/transform_at_points.hpp"

namespace mlqmc::inline problems {

/// The moments of ln k at some points, for the parameters' typical values. For a transformed field they are
/// those of the lognormal with the same geometric mean, and the same ratio of the arithmetic to the harmonic.
FieldMoments log_coefficient_moments(const FieldParameters& field, const Mesh& mesh, std::size_t count,
                                     const std::function<CellPoint(Index)>& point_at);

class TransformUpscaling {
 public:
  /// All must outlive it. The `moments` of ln k are at the points of the element's data rule. `unresolved` is
  /// null for no upscaling.
  TransformUpscaling(const FieldParameters& field, const FormationSpace& on, const FieldMoments& moments,
                     const UnresolvedVariance* unresolved);

  /// Finds Ḡ and the tensors, given the diagonal ones of the study's anisotropy.
  CellTensors upscale(CellTensors anisotropy);
  /// At the points of the data rule, in this order.
  [[nodiscard]] TransformAtPoints coefficient(std::span<const Index> order) const;

 private:
  const FieldParameters* field_;
  const FormationSpace* on_;
  const FieldMoments* moments_;
  std::vector<double> shares_;           ///< s² by point; empty without upscaling.
  std::vector<double> depolarizations_;  ///< Ḡ by cell.
};

}  // namespace mlqmc::inline problems
