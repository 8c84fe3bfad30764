// The singular part of the flow around a well, which linear elements cannot follow.
//
// In each cell T near the well, the head and the flux are split as
//
//   p = p_h + c_T (G - I G) / k_T,    q = rest + c_T S,
//
// where G and S are those of the WellField, I interpolates linearly and k_T is the cell's conductivity. So
// p_h keeps the heads at the vertices, and its equation gains the loads c_T ∫_T ∇(I G - G) · ∇λ, which add up
// to 0 in each cell. In a uniform medium the elements then see only the smooth rest.
//
// In the well's own cells, the strength c_T is the inflow. Elsewhere it is that of the nearest of those
// cells, w, times 2 k_T / (k_T + k_w), as behind a plane between two media. The split holds for any c_T and
// any field, so a poor choice costs only accuracy.
//
// The near field ends at barriers: the exterior, fixed heads, open beds and large jumps of the typical
// conductivity. Those within a cell or so have images. A screen that crosses barriers has a field for each
// stretch.
#pragma once

#include "problems/diffusion/boundary.hpp"
#include "problems/diffusion/wells/well_field.hpp"
#include "problems/diffusion/wells/well_points.hpp"
#include "problems/fem/cell_matrices.hpp"

namespace mlqmc::inline problems {

/// What the wells need to know of the conductivity.
struct WellMedium {
  const CellTensors* tensors = nullptr;  ///< Null for K = I.
  std::span<const double> means;         ///< Of the field at the quadrature points; empty for a uniform one.
  bool has_near_fields = true;

  [[nodiscard]] bool is_isotropic() const { return tensors == nullptr || tensors->empty(); }
};

/// What surrounds the wells on one mesh.
struct WellSite {
  const FunctionSpace* space;
  std::span<const BoundaryPart> parts;
  WellMedium medium;
  std::size_t well_count;
};

/// One cell's terms, for the strength 1.
struct NearCell {
  Index cell;
  Index field;
  Index point;                   ///< The well's point whose strength it follows.
  bool is_close = false;         ///< Whether it is within a cell's width of the wall.
  bool crosses_barrier = false;  ///< Whether S flows through a facet behind which the ground is far tighter.
  /// The cell's tensor over the field's, as the well sees them. It is k_T over the coefficient.
  double conductivity = 1;
  Barycentric heads{};     ///< I G at the corners.
  Barycentric loads{};     ///< ∫_T ∇(I G - G) · ∇λ_a; 0 for elements of a higher degree.
  Barycentric outflows{};  ///< Of S, through the facet opposite each corner.
  /// ∫_F λ_a (S + ∇ I G) · n as `shifts[a][j]`, for the facet F opposite corner j. It turns the share of
  /// corner a in the outflow of p_h into that in the whole outflow.
  std::array<Barycentric, 4> shifts{};
};

class NearField {
 public:
  /// It is empty if the well is outside the mesh.
  NearField(const WellSite& site, const WellParameters& well);

  /// A well on a facet, an edge or a vertex belongs to each cell around it by the angle that the cell takes
  /// up in the isotropic frame.
  [[nodiscard]] const std::vector<WellPoint>& points() const { return points_; }
  [[nodiscard]] std::span<const NearCell> cells() const { return cells_; }
  [[nodiscard]] const WellField& field(const NearCell& near) const { return fields_[near.field]; }
  /// Null if the cell is not near.
  [[nodiscard]] const NearCell* find(Index cell) const;

  /// G - I G at a point of a cell.
  [[nodiscard]] double head_at(const NearCell& near, const Point& point, const Barycentric& at) const;
  /// For each of the well's points, G - I G on the wall, for the conductivity 1 across the well.
  [[nodiscard]] const std::vector<double>& wall_heads() const { return wall_heads_; }

 private:
  class Builder;

  std::vector<WellPoint> points_;
  std::vector<double> wall_heads_;
  std::vector<WellField> fields_;
  std::vector<NearCell> cells_;  ///< In ascending order.
};

}  // namespace mlqmc::inline problems
