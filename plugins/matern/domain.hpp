#pragma once

#include <filesystem>
#include <memory>

#include "common/json/setting.hpp"
#include "geometry/hierarchy/hierarchy.hpp"
#include "groups.hpp"
#include "problems/field/covariance.hpp"

namespace mlqmc::plugins {

/// The meshes that "domain" describes, before it is known whether the field needs a box around them.
struct Domain {
  /// With no box, unless the user's files mesh one.
  std::shared_ptr<const MeshHierarchy> meshes;
  /// In a box. It fills in the defaults of the padding's keys, and may run Gmsh.
  std::function<std::shared_ptr<const MeshHierarchy>()> padded;
  bool describes_box;      ///< Whether the study gives the box or its padding.
  Box box;                 ///< The box, or where it would be.
  StudyGroups unfollowed;  ///< The groups that the meshes lack, since they must be fitted to them first.
  std::vector<FittedExpression> conditions;  ///< Of the groups that they have.
};

schema::Type domain_keys();

/// Reads "domain". The field's dimension is 0, or else must be the domain's. `degree` is the highest in use.
/// Remarks on files go to `notes`. `is_fitted` says whether the levels will be fitted to the groups.
Domain read_domain(const Setting& domain, const Matern& field, int degree, bool is_fitted,
                   const Variables& variables, const std::filesystem::path& folder,
                   std::vector<std::string>& notes);

}  // namespace mlqmc::plugins
