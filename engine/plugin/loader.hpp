#pragma once

#include <filesystem>

#include "mlqmc/plugin.h"

namespace mlqmc {

/// Loads a plugin for the life of the process. A name with a slash or ending in .so is a path relative to
/// `folder`. Any other is looked for in MLQMC_PLUGIN_PATH, then among the plugins shipped with the program.
/// Throws std::invalid_argument if there is no such plugin.
const mlqmc_plugin& load_plugin(const std::string& name, const std::filesystem::path& folder);

}  // namespace mlqmc
