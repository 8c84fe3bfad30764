// Names that stand for several outputs or statistics, such as "head" for head[0], head[1], ….
#pragma once

#include "mlqmc/declarations.hpp"

namespace mlqmc::engine {

/// The place of `name` among `names`. Failing that, those of all names that go on from it with "[" or ".".
std::vector<std::size_t> places_named(std::string_view name, std::span<const std::string> names);

/// The places of NAME[0], NAME[1], …, which follow each other. Empty if `names` lacks the first.
std::vector<std::size_t> places_of_series(const std::string& name, std::span<const std::string> names);

/// NAME for NAME[k], and any other name as it is.
std::string series_of_point(const std::string& name);

/// Whether the output belongs to one of these series.
bool is_point(const std::string& output, std::span<const Series> series);

/// The names for a message, with "NAME[2] to NAME[9]" for a run of points.
std::string list_names(std::span<const std::string> names);

/// The names with each series in place of its points, for a list in a message.
std::vector<std::string> collapse_series(std::span<const std::string> names);

/// Throws std::invalid_argument unless each series has its outputs, and coordinates that rise or fall.
void check_series(std::span<const Series> series, std::span<const std::string> outputs);

/// Puts the points of a series wherever another declaration names it.
Declarations expand_series(Declarations declared);

}  // namespace mlqmc::engine
