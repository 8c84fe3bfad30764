// A result's series in a few lines each.
#pragma once

#include <optional>
#include <vector>

#include "engine/results/labels.hpp"

namespace mlqmc::engine {

/// What its coordinates are called.
std::string axis_label(const Json& entry);

/// Of the points with a known error: the two ends, and the one whose estimate is farthest from the first's.
struct SeriesOutline {
  std::size_t first;
  std::size_t peak;
  std::size_t last;
};
std::optional<SeriesOutline> outline_of(const Json& entry);

/// Headings, and then a row for each of at most so many evenly spaced points.
std::vector<std::vector<std::string>> series_rows(const std::string& name, const Json& entry,
                                                  const Labels& labels, std::size_t most = SIZE_MAX);

/// A sentence on its least accurate point, and where all points are.
std::string series_note(const Json& result, const std::string& name);

/// All of that for each series, as plain text. With no `points`, each has one line on its two ends and any
/// peak between them.
std::string series_lines(const Json& result, std::size_t points);

}  // namespace mlqmc::engine
