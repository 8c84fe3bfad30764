#pragma once

#include "fitting.hpp"

namespace mlqmc::plugins {

/// The file whose arrays a study may name: the finest of the domain's.
std::optional<std::filesystem::path> mesh_with_arrays(const Setting& domain,
                                                      const std::filesystem::path& folder);

/// Declares what the levels leave unresolved of the arrays, and refuses a cell without data.
/// `parameters.levels` are the background.
void check_arrays(const StudyFit& fit, DiffusionParameters& parameters);

}  // namespace mlqmc::plugins
