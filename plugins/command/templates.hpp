#pragma once

#include "problems/command/parameters.hpp"

namespace mlqmc::plugins {

using namespace command;

/// Reads "templates" into the files. `parameters` must have its inputs and levels already. It gets a warning
/// for each template that is unlikely to give the model the values that the user expects.
void read_templates(const Setting& problem, const std::filesystem::path& study_folder,
                    Parameters& parameters);

}  // namespace mlqmc::plugins
