#pragma once

#include <filesystem>
#include <memory>

#include "common/json/setting.hpp"
#include "geometry/hierarchy/hierarchy.hpp"
#include "problems/field/covariance.hpp"

namespace mlqmc {

/// Reads "domain". The field's dimension is 0, or else must be the domain's. `degree` is the highest in use.
/// Remarks on files go to `notes`.
std::shared_ptr<const MeshHierarchy> read_domain(const Setting& domain, const Matern& field, int degree,
                                                 const std::filesystem::path& folder,
                                                 std::vector<std::string>& notes);

}  // namespace mlqmc
