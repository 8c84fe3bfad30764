#pragma once

#include "problems/diffusion/function_of_parts.hpp"
#include "problems/fem/space_hierarchy.hpp"
#include "problems/fem/spatial_function.hpp"

namespace mlqmc::inline problems {

// What an output may read; see observer.hpp.
struct SpaceContext;
struct FieldContext;
struct FlowContext;
struct FieldState;
struct FlowState;
struct ParticleFlux;
struct PathPoint;
struct ActiveState;
struct Active;

/// An output on one mesh. Any thread may call it.
struct Observer {
  FunctionOfParts<Pack, FieldState, FlowState, ParticleFlux> value;
  /// That of its particle in one lane, if it has one.
  std::function<std::vector<PathPoint>(const ParticleFlux&, std::size_t lane)> path;
  /// The value again, with its derivatives at fixed parameters. A differentiable output may lack it only if
  /// it depends on nothing but the parameters.
  std::function<Active(const ActiveState&)> active;
};

/// The relative errors that cells make because they lack the field's shorter scales.
struct ScaleErrors {
  double conductivity = 0;
  double travel_time = 0;  ///< Beyond what the conductivity explains.
  double coefficient = 0;  ///< Of the mean of e^u. That of its square is four times as large.
  double field_square = 0;
};

/// What is known of a level before it is built.
struct LevelSize {
  MeshSize mesh;
  int dimension;
  int degree;
  bool is_field_uncertain;
};

/// An output of a study: what it needs of the levels, and how to observe it on each. Its own parameters are
/// captured by its functions.
struct QuantityOfInterest {
  std::string name;
  bool logarithm = false;
  std::optional<double> time;
  bool continues_series = false;  ///< Whether it is the output before it, at a later time.
  bool is_drawdown = false;       ///< It then reads the FlowState's reference.

  bool needs_coefficient = false;      ///< At the quadrature points, even if there is no equation.
  bool needs_boundary_fluxes = false;  ///< The solver's tolerance then applies to them.
  bool follows_particle = false;       ///< Through the ParticleFlux, which is built only for such outputs.
  bool is_irregular = false;           ///< Its error does not fall steadily with the cell size.
  bool is_differentiable = false;      ///< By its Observer's `active`.
  std::optional<Point> head_at;        ///< If it is the head at one place.
  /// Those that it takes in cells. The meshes follow their jumps, and must resolve them.
  std::vector<SpatialFunction> functions;
  /// The multiple of each that its own relative error has. That of the conductivity is measured if it can be.
  ScaleErrors scale_errors{.conductivity = 1};
  /// Its memory on a level, if that counts, given the share of the cells that `region` has.
  std::function<double(const LevelSize&, double share)> bytes;
  std::string region;

  /// It returns an Observer, or just its `value`.
  FunctionOfParts<Observer, QuantityOfInterest, SpaceContext, FieldContext, FlowContext> observe;
};

}  // namespace mlqmc::inline problems
