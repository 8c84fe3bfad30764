#pragma once

#include "common/json/setting.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc::plugins {

/// Refuses listed meshes whose cells do not shrink, since no error bar could show their error. Lesser faults
/// are added to the warnings.
void check_listed_meshes(const Setting& domain, DiffusionParameters& parameters);

}  // namespace mlqmc::plugins
