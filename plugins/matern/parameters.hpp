#pragma once

#include <filesystem>

#include "engine/json/setting.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc {

/// Reads and checks the study's "problem". Files are relative to `folder`.
DiffusionParameters read_parameters(const Setting& problem, const std::filesystem::path& folder);

}  // namespace mlqmc
