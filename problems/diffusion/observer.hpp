// The parts that an output may read. It sets up an Observer from some of the contexts, which last only during
// that set-up, and the Observer turns some of the states of each batch into a number for each sample.
#pragma once

#include "problems/diffusion/transport/tracking.hpp"
#include "problems/field/field_at_points.hpp"
#include "problems/field/formation.hpp"
#include "problems/field/formation_space.hpp"

namespace mlqmc::inline problems {

struct SpaceContext {
  const FunctionSpace* space;                   ///< It outlives the observer.
  std::span<const Index> point_positions;       ///< For each quadrature point, its place in the coefficient.
  const MeshEdges* edges;                       ///< Null unless an equation has linear elements.
  mutable PointLocator locator{space->mesh()};  ///< All outputs share its search tree.
  mutable std::vector<ExteriorFacet> known_exterior;

  [[nodiscard]] std::span<const ExteriorFacet> exterior() const;
};

struct FieldContext {
  const FieldParameters* parameters;
  const FormationSpace* on;                      ///< The unit field has the basis functions of its `space`.
  std::span<const Formation> formations;         ///< As in DiffusionParameters.
  const UnresolvedVariance* unresolved;          ///< Null without upscaling.
  std::span<const double> unresolved_at_points;  ///< σ² s² where the coefficient lives, or empty.

  /// s² at a point of a cell, as a share of the field's variance; 0 without upscaling.
  [[nodiscard]] double unresolved_share(Index cell, const Barycentric& at, const Point& point) const;
};

struct FlowContext {
  const EquationParameters* equation;
  const Forcing* forcing;
  std::span<const Index> positions;  ///< For each basis function, its place in a FlowState's solution.
  double offset;                     ///< To be added to that solution.
  const LoadRates* rates;            ///< Those of a FlowState. They outlive the observer.
};

/// The unit field by basis function, and the uncertain parameters.
struct FieldState : FieldAtPoints::Inputs {
  std::span<const Pack> coefficient;
  std::span<const Pack> residuals;  ///< Of the ObservationLikelihood, if there is one.
};

/// The vectors of a FieldState and a FlowState, for an output that records its derivatives by them.
struct ActiveState {
  const FieldState* field;
  ActiveVector unit_field;
  ActiveVector coefficient;
  ActiveVector solution;
  ActiveVector boundary_fluxes;
  ActiveVector rates;
};

struct ParticleFlux {
  ConservativeFlux::Worker* flux;
  ParameterBatch parameters;  ///< Its `errors` also take the samples that have no output.
  std::vector<Pack>* scratch;
};

/// Throws std::invalid_argument if the point at this key of an output is far outside a level's mesh.
void require_near_mesh(const Location& location, const std::string& output, const char* key);

}  // namespace mlqmc::inline problems
