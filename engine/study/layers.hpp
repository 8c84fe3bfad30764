// The one place where a study's keys become layers, for the program, the library and Python alike.
#pragma once

#include "common/json/setting.hpp"
#include "mlqmc/problem.hpp"

namespace mlqmc::engine {

/// Wraps `base` in the layers that the study asks for. Throws std::invalid_argument for bad input.
std::unique_ptr<Problem> add_layers(const std::shared_ptr<Problem>& base, const Setting& study);

/// All of a study that its layers depend on, by top-level key. It must stay the same once there are samples.
Json layer_settings(const Json& study);

}  // namespace mlqmc::engine
