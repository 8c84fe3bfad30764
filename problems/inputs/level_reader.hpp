#pragma once

#include <string>
#include <vector>

#include "common/json/setting.hpp"
#include "mlqmc/declarations.hpp"

namespace mlqmc::inline problems {

/// One resolution of a model that runs outside this program.
struct ExternalLevel {
  std::string config;  ///< JSON.
  double cost;
  double resolution = 1;  ///< In any unit.
  std::vector<Unresolved> unresolved;
};

/// The key "levels" of `plugin`, whose levels have this `config`, and their costs in `unit`.
schema::Key levels_key(const std::string& plugin, schema::Key config, const std::string& unit);
schema::Key finest_is_exact_key();

/// Reads the problem's "levels".
std::vector<ExternalLevel> read_external_levels(const Setting& problem);

/// Adds the levels' resolutions, and what they have not resolved.
void declare_levels(std::span<const ExternalLevel> levels, Declarations& declared);

}  // namespace mlqmc::inline problems
