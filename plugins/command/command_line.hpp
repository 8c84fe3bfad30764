#pragma once

#include "problems/command/parameters.hpp"

namespace mlqmc::plugins {

using namespace command;

/// Reads "run", and finds its program. `parameters` must have its files and inputs already. It gets the
/// command, and a warning for each argument that is unlikely to work as the user expects.
void read_command_line(const Setting& run, const std::filesystem::path& study_folder, Parameters& parameters);

}  // namespace mlqmc::plugins
