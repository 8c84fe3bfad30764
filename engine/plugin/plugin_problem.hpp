#pragma once

#include "mlqmc/plugin.hpp"

namespace mlqmc::engine {

/// A call to a plugin that failed, for another reason than bad input or too little memory.
struct PluginFailure : std::runtime_error {
  using runtime_error::runtime_error;
};

/// Creates a plugin's problem and presents it as a Problem. The plugin's errors become exceptions again.
Instance instantiate(const mlqmc_plugin& plugin, const Setup& setup);

/// Throws std::invalid_argument unless the parameters and the details are JSON.
void require_json(const Instance& instance);

/// `instantiate` for each scenario of a study, all at once if the plugin offers that.
std::vector<Instance> instantiate_scenarios(const mlqmc_plugin& plugin, std::span<const Setup> setups);

}  // namespace mlqmc::engine
