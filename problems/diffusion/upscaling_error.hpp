#pragma once

#include "problems/diffusion/parameters.hpp"
#include "problems/field/filtered_spectrum.hpp"

namespace mlqmc::inline problems {

/// The size of the errors that a cell makes because it lacks the variance s = σ² s² of u, and has only
/// v = σ² - s. They are the terms of the expansion in the variance that its conductivity leaves out.
class UpscalingError {
 public:
  /// For the field of a formation with this mesh, in samples whose lengths are `ratios` times those that
  /// upscaling takes. The parameters must outlive it.
  UpscalingError(const DiffusionParameters& parameters, const FieldParameters& field, const Mesh& mesh,
                 const Point& domain_extent, const Point& ratios);

  struct Cell {
    Point extent;  ///< Along the field's principal axes in units where κ = 1, over the element's degree.
    Point anisotropy;
    double variance;
    int degree;
    const Mesh* whole = nullptr;  ///< Only a transformed field needs the place, and the mesh that it is in.
    CellPoint place{};
  };

  [[nodiscard]] ScaleErrors operator()(const Cell& cell) const;
  [[nodiscard]] const LinearMap& map() const { return spectrum_.map(); }

 private:
  [[nodiscard]] bool corrects_triangles(const Cell& cell) const;
  [[nodiscard]] double element_error(const Cell& cell, double share) const;
  [[nodiscard]] double medium_error(const Cell& cell, double share) const;
  [[nodiscard]] double share_of_path(const Cell& cell) const;

  const DiffusionParameters* parameters_;
  Matern matern_;
  Point ratios_;
  FilteredSpectrum spectrum_;
  double missed_share_;  ///< Of the terms of first order in s.
  bool has_cross_term_;
  double path_length_ = 0;  ///< The mesh's longest extent along a principal axis, in the cells' units.
};

/// The excess of ln K that linear triangles have, per unit of variance, if they lack the `share` s² of it:
///
///   0.1 ν / (ν + 1/3) · s² (1 - s²).
///
/// This follows the LatticeResponse of square cells to within 40%, at a small part of its cost.
double lattice_excess(double smoothness, double share);

}  // namespace mlqmc::inline problems
