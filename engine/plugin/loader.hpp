#pragma once

#include <filesystem>
#include <map>

#include "mlqmc/plugin.h"

namespace mlqmc::engine {

/// The folder that holds bin/mlqmc and lib/mlqmc.
std::filesystem::path installation_prefix();

/// The plugins on the search path, by name. Of two with the same name, the first is taken.
std::map<std::string, std::filesystem::path> available_plugins();

/// Loads a plugin for the life of the process. A name with a slash or ending in .so is a path relative to
/// `folder`. Any other is looked for in MLQMC_PLUGIN_PATH, then among the plugins shipped with the program.
/// Throws std::invalid_argument if there is no such plugin.
const mlqmc_plugin& load_plugin(const std::string& name, const std::filesystem::path& folder);

}  // namespace mlqmc::engine
