#pragma once

#include "problems/field/field_parameters.hpp"
#include "problems/field/observation_likelihood.hpp"

namespace mlqmc::inline problems {

struct CommonSeries;

/// A part of the domain with a field of its own, which is independent of those of all other parts.
struct Formation {
  std::string region;  ///< A region's label, or kRemainder. Empty if the study has one field everywhere.
  FieldParameters field;
  std::shared_ptr<const Kriging> observations;  ///< What the sampler conditions on.
  /// Null unless the field has observations, and parameters.
  std::shared_ptr<const UncertainKriging> uncertain_kriging;
  std::shared_ptr<const ObservationLikelihood> likelihood;  ///< Of those, in one scenario only.
  std::shared_ptr<CommonSeries> series;                     ///< With scenarios on other meshes.

  [[nodiscard]] bool is_random() const { return field.variance.constant() != 0; }
  /// The parameters that its kriging adds to those that the study names.
  [[nodiscard]] std::size_t kriging_normals() const {
    return uncertain_kriging ? uncertain_kriging->normals() : 0;
  }
};

/// For each cell, the position of its formation. Throws std::invalid_argument for a cell with none, or two.
std::vector<Index> formations_by_cell(std::span<const Formation> formations, const Mesh& mesh);

/// For each vertex, the first of its cells' formations.
std::vector<Index> formations_by_vertex(std::span<const Formation> formations, const Mesh& mesh);

/// The mesh of one formation's cells, in their order and without groups. It may have none.
Mesh formation_mesh(std::span<const Formation> formations, std::size_t formation, const Mesh& mesh);

}  // namespace mlqmc::inline problems
