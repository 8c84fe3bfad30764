#pragma once

#include "common/json/setting.hpp"
#include "mlqmc/plugin.hpp"

namespace mlqmc::engine {

/// Creates a plugin's problem for each of the study's scenarios, and joins them in a ScenarioProblem. The
/// result's parameters are the study's "scenarios", with their defaults filled in. `common` gives all but the
/// parameters, and `resumed_study` is as in RunContext.
Instance instantiate_study_scenarios(const mlqmc_plugin& plugin, const Setting& study, const Setup& common,
                                     const std::string& resumed_study);

}  // namespace mlqmc::engine
