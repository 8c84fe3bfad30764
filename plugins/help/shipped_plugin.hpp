#pragma once

#include "common/bookkeeping.hpp"
#include "mlqmc/plugin.hpp"
#include "plugins/help/key_rows.hpp"

namespace mlqmc::plugins {

/// The table of any plugin, with one more extension.
template <auto Create>
mlqmc_plugin shipped_table(const char* name, const char* help) {
  static constexpr BookkeepingExtension kBookkeeping{
      sizeof(BookkeepingExtension), [](void* problem) {
        return dynamic_cast<Bookkeeping*>(&static_cast<detail::Exported*>(problem)->problem());
      }};
  mlqmc_plugin table = detail::plugin_table<Create>(name, help);
  table.extension = [](const char* extension) -> const void* {
    if (std::string_view(extension) == BookkeepingExtension::kName) return &kBookkeeping;
    return detail::extension<Create>(extension);
  };
  return table;
}

}  // namespace mlqmc::plugins

/// MLQMC_PLUGIN for a plugin whose help text comes from the declaration of its `keys`. The second symbol is
/// no part of the ABI: only tools/reference of the same build reads it.
#define MLQMC_SHIPPED_PLUGIN(name, create, keys, summary)                                        \
  extern "C" [[gnu::visibility("default")]] const mlqmc::schema::Key* mlqmc_problem_key() {      \
    static const mlqmc::schema::Key problem{name, keys, summary};                                \
    return &problem;                                                                             \
  }                                                                                              \
  extern "C" const mlqmc_plugin* mlqmc_plugin_entry() {                                          \
    static const std::string help = mlqmc::plugins::help_text(*mlqmc_problem_key());             \
    static const mlqmc_plugin table = mlqmc::plugins::shipped_table<create>(name, help.c_str()); \
    return &table;                                                                               \
  }
