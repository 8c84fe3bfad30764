#pragma once

#include <optional>

#include "problems/linalg/solver.hpp"
#include "problems/matern/noise_choice.hpp"

namespace mlqmc {

/// The Gaussian field u = mean + deviation · (a Matérn field of variance 1).
struct FieldParameters {
  Matern matern;
  double mean = 0;
  double deviation = 1;
};

/// The boundary named like this is every exterior facet that no other condition lists.
inline constexpr const char* kRemainingBoundary = "all";

struct BoundaryCondition {
  enum class Kind : std::uint8_t { kValue, kInflow };
  std::string boundary;  ///< A name or a tag.
  Kind kind;
  double datum;
};

/// -∇·(e^u ∇p) = source. Facets without a condition have no flow.
struct EquationParameters {
  double source = 0;
  std::vector<BoundaryCondition> conditions;
};

enum class Quantity : std::uint8_t { kSolution, kField, kCoefficient };

struct OutputParameters {
  enum class Type : std::uint8_t { kL2NormSquared, kIntegral, kAverage };
  std::string name;
  Type type;
  Quantity of = Quantity::kSolution;
  bool logarithm = false;
};

struct DiffusionParameters {
  std::shared_ptr<const MeshHierarchy> meshes;
  FieldParameters field;
  NoiseOptions noise;
  std::optional<EquationParameters> equation;
  SolverMethod solver_method = SolverMethod::kAuto;
  std::optional<double> solver_tolerance;
  std::vector<OutputParameters> outputs;
  std::vector<std::string> warnings;
};

}  // namespace mlqmc
