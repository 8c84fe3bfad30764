// What a result says of its maps. Their values are in the problem's files.
#pragma once

#include "engine/results/fit_entries.hpp"

namespace mlqmc::engine {

/// Adds "maps", with the errors of each statistic of each, and a warning for each tolerance that is missed.
void add_map_entries(std::span<const Map> maps, std::span<const MapEstimate> estimates, Json& document);

/// The headings, and a row for each statistic in a result's "maps".
TextTable map_rows(const Json& maps);
/// For the terminal; empty if the result has no maps.
std::string map_lines(const Json& result);

}  // namespace mlqmc::engine
