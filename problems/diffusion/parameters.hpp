#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "problems/field/conditioning.hpp"
#include "problems/field/field_parameters.hpp"
#include "problems/field/spde/noise_choice.hpp"
#include "problems/linalg/solver.hpp"

namespace mlqmc {

struct BoundaryCondition {
  enum class Kind : std::uint8_t { kDirichlet, kNeumann };

  std::string boundary;  ///< A name, a tag, or kRemainder for the exterior facets that no other one lists.
  Kind kind;
  SpatialFunction datum;
};

/// -∇·(e^u ∇p) = source. Facets without a condition have no flow.
struct EquationParameters {
  SpatialFunction source;
  std::vector<BoundaryCondition> conditions;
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
  std::shared_ptr<const MeshHierarchy> meshes;
  int degree = 1;
  bool raise_degree = false;  ///< Whether levels raise the degree on the first mesh, and use no other.
  FieldParameters field;
  std::shared_ptr<const Kriging> observations;
  NoiseOptions noise;
  std::optional<EquationParameters> equation;
  SolverMethod solver_method = SolverMethod::kAuto;
  std::optional<double> solver_tolerance;
  std::vector<OutputParameters> outputs;
  bool solution_statistics = false;
  std::vector<std::string> warnings;

  [[nodiscard]] int levels() const { return raise_degree ? kMaxDegree - degree + 1 : meshes->levels(); }
  [[nodiscard]] int mesh_of(int level) const { return raise_degree ? 0 : level; }
  [[nodiscard]] int degree_of(int level) const { return raise_degree ? degree + level : degree; }
};

}  // namespace mlqmc
