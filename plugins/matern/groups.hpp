#pragma once

#include <filesystem>
#include <memory>

#include "common/expression/variables.hpp"
#include "common/json/setting.hpp"
#include "geometry/hierarchy/separate_meshes.hpp"
#include "problems/fem/fitting/interfaces.hpp"

namespace mlqmc::plugins {

/// The groups that "domain.regions" and "domain.boundaries" define, by an expression or by a file.
class StudyGroups {
 public:
  StudyGroups() = default;
  /// Checks the keys and reads the files.
  StudyGroups(const Setting& domain, const Variables& variables, const std::filesystem::path& folder);

  [[nodiscard]] bool empty() const { return definitions_.empty(); }

  /// They get the tags after the mesh's own. Throws std::invalid_argument if one is empty or its name is
  /// taken. With `notes`, it also warns of groups that the cells do not follow.
  void add_to(Mesh& mesh, std::vector<std::string>* notes = nullptr) const;

  /// Takes out those that an expression chooses within the domain, which the levels can be fitted to.
  StudyGroups take_conditional();
  /// Takes out those of them that these meshes do not follow.
  StudyGroups take_unfollowed(const std::shared_ptr<const MeshHierarchy>& meshes);
  /// Their expressions.
  [[nodiscard]] std::vector<FittedExpression> conditions() const;

  struct Definition;

 private:
  [[nodiscard]] bool is_conditional(const Definition& group) const;
  StudyGroups take_if(const std::function<bool(const Definition&)>& is_taken);

  std::vector<std::shared_ptr<const Definition>> definitions_;  ///< The regions come first.
  std::string domain_region_;                                   ///< Empty if the whole mesh is the domain.
};

/// The same meshes, each with these groups too.
MeshSource with_groups(MeshSource source, const StudyGroups& groups, std::vector<std::string>& notes);

}  // namespace mlqmc::plugins
