#pragma once

#include "common/json/setting.hpp"
#include "load_reader.hpp"

namespace mlqmc::plugins {

/// Of one well.
schema::Type well_keys();

/// Reads "diffusion.wells", and checks them against the domain of level 0.
std::vector<WellParameters> read_wells(const Setting& wells, const Mesh& mesh, LoadReader& loads);

}  // namespace mlqmc::plugins
