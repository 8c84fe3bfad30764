#pragma once

#include "mlqmc/plugin.hpp"

namespace mlqmc {

/// Creates a plugin's problem and presents it as a Problem. The plugin's errors become exceptions again.
Instance instantiate(const mlqmc_plugin& plugin, const Setup& setup);

}  // namespace mlqmc
