#pragma once

#include "mlqmc/plugin.hpp"
#include "plugins/help/key_rows.hpp"

/// MLQMC_PLUGIN for a plugin whose help text comes from the declaration of its `keys`. The second symbol is
/// no part of the ABI: only tools/reference of the same build reads it.
#define MLQMC_SHIPPED_PLUGIN(name, create, keys, summary)                                      \
  extern "C" [[gnu::visibility("default")]] const mlqmc::schema::Key* mlqmc_problem_key() {    \
    static const mlqmc::schema::Key problem{name, keys, summary};                              \
    return &problem;                                                                           \
  }                                                                                            \
  extern "C" const mlqmc_plugin* mlqmc_plugin_entry() {                                        \
    static const std::string help = mlqmc::plugins::help_text(*mlqmc_problem_key());           \
    static const mlqmc_plugin table = mlqmc::detail::plugin_table<create>(name, help.c_str()); \
    return &table;                                                                             \
  }
