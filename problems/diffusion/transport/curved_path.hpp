// The path of a particle through a cell near wells.
//
// The flux is the sum of their near fields c S and a Raviart–Thomas field, which carries the rest F_j of each
// outflow. In the terms of tracking.hpp,
//
//   dλ_j/ds = D λ_j - F_j + d |T| ∇λ_j · Σ c S.
//
// The classical Runge–Kutta method follows that, in steps that are a share of the distance from the
// nearest well, until the particle leaves the cell or reaches the radius of a well that pumps.
//
// Two cells agree on the whole flow through their facet, but not at each point if their strengths differ. So
// a particle slides along a facet where the other side does not take its water, as at a wall or at clay.
#pragma once

#include "problems/diffusion/transport/flux.hpp"

namespace mlqmc::inline problems {

struct PathPoint {
  Point point;
  double time;
};

class CurvedPath {
 public:
  CurvedPath(ConservativeFlux::Worker& flux, Index cell, std::size_t lane);

  /// Whether particles take such a path in a cell. Beside clay, an error at a point of a facet would decide
  /// which of them enter, so there they take the exact straight path unless a well is close.
  static bool is_taken(const ConservativeFlux& flux, Index cell) {
    const auto wells = flux.well_terms(cell);
    return std::ranges::any_of(wells, [](const auto& well) { return well.near->is_close; }) ||
           (!wells.empty() &&
            std::ranges::none_of(wells, [](const auto& well) { return well.near->crosses_barrier; }));
  }

  struct End {
    Barycentric at;
    double time;
    std::optional<std::size_t> facet;  ///< By which it leaves; empty if it has reached a well.
  };

  [[nodiscard]] bool is_at_rest(const Barycentric& at) const;
  /// From a point and a time. `pace` is dt/ds. Appends the bends to `path`, if there is one. It has no
  /// result, and appends nothing, if the particle finds no way out.
  [[nodiscard]] std::optional<End> follow(Barycentric at, double time, double pace,
                                          std::vector<PathPoint>* path) const;

 private:
  /// What the wells allow a particle at one point.
  struct Outlook {
    double step;                    ///< The longest s.
    std::optional<double> arrival;  ///< The s that is left, if the particle is as good as in a well.
  };

  /// dλ/ds. It does not point out through the facets in `walls`.
  [[nodiscard]] Barycentric velocity(const Barycentric& at, std::bitset<4> walls = {}) const;
  [[nodiscard]] Outlook outlook(const Barycentric& at, const Barycentric& speeds, double elapsed) const;
  [[nodiscard]] bool can_pass(std::size_t facet, const Barycentric& at, double outflow) const;
  /// Moves by the step, or to a facet on the way. Returns the s that this took.
  double advance(Barycentric& at, const Barycentric& speeds, double step, std::bitset<4> walls) const;

  ConservativeFlux::Worker* flux_;
  Index cell_;
  std::size_t lane_;
  std::span<const ConservativeFlux::WellTerm> wells_;
  Simplex simplex_;
  BarycentricMap coordinates_;
  double scale_;  ///< d |T|
  Barycentric rest_{};
  double divergence_ = 0;
  double gross_flow_ = 0;  ///< The sum of the whole flows in and out.
};

}  // namespace mlqmc::inline problems
