#pragma once

#include <deque>

#include "geometry/mesh/edge_splitting.hpp"
#include "problems/fem/fitting/piecewise_expression.hpp"

namespace mlqmc::inline problems {

struct FittingParameters {
  /// A vertex this close to a surface, as a share of the domain's diagonal, lies on it.
  double tolerance = 1e-8;
  /// A surface is slack within this share of the domain's extent across it.
  double most_slack = 0.05;
  /// Level 0 is refined until φ departs from its linear interpolant by at most this share of its change in a
  /// cell. A circle then has 8 to 12 sides. From 1/4 on, a small disc at a vertex would pass for flat.
  double most_curvature = 0.18;
  /// Cells are graded towards a corner within this many cell diameters of level 0, in 2D and in 3D. Along an
  /// edge in 3D, a wider zone gains no more accuracy than it costs.
  std::array<double, 2> grading_radius{1.5, 0.5};
  /// What level 0 gains for that or for curvature may grow to this many cells two levels further.
  double most_added_cells = 2e6;
};

/// An expression whose surfaces the levels are to follow.
struct FittedExpression {
  /// What it is to the equation. Where the jumps of any but a load meet or end, the solution is singular.
  enum class Role : std::uint8_t { kLogConductance, kConductance, kHead, kLoad };

  std::string path;  ///< For messages.
  std::string text;
  ParameterRanges parameters;
  bool on_facets = false;  ///< Whether it is taken on a boundary, and not in cells.
  /// The region or boundary where it holds. If the mesh has no such group: all cells, or the exterior.
  std::string group;
  Role role = Role::kConductance;
  bool refines_curves =
      true;  ///< If not, its curves count only as far as the background's vertices show them.
  /// The largest diameter of a cell of level 0 that its surfaces may cross, also those that a parameter
  /// moves.
  double cell_size = kInfinity;
  /// Whether it chooses facets. A surface that runs beside a chosen one, as in x < 0.01 for the side x = 0,
  /// is then only slack, and is not to cut a strip off the neighbouring sides.
  bool chooses_facets = false;
  std::size_t raster_lines = 0;  ///< If its surfaces are lines of a raster: the most along one axis.
};

/// One surface of one expression, in a mesh's own coordinates.
class Interface {
 public:
  using Branches = PiecewiseExpression::Branches;

  /// All must outlive it.
  Interface(const FittedExpression& source, PiecewiseExpression& expression,
            const PiecewiseExpression::Surface& surface, const Mesh& mesh, double tolerance)
      : source_(&source), expression_(&expression), surface_(&surface), mesh_(&mesh), tolerance_(tolerance) {}

  [[nodiscard]] const FittedExpression& source() const { return *source_; }
  [[nodiscard]] PiecewiseExpression& expression() const { return *expression_; }
  [[nodiscard]] const PiecewiseExpression::Surface& surface() const { return *surface_; }
  /// Among the expression's surfaces.
  [[nodiscard]] std::size_t position() const { return surface_ - expression_->surfaces().data(); }
  /// As a distance.
  [[nodiscard]] double tolerance() const { return tolerance_; }

  [[nodiscard]] Branches branches(const Point& point) const {
    return expression_->branches(*surface_, mesh_->frame.to_user(point));
  }
  /// φ
  double operator()(const Point& point, const Branches& branches = {}) const {
    return expression_->level_set(*surface_, mesh_->frame.to_user(point), branches);
  }
  /// ∇φ, by differences over a small share of `length`.
  [[nodiscard]] Point gradient(const Point& point, const Branches& branches, double length) const;
  [[nodiscard]] Enclosure bounds(const Simplex& simplex) const;
  /// Whether the expression may change its branch there within this distance of the box around some points.
  [[nodiscard]] bool matters_near(std::span<const Point> points, double distance) const;
  [[nodiscard]] bool matters_near(const Point& point, double distance) const {
    return matters_near({&point, 1}, distance);
  }

 private:
  const FittedExpression* source_;
  PiecewiseExpression* expression_;
  const PiecewiseExpression::Surface* surface_;
  const Mesh* mesh_;
  double tolerance_;
};

/// The surfaces of some expressions on one mesh. Its last region is the domain, and its last boundary is the
/// domain's exterior if an expression is on facets. It serves one thread.
class Interfaces {
 public:
  /// An interface, and the cells or facets that it may cross.
  struct Crossing {
    const Interface* interface;
    const SplitSimplices* simplices;
    std::vector<Index> candidates;
    Index count;  ///< Of the simplices, when the candidates were found.

    /// Visits the candidates as they are split now.
    template <class Visit>
    void for_each(const Visit& visit) const {
      for (const Index candidate : candidates) simplices->for_each_part(candidate, count, visit);
    }
  };

  /// The expressions and the mesh must outlive it. `domain` are the bounds of the domain.
  Interfaces(std::span<const FittedExpression> expressions, const SplitMesh& mesh, const Box& domain,
             const FittingParameters& parameters);

  /// For the interfaces that `wanted` accepts and that may cross the mesh, by interval arithmetic. Planes
  /// come first, and a switch after those inside it.
  std::vector<Crossing> crossings(const std::function<bool(const Interface&)>& wanted);

 private:
  [[nodiscard]] std::vector<Index> simplices_in_group(const FittedExpression& source) const;
  [[nodiscard]] bool is_slack(const Interface& interface, std::span<const Index> facets) const;

  const SplitMesh* mesh_;
  Point most_slack_;  ///< Along each of the user's axes.
  std::deque<PiecewiseExpression> expressions_;
  std::vector<std::vector<Interface>> interfaces_;  ///< By expression.
};

/// The bounds of some points in the user's coordinates.
Box user_bounds(const Frame& frame, std::span<const Point> points);

}  // namespace mlqmc::inline problems
