// A result's series in a few lines each.
#pragma once

#include <vector>

#include "common/json/parse.hpp"

namespace mlqmc::engine {

/// What a series estimates, such as "E[head]" or "dry: P(head < 3)".
std::string series_label(const Json& result, const std::string& name);

/// What its coordinates are called.
std::string axis_label(const Json& entry);

/// Headings, and then a row for each of a few evenly spaced points.
std::vector<std::vector<std::string>> series_rows(const Json& entry);

/// A sentence on its least accurate point, and where all points are.
std::string series_note(const Json& result, const std::string& name);

/// All of that for each series, as plain text.
std::string series_lines(const Json& result);

}  // namespace mlqmc::engine
