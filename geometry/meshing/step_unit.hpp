#pragma once

#include <filesystem>
#include <optional>
#include <string>

namespace mlqmc::inline geometry {

/// The unit of length that a STEP file states, such as "metre", "millimetre" or "inch"; of several, one that
/// is not the millimetre. None if it states none, or is no STEP file.
std::optional<std::string> step_length_unit(const std::filesystem::path& file);

}  // namespace mlqmc::inline geometry
