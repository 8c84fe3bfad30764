// Matérn fields on your own meshes, for your own solver. Bad input throws std::invalid_argument.
#pragma once

#include "mlqmc/model.hpp"

// The empty braces let callers leave members out without a warning.
// NOLINTBEGIN(readability-redundant-member-init)
namespace mlqmc {

/// A conforming mesh of segments, triangles or tetrahedra. Every vertex belongs to a cell.
struct MeshArrays {
  int dimension = 0;
  std::vector<double> vertices{};      ///< `dimension` coordinates for each in turn.
  std::vector<std::uint32_t> cells{};  ///< dimension + 1 vertices for each in turn, counted from 0.
};

/// As a study's "field".
struct MaternField {
  double smoothness = 1;
  std::vector<double> correlation_length{1};  ///< One, or one for each axis.
  std::vector<double> rotation_degrees{};
  double mean = 0;
  double variance = 1;
};

/// A measurement of the field.
struct FieldObservation {
  std::vector<double> point;  ///< With as many coordinates as the vertices have.
  double value = 0;
  double noise_variance = 0;
};

/// One white noise's field at the vertices of a level's mesh, in their order, and of the mesh below if the
/// level is coupled.
struct CoupledFields {
  std::vector<double> fine;
  std::vector<double> coarse;
};

/// Level l is mesh l; they need not be nested. The field is a spectral series on a grid of its own, and each
/// vertex has the stated variance. Only where that grid would be far larger than the meshes, as for strongly
/// graded ones, it runs the gmsh program to mesh a box around each.
/// Copies share their work, and several threads may use one at once.
class MLQMC_EXPORT MaternSampler {
 public:
  MaternSampler(const std::vector<MeshArrays>& meshes, const MaternField& field);
  /// The field given the observations, which lie in or near the meshes.
  MaternSampler(const std::vector<MeshArrays>& meshes, const MaternField& field,
                const std::vector<FieldObservation>& observations);
  /// Its values are those of `transform`, an expression of the field u and the coordinates x, y and z. The
  /// observations are still of u.
  MaternSampler(const std::vector<MeshArrays>& meshes, const MaternField& field,
                const std::vector<FieldObservation>& observations, const std::string& transform);

  [[nodiscard]] int levels() const;

  /// Independent samples, the same for the same seed.
  [[nodiscard]] std::vector<CoupledFields> sample(LevelKey key, std::size_t count,
                                                  std::uint64_t seed = 0) const;

  /// A problem whose `solve(int level, std::span<const double> field)` returns the output, or an array of
  /// them. Several threads call it at once. `seconds_per_vertex` is roughly its cost.
  template <class Solve>
  [[nodiscard]] std::unique_ptr<Problem> problem(Solve solve,
                                                 const std::vector<std::string>& outputs = {"value"},
                                                 double seconds_per_vertex = 1e-6) const {
    const auto solve_all = [solve = std::move(solve), count = outputs.size()](
                               int level, std::span<const CoupledFields> fields, const Batch& batch) {
      for (std::size_t k = 0; k < fields.size(); ++k) {
        if (batch.needs_fine())
          detail::store(solve(level, std::span(fields[k].fine)), count, batch, k, false);
        if (batch.needs_coarse())
          detail::store(solve(level - 1, std::span(fields[k].coarse)), count, batch, k, true);
      }
    };
    return batched_problem(solve_all, outputs, seconds_per_vertex);
  }

  /// The same where `solve` takes the fields of a whole batch, and fills its outputs.
  using BatchSolve =
      std::function<void(int level, std::span<const CoupledFields> fields, const Batch& batch)>;
  [[nodiscard]] std::unique_ptr<Problem> batched_problem(BatchSolve solve, std::vector<std::string> outputs,
                                                         double seconds_per_vertex) const;

  /// The same where `solve` also reads the batch's first `model.inputs` inputs, which are standard normals.
  /// Of the model's other members only `outputs`, `declarations` and the first of `seconds` count, which is
  /// per vertex. For Sobol' indices, the field is the input `field_name`.
  [[nodiscard]] std::unique_ptr<Problem> problem_with_inputs(BatchSolve solve, Model model,
                                                             std::string field_name = "field") const;

 private:
  class State;
  class SolverProblem;

  std::shared_ptr<State> state_;
};

}  // namespace mlqmc
// NOLINTEND(readability-redundant-member-init)
