#pragma once

#include "problems/command/parameters.hpp"

namespace mlqmc::plugins {

using namespace command;

/// Of one entry of "outputs".
schema::Type output_keys();
Output read_output(const Setting& output, const std::string& name);

schema::Type success_keys();
/// Reads "success", if the problem has it.
std::optional<Success> read_success(const Setting& problem);

}  // namespace mlqmc::plugins
