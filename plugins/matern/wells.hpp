#pragma once

#include "common/json/setting.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc {

/// Of one well.
schema::Type well_keys();

/// Reads "diffusion.wells", and checks them against the domain of level 0.
std::vector<WellParameters> read_wells(const Setting& wells, const Mesh& mesh, const Variables& variables);

/// Fails at `place` unless there is a well of this name whose head can be found.
void check_well_head(const Setting& place, const Mesh& mesh, std::span<const WellParameters> wells,
                     const std::string& name);

/// The well that pumps at a point of a 2D or 3D mesh, or within its radius of it; null if there is none.
const WellParameters* find_well_at(const Mesh& mesh, std::span<const WellParameters> wells,
                                   const Point& point);

/// Adds a warning if the wells of an earlier revision may give a wrong output.
void warn_of_earlier_wells(DiffusionParameters& parameters);

}  // namespace mlqmc
