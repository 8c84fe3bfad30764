#pragma once

#include <span>

#include "engine/json/setting.hpp"
#include "engine/schedule/options.hpp"

namespace mlqmc {

/// Reads a study's "estimator" for a problem with these outputs.
Options read_options(const Setting& estimator, std::span<const std::string> outputs);

}  // namespace mlqmc
