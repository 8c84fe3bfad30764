#pragma once

#include <map>

#include "engine/study/study.hpp"

namespace mlqmc::engine {

/// All that decides whether two studies have the same samples.
struct Identity {
  std::string as_written;  ///< The study's JSON.
  std::string filled;      ///< The same with its defaults.
  std::vector<std::string> outputs;
  /// The size and checksum of each file that the problem names, by the key that names it.
  std::map<std::string, std::string> files;
};

/// Any string in the problem that is the path of a file, relative to `folder`, counts as naming that file.
Identity identify(const Study& study, const std::filesystem::path& folder);

/// The changes that forbid mixing the samples, a line for each. `incidental_keys` of the problem may differ.
std::vector<std::string> differences(const Identity& before, const Identity& now,
                                     std::span<const std::string> incidental_keys);

}  // namespace mlqmc::engine
