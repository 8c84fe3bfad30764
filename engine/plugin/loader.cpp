#include "engine/plugin/loader.hpp"

#include <dlfcn.h>
#include <fmt/core.h>
#include <link.h>

#include <cstdlib>
#include <map>
#include <sstream>
#include <stdexcept>
#include <vector>

#include "common/json/suggestion.hpp"

namespace mlqmc::engine {
namespace {

namespace fs = std::filesystem;

std::vector<fs::path> search_path() {
  std::vector<fs::path> folders;
  if (const char* variable = std::getenv("MLQMC_PLUGIN_PATH")) {
    std::istringstream list(variable);
    for (std::string folder; std::getline(list, folder, ':');) {
      if (!folder.empty()) folders.push_back(fs::absolute(folder));
    }
  }
  folders.push_back(installation_prefix() / "lib" / "mlqmc");
  return folders;
}

fs::path locate(const std::string& name, const fs::path& folder) {
  if (name.find('/') != std::string::npos || name.ends_with(".so")) return fs::absolute(folder / name);
  const auto plugins = available_plugins();
  if (plugins.contains(name)) return plugins.at(name);
  std::vector<std::string> names;
  names.reserve(plugins.size());
  for (const auto& plugin : plugins) names.push_back(plugin.first);
  throw std::invalid_argument(
      fmt::format("plugin: there is none named \"{}\"{}", name, suggest(name, names, "plugins found:")));
}

}  // namespace

fs::path installation_prefix() {
  // This code is in bin/mlqmc, whose link map has no name, or in lib/libmlqmc.so.
  Dl_info info{};
  link_map* module = nullptr;
  dladdr1(reinterpret_cast<void*>(&installation_prefix), &info, reinterpret_cast<void**>(&module),
          RTLD_DL_LINKMAP);
  const bool in_program = module == nullptr || *module->l_name == '\0';
  return fs::canonical(in_program ? "/proc/self/exe" : module->l_name).parent_path().parent_path();
}

std::map<std::string, fs::path> available_plugins() {
  std::map<std::string, fs::path> plugins;
  for (const fs::path& folder : search_path()) {
    std::error_code no_such_folder;
    for (const fs::path& file : fs::directory_iterator(folder, no_such_folder)) {
      if (file.extension() == ".so") plugins.try_emplace(file.stem(), file);
    }
  }
  return plugins;
}

const mlqmc_plugin& load_plugin(const std::string& name, const fs::path& folder) {
  const fs::path file = locate(name, folder);
  const auto refusal = [&](const std::string& problem) {
    return std::invalid_argument(fmt::format("plugin: {} {}", file.string(), problem));
  };
  if (!fs::exists(file)) throw refusal("does not exist; paths are relative to the study");
  void* library = dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr)
    throw refusal(fmt::format("is not a plugin: it cannot be loaded as a shared library\n  {}", dlerror()));
  const auto entry = reinterpret_cast<decltype(&mlqmc_plugin_entry)>(dlsym(library, "mlqmc_plugin_entry"));
  const mlqmc_plugin* plugin = entry == nullptr ? nullptr : entry();
  if (plugin == nullptr)
    throw refusal("is not a plugin: it does not export mlqmc_plugin_entry; add MLQMC_PLUGIN to it");
  if (plugin->abi_version > MLQMC_ABI_VERSION) {
    throw refusal(fmt::format(
        "is the plugin \"{}\" with ABI version {}, but this mlqmc knows only up to {}; update mlqmc",
        plugin->name == nullptr ? "" : plugin->name, plugin->abi_version, MLQMC_ABI_VERSION));
  }
  if (plugin->abi_version < 1 || plugin->size < offsetof(mlqmc_plugin, help) + sizeof(plugin->help) ||
      plugin->create == nullptr || plugin->cost == nullptr || plugin->prepare == nullptr ||
      plugin->evaluate == nullptr) {
    throw refusal("is not a complete plugin: set size, abi_version, create, cost, prepare and evaluate");
  }
  return *plugin;
}

}  // namespace mlqmc::engine
