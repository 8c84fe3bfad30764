#pragma once

#include "problems/field/field_parameters.hpp"
#include "problems/field/formation_space.hpp"
#include "problems/field/unresolved_variance.hpp"

namespace mlqmc::inline problems {

/// The tensor G of each cell, such that s² G is what the continuous equation responds to the whole field less
/// what the discrete one responds to the cell's. Cells of about the same shape share it if they lie in about
/// the same medium.
///
/// For linear triangles it is the LatticeResponse to what the sampler's `nodes` carry. Without them, and for
/// other elements, it is the depolarization of a FilteredSpectrum.
class CellDepolarization {
 public:
  /// The `moments` are at the points of the element's data rule. The `anisotropy` is by cell, or empty.
  /// Both are of the whole mesh. The `nodes` and the result are of the formation's own.
  CellDepolarization(const FormationSpace& on, std::size_t formation, const FieldMoments& moments,
                     std::span<const Point> anisotropy, const UnresolvedVariance* nodes);

  const PrincipalAxes& operator[](std::size_t cell) const { return tensors_[class_of_[cell]]; }

 private:
  class Media;
  void set_from_filter(const Media& media);
  void set_from_lattice(const Media& media, const UnresolvedVariance& nodes);

  std::vector<Index> class_of_;
  std::vector<PrincipalAxes> tensors_;
};

/// The widths of the FilteredSpectrum that has about the loss of a cell with this extent.
Point filter_widths(const Point& extent, int degree);

/// Whether the tensors of linear triangles keep their term xy, on a domain of this extent. It joins the ends
/// of a box's diagonals, which makes a sample a third dearer. So it is left out if the field's axes are the
/// mesh's, and the levels soon resolve the field.
bool keeps_cross_term(const Matern& matern, const Point& domain_extent);

}  // namespace mlqmc::inline problems
