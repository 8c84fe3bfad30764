// Integrals of a LineSource's flow over one cell T, which the source may touch or cross.
//
// A point's flow through a facet is the angle that the facet subtends, and its moments have closed forms too.
// They are integrated along a segment adaptively. A distant source takes a Gauss rule on the facets instead.
// Green's formula then gives the integral over the cell:
//
//   ∫_T ∇G · ∇λ_a = ∫_T λ_a source - Σ_F ∫_F λ_a S · n.
//
// A source on a facet sends nothing through it, and belongs to each cell by the angle that the cell takes up.
#pragma once

#include <optional>

#include "problems/diffusion/wells/line_source.hpp"

namespace mlqmc::inline problems {

struct SourceMoments {
  /// ∫_F λ_a S · n as `outflows[j][a]`, for the facet F opposite corner j.
  std::array<Barycentric, 4> outflows{};
  Barycentric stiffness{};  ///< ∫_T ∇G · ∇λ_a

  void add(double factor, const SourceMoments& other);
};

/// The part of a source in a cell, from t = `first` to `last`.
struct SourcePiece {
  double first;
  double last;
  double share;  ///< Of the full angle; 1 unless it lies on a facet.
};

class SourceCell {
 public:
  /// A point that is closer than `tolerance` to a facet's plane is on it.
  SourceCell(const Simplex& simplex, double tolerance);

  [[nodiscard]] const BarycentricMap& coordinates() const { return coordinates_; }
  /// The distances of a point from the facets' planes, positive on the inner side.
  [[nodiscard]] Barycentric heights(const Point& point) const;
  [[nodiscard]] Point inner_normal(int facet) const;

  [[nodiscard]] std::optional<SourcePiece> piece(const LineSource& source) const;
  [[nodiscard]] SourceMoments moments(const LineSource& source) const;

 private:
  [[nodiscard]] int corner(int facet, int k) const { return (facet + 1 + k) % (simplex_.dimension + 1); }
  [[nodiscard]] std::pair<double, double> clip(const LineSource& source) const;
  [[nodiscard]] Barycentric edge_moments(int facet, const Point& point, double height) const;
  [[nodiscard]] Barycentric triangle_moments(int facet, const Point& point, double height) const;
  [[nodiscard]] SourceMoments point_moments(const Point& point) const;
  [[nodiscard]] SourceMoments gauss_moments(const LineSource& source) const;
  [[nodiscard]] SourceMoments refined_moments(const LineSource& source, const SourceMoments& estimate,
                                              double error, int halvings) const;
  [[nodiscard]] SourceMoments distant_moments(const LineSource& source) const;

  Simplex simplex_;
  BarycentricMap coordinates_;
  double tolerance_;
};

}  // namespace mlqmc::inline problems
