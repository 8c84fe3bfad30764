#pragma once

#include <map>

#include "engine/study/study.hpp"

namespace mlqmc {

/// What tells one study's samples from another's.
struct Identity {
  std::string as_written;  ///< The study's JSON.
  std::string filled;      ///< The same with its defaults.
  std::vector<std::string> outputs;
  /// The size and checksum of each file that the problem names, by the place of its name.
  std::map<std::string, std::string> files;
};

/// Any text in the problem that is the path of a file, from `folder`, counts as naming it.
Identity identify(const Study& study, const std::filesystem::path& folder);

/// The problem's parameters in `before`, with the defaults of that time. Empty if `study` names another
/// plugin, which could not read them.
std::string resumed_parameters(const Identity& before, const Json& study);

/// The changes that forbid mixing the samples, a line for each. `incidental_keys` of the problem may differ.
std::vector<std::string> differences(const Identity& before, const Identity& now,
                                     std::span<const std::string> incidental_keys);

}  // namespace mlqmc
