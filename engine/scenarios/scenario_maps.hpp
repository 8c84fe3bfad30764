#pragma once

#include "engine/scenarios/scenario.hpp"

namespace mlqmc::engine {

/// Declares the maps of all scenarios in turn, as SCENARIO.NAME. The scenarios must outlive the declarations.
///
/// Their files are named like that too. But if their "maps.vtu" differ only in the arrays at the points, they
/// become one file, and the arrays get those names.
void declare_maps(std::span<const Scenario> scenarios, Declarations& declared);

}  // namespace mlqmc::engine
