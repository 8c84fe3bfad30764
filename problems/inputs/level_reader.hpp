#pragma once

#include <string>
#include <vector>

#include "common/json/setting.hpp"
#include "mlqmc/declarations.hpp"

namespace mlqmc {

/// One resolution of a model that runs outside this program.
struct ExternalLevel {
  std::string config;  ///< JSON.
  double cost;
  double resolution = 1;  ///< In any unit.
  std::vector<Unresolved> unresolved;
};

/// The items of a list, or a single value as the only item.
std::vector<Setting> one_or_more(const Setting& setting);

/// Reads the problem's "levels". By default the cost doubles and the resolution halves with each level.
std::vector<ExternalLevel> read_external_levels(const Setting& problem);

/// Adds the levels' resolutions, and what they have not resolved.
void declare_levels(std::span<const ExternalLevel> levels, Declarations& declared);

}  // namespace mlqmc
