// A document's "series", which has the numbers of the points of each series as lists.
#pragma once

#include <set>

#include "common/json/parse.hpp"
#include "engine/schedule/plan.hpp"

namespace mlqmc::engine {

/// The declared series, and then the statistics of each of their points.
std::vector<Series> all_series(const Plan& plan);

/// Adds each series' axis and coordinates. A document without series stays as it is.
void add_series_axes(const Plan& plan, Json& document);
/// The same for a result, with the lists from its outputs and statistics.
void add_series_entries(const Plan& plan, Json& result);

/// The names of the points of a document's series, but for the first and the last of each.
std::set<std::string> inner_points(const Json& document);

/// The point of a series whose error is largest, relative to its tolerance if it has one.
std::size_t least_accurate_point(const Json& entry);

/// The result without the points of its series, also on each level.
Json without_series(const Json& result);
/// The same with the least accurate point of each, whose levels stand for those of the others.
Json with_one_point_per_series(const Json& result);

/// The members of an object but those with these names.
Json without_members(const Json& object, const std::set<std::string>& names);

}  // namespace mlqmc::engine
