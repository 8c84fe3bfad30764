#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "mlqmc/declarations.hpp"
#include "problems/diffusion/maps/map_parameters.hpp"
#include "problems/diffusion/quantity_of_interest.hpp"
#include "problems/diffusion/time/time_parameters.hpp"
#include "problems/field/formation_fields.hpp"
#include "problems/field/shared_fields.hpp"
#include "problems/field/spde/noise_choice.hpp"
#include "sampling/input_distribution.hpp"

namespace mlqmc::inline problems {

struct BoundaryCondition {
  enum class Kind : std::uint8_t { kDirichlet, kNeumann, kRobin };

  std::string boundary;  ///< A name, a tag, or kRemainder for the exterior facets that no other one lists.
  Kind kind;
  SpatialFunction value;     ///< The solution, the inflow per unit of measure, or the head h behind a bed.
  SpatialFunction leakance;  ///< Of that bed: the inflow is leakance × (h - p).
  std::optional<SpatialFunction> bottom;  ///< Of that bed. A p below it counts as this.
};

/// A sink at a point, or along a straight screen.
struct WellParameters {
  std::string name;
  Point from;
  Point to;                           ///< The same as `from` for a point.
  SpatialFunction pumping;            ///< Positive takes water out.
  double radius = 0;                  ///< 0 if it is not given.
  bool has_uncertain_medium = false;  ///< Whether the anisotropy across it names parameters.

  [[nodiscard]] bool is_screen() const { return from != to; }
};

/// The transmissivity is e^u K (min(p, top) - bottom).
struct WaterTableParameters {
  SpatialFunction bottom;
  std::optional<SpatialFunction> top;
};

/// S ∂p/∂t - ∇·(e^u K ∇p) = source - wells. Facets without a condition have no flow.
struct EquationParameters {
  SpatialFunction source;
  std::vector<BoundaryCondition> conditions;
  /// The diagonal of K, one function for each axis of the mesh; empty for K = I.
  std::vector<SpatialFunction> anisotropy;
  std::vector<WellParameters> wells;
  std::optional<WaterTableParameters> water_table;
  std::optional<TimeParameters> time;  ///< Empty for a steady state.

  [[nodiscard]] bool has_uncertain_anisotropy() const {
    return std::ranges::any_of(anisotropy, &SpatialFunction::is_uncertain);
  }

  /// Whether it is linear, with a matrix that does not change in time.
  [[nodiscard]] bool has_constant_matrix() const {
    return !water_table && std::ranges::none_of(conditions, [&](const BoundaryCondition& condition) {
      return condition.bottom || (time && time->changes(condition.leakance));
    });
  }

  /// Those that it has of the water table's bottom and top, the storage, the specific yield and the initial
  /// heads.
  [[nodiscard]] std::vector<const SpatialFunction*> aquifer_functions() const {
    std::vector<const SpatialFunction*> functions;
    if (water_table) functions.push_back(&water_table->bottom);
    if (water_table && water_table->top) functions.push_back(&*water_table->top);
    if (time) functions.insert(functions.end(), {&time->storage, &time->specific_yield});
    if (time && time->initial) functions.push_back(&*time->initial);
    return functions;
  }

  /// The sinks that may run dry: under a water table each well, and then all others as one.
  [[nodiscard]] std::size_t watched_sinks() const { return water_table ? wells.size() + 1 : 0; }
};

/// In heights of the nearest cell. Where a boundary is curved, a point of one level's domain may lie just
/// outside another's.
inline constexpr double kFarthestOutside = 1;

struct UncertainParameter {
  std::string name;
  InputDistribution distribution;
};

/// Refinements of the method that change a level's samples. A run keeps those that it began with, since its
/// levels would not telescope otherwise.
struct Discretization {
  bool fitted_meshes = true;        ///< Cells follow the jumps of the study's expressions.
  bool corrected_triangles = true;  ///< Upscaling also removes the excess flow of linear triangles.
  bool well_near_fields = true;     ///< Each well has a NearField.
  bool tight_tolerance_without_field = true;
  /// Joins each level's fingerprint. Every set of switches that a study can choose has its own.
  std::optional<std::uint8_t> tag = 2;
};

/// How a scenario's field relates to those of the others. It is empty in a study without scenarios.
struct FieldSharing {
  std::string event;                          ///< The one of Declarations::event_parts.
  std::shared_ptr<SharedFieldLevels> levels;  ///< With scenarios on the same meshes.
  bool borrows = false;                       ///< Whether an earlier one of those samples the field.
};

struct DiffusionParameters {
  Discretization discretization;
  LevelLayout levels;
  /// They lead the inputs of every level: those that the study names, then the normals of
  /// each formation's kriging.
  std::vector<UncertainParameter> uncertain;
  FieldParameters field;  ///< With several formations: the moments of all, and the shortest correlation.
  std::vector<Formation>
      formations;  ///< If there are none, `field` holds everywhere and has no observations.
  NoiseOptions noise;
  FieldSharing sharing;
  bool upscaling = true;  ///< Whether cells allow for the variance that they cannot resolve.
  std::optional<EquationParameters> equation;
  SolverSettings solver;
  std::vector<QuantityOfInterest> outputs;
  std::vector<Measurement> measurements;  ///< One for each of the last outputs.
  std::vector<Point> piezometers;         ///< Where heads were measured.
  std::vector<Series> series;
  std::vector<MapParameters> maps;
  std::vector<std::string> warnings;
  std::vector<Unresolved> unresolved;  ///< Features of the functions that the first levels do not see.

  [[nodiscard]] std::vector<Formation> all_formations() const {
    return formations.empty() ? std::vector<Formation>{{"", field}} : formations;
  }
  [[nodiscard]] bool has_uncertain_lengths() const {
    return std::ranges::any_of(formations, [](const Formation& own) { return own.field.lengths != nullptr; });
  }
  /// Those that all formations have in common; see `options_for`.
  [[nodiscard]] FieldOptions field_options() const { return {.noise = noise, .solver = solver}; }
  [[nodiscard]] std::span<const UncertainParameter> named_parameters() const {
    std::size_t count = uncertain.size();
    for (const Formation& formation : formations) count -= formation.kriging_normals();
    return std::span(uncertain).first(count);
  }
  /// Of the outputs that declare this need.
  [[nodiscard]] auto count_outputs(bool QuantityOfInterest::* need) const {
    return std::ranges::count(outputs, true, need);
  }
  [[nodiscard]] bool has_map(MapParameters::Of of) const {
    return std::ranges::count(maps, of, &MapParameters::of) > 0;
  }
  [[nodiscard]] bool has_particles() const {
    return count_outputs(&QuantityOfInterest::follows_particle) > 0 || has_map(MapParameters::Of::kCapture);
  }
  /// Those that the outputs and the maps take in cells.
  [[nodiscard]] std::vector<const SpatialFunction*> observed_functions() const {
    std::vector<const SpatialFunction*> functions;
    for (const QuantityOfInterest& output : outputs) {
      for (const SpatialFunction& function : output.functions) functions.push_back(&function);
    }
    for (const MapParameters& map : maps) {
      if (map.of == MapParameters::Of::kCapture) functions.push_back(&map.capture.porosity);
    }
    return functions;
  }
  [[nodiscard]] bool has_drawdown() const {
    return count_outputs(&QuantityOfInterest::is_drawdown) > 0 || has_map(MapParameters::Of::kDrawdown);
  }

  /// Whether the equation is in time or nonlinear, and so takes a BalanceDriver.
  [[nodiscard]] bool needs_balance_driver() const {
    return equation && (equation->time || !equation->has_constant_matrix());
  }
};

}  // namespace mlqmc::inline problems
