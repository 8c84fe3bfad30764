#pragma once

#include "common/json/setting.hpp"
#include "problems/command/parameters.hpp"

namespace mlqmc::plugins {

using namespace command;

/// Of one entry of "fields".
schema::Type field_target_keys();

/// Reads "fields", if there are any. The inputs, the levels and the files must have been read.
void read_fields(const Setting& problem, const std::filesystem::path& study_folder, Parameters& parameters);

}  // namespace mlqmc::plugins
