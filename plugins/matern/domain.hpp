#pragma once

#include <filesystem>

#include "engine/json/setting.hpp"
#include "geometry/hierarchy.hpp"
#include "problems/matern/covariance.hpp"

namespace mlqmc {

/// Reads "domain". The field's own dimension is not used, since it follows from the result.
std::shared_ptr<const MeshHierarchy> read_domain(const Setting& domain, const Matern& field,
                                                 const std::filesystem::path& folder);

/// Fails at `place` unless one of the groups has this name or tag. `kind` is "region" or "boundary".
void check_group(const Setting& place, std::span<const Group> groups, const std::string& name,
                 const std::string& kind);

}  // namespace mlqmc
