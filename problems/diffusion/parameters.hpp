#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "problems/field/conditioning.hpp"
#include "problems/field/field_method.hpp"
#include "problems/field/field_parameters.hpp"
#include "problems/field/spde/noise_choice.hpp"

namespace mlqmc {

struct BoundaryCondition {
  enum class Kind : std::uint8_t { kDirichlet, kNeumann };

  std::string boundary;  ///< A name, a tag, or kRemainder for the exterior facets that no other one lists.
  Kind kind;
  SpatialFunction value;  ///< The solution, or the inflow per unit of measure.
};

/// -∇·(e^u K ∇p) = source. Facets without a condition have no flow.
struct EquationParameters {
  SpatialFunction source;
  std::vector<BoundaryCondition> conditions;
  /// The diagonal of K, one function for each axis of the mesh; empty for K = I.
  std::vector<SpatialFunction> anisotropy;
};

enum class Quantity : std::uint8_t { kSolution, kField, kCoefficient };

struct OutputParameters {
  enum class Type : std::uint8_t { kL2NormSquared, kIntegral, kAverage, kPoint, kOutflow };

  std::string name;
  Type type;
  Quantity of = Quantity::kSolution;
  bool logarithm = false;
  std::string group;  ///< The region, if any, or the boundary.
  Point at{};
};

struct DiffusionParameters {
  LevelLayout levels;
  FieldParameters field;
  std::shared_ptr<const Kriging> observations;
  NoiseOptions noise;
  bool upscaling = true;  ///< Whether cells allow for the variance that they cannot resolve.
  std::optional<EquationParameters> equation;
  SolverSettings solver;
  std::vector<OutputParameters> outputs;
  bool solution_statistics = false;
  std::vector<std::string> warnings;

  [[nodiscard]] FieldOptions field_options() const { return {field.matern, observations, noise, solver}; }
};

}  // namespace mlqmc
