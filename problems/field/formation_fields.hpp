#pragma once

#include <deque>

#include "problems/field/formation.hpp"
#include "problems/field/formation_space.hpp"
#include "problems/field/random_field.hpp"

namespace mlqmc::inline problems {

/// How to sample a formation's field, given the options that all formations have in common.
FieldOptions options_for(const Formation& formation, FieldOptions common);

/// The fields of mean 0 and variance 1 of all formations, on all levels. Each is a RandomField on the mesh of
/// its own cells, so together they cost about as much as one on the whole mesh.
class FormationFields {
 public:
  /// The spaces must outlive it.
  FormationFields(SpaceHierarchy& spaces, std::vector<Formation> formations, const FieldOptions& common);
  FormationFields(const FormationFields&) = delete;
  FormationFields& operator=(const FormationFields&) = delete;

  /// Builds the level's meshes. Throws std::invalid_argument if a formation has no cell there.
  const FormationSpace& space(int level);

  /// These three are as for RandomField, with the nodes of that space.
  [[nodiscard]] Cost cost(LevelKey key) const;
  std::unique_ptr<UnresolvedVariance> unresolved_variance(int level);
  FieldLevel prepare(LevelKey key);

 private:
  [[nodiscard]] bool is_one_field() const { return formations_.front().region.empty(); }

  SpaceHierarchy* spaces_;
  std::vector<Formation> formations_;
  std::deque<SpaceHierarchy> own_spaces_;  ///< Empty for one field.
  std::deque<RandomField> fields_;
  std::map<int, FormationSpace> levels_;
};

}  // namespace mlqmc::inline problems
