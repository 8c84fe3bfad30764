#pragma once

#include "geometry/mesh/location.hpp"
#include "problems/diffusion/transport/tracking.hpp"
#include "problems/field/field_at_points.hpp"

namespace mlqmc {

/// One batch of samples on one mesh.
struct Realization {
  ParameterBatch parameters;              ///< Its `errors` also take the samples that have no output.
  std::span<const Pack> unit_field;       ///< Of mean 0 and variance 1, by basis function.
  std::span<const Pack> coefficient;      ///< At the quadrature points, in the forward model's order.
  std::span<const Pack> solution;         ///< In the forward model's order, minus its offset.
  std::span<const Pack> boundary_fluxes;  ///< At the fixed nodes.
  std::span<const Pack> rates;
  ConservativeFlux::Worker* flux = nullptr;  ///< Null unless an output follows a particle.
  std::vector<Pack>* scratch = nullptr;

  [[nodiscard]] FieldAtPoints::Inputs field_inputs() const { return {unit_field, parameters, scratch}; }
  [[nodiscard]] std::span<Pack> scratch_for(std::size_t size) const {
    if (scratch->size() < size) scratch->resize(size);
    return std::span(*scratch).first(size);
  }
};

/// Turns a realization into a number for each sample.
class QuantityOfInterest {
 public:
  virtual ~QuantityOfInterest() = default;
  virtual Pack operator()(const Realization& realization) const = 0;
  /// That of its particle in one sample; empty if it has none.
  [[nodiscard]] virtual std::vector<PathPoint> path(const Realization& /*realization*/,
                                                    std::size_t /*lane*/) const {
    return {};
  }
};

/// What a quantity of interest is set up from. These are valid only during the set-up.
struct OutputContext {
  const FunctionSpace* space;
  const FieldParameters* field;
  const Kriging* observations;                   ///< Null if there are none.
  const UnresolvedVariance* unresolved;          ///< Null without upscaling.
  std::span<const double> unresolved_at_points;  ///< σ² s² where the coefficient lives, or empty.
  std::span<const Index> point_positions;        ///< For each quadrature point, its place in the coefficient.
  const EquationParameters* equation;            ///< Null if there is none.
  const FlowOperator* model;                     ///< Likewise.
  const Forcing* forcing;                        ///< Likewise.
  const MeshEdges* edges;                        ///< Null unless the equation has linear elements.
  mutable PointLocator locator{space->mesh()};   ///< All point outputs share its search tree.
  mutable std::vector<ExteriorFacet> known_exterior;

  [[nodiscard]] std::span<const ExteriorFacet> exterior() const;
  /// s² at a point of a cell, as a share of the field's variance; 0 without upscaling.
  [[nodiscard]] double unresolved_share(Index cell, const Barycentric& at, const Point& point) const;
};

/// Throws std::invalid_argument if the point at this key of an output is far outside a level's mesh.
void require_near_mesh(const Location& location, const OutputParameters& output, const char* key);

// Each type of output has a file of its own.
using MakeOutput = std::unique_ptr<QuantityOfInterest>(const OutputParameters&, const OutputContext&);
MakeOutput make_integral;
MakeOutput make_uncertain_field_integral;
MakeOutput make_point_value;
MakeOutput make_outflow;
MakeOutput make_well_head;
MakeOutput make_travel_time;

std::unique_ptr<QuantityOfInterest> make_output(const OutputParameters& output, const OutputContext& context);

}  // namespace mlqmc
