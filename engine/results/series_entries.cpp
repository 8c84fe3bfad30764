#include "engine/results/series_entries.hpp"

#include <nlohmann/json.hpp>

#include "engine/series/names.hpp"

namespace mlqmc::engine {
namespace {

constexpr std::array<std::pair<const char*, double>, 3> kSeriesQuantiles{
    {{"quantile_05", 0.05}, {"median", 0.5}, {"quantile_95", 0.95}}};

/// A quantile without an error is left out, as in the summary.
void append_quantiles(const Json& quantiles, Json& entry) {
  for (const auto& [key, probability] : kSeriesQuantiles) {
    const auto found = std::ranges::find_if(quantiles, [wanted = probability](const Json& each) {
      return each["probability"] == wanted && each["rmse"].is_number();
    });
    entry[key].push_back(found != quantiles.end() ? (*found)["estimate"] : Json());
    entry[std::string(key) + "_rmse"].push_back(found != quantiles.end() ? (*found)["rmse"] : Json());
  }
}

void append_point(const Json& point, Json& entry) {
  for (const char* key : {"estimate", "rmse", "std_error", "bias", "tolerance"})
    entry[key].push_back(point.value(key, Json()));
  entry["lower"].push_back(point["interval"][0]);
  entry["upper"].push_back(point["interval"][1]);
  if (!point.contains("quantiles")) return;
  for (const char* key : {"standard_deviation", "standard_deviation_rmse"}) entry[key].push_back(point[key]);
  append_quantiles(point["quantiles"], entry);
}

/// The series whose first point a statistic reads, or null.
const Series* series_read_by(const Plan& plan, const StatisticRequest& request) {
  for (const Series& series : plan.declared().series) {
    for (const std::size_t output : request.outputs()) {
      if (plan.names()[output] == point_name(series.name, 0)) return &series;
    }
  }
  return nullptr;
}

/// Without `margin` points at each end.
std::set<std::string> points_of_series(const Json& document, std::size_t margin = 0) {
  std::set<std::string> points;
  if (!document.contains("series")) return points;
  for (const auto& [name, entry] : document["series"].items()) {
    for (std::size_t k = margin; k + margin < entry["coordinates"].size(); ++k)
      points.insert(point_name(name, k));
  }
  return points;
}

/// `holder` is a result or one of its levels.
Json without_points(const Json& holder, const std::set<std::string>& points) {
  Json rest = Json::object();
  for (const auto& [key, value] : holder.items()) {
    if (key == "levels") {
      rest[key] = Json::array();
      for (const Json& level : value) rest[key].push_back(without_points(level, points));
    } else {
      rest[key] = key == "outputs" || key == "statistics" ? without_members(value, points) : value;
    }
  }
  return rest;
}

}  // namespace

std::vector<Series> all_series(const Plan& plan) {
  std::vector<Series> all = plan.declared().series;
  for (const StatisticRequest& request : plan.options().statistics) {
    if (!request.name.ends_with("[0]")) continue;
    const std::string name = series_of_point(request.name);
    const Series* along = series_read_by(plan, request);
    if (along != nullptr && places_of_series(name, plan.names()).size() == along->coordinates.size())
      all.emplace_back(*along).name = name;
  }
  return all;
}

void add_series_axes(const Plan& plan, Json& document) {
  for (const auto& [name, coordinates, axis] : all_series(plan))
    document["series"][name] = {{"axis", axis}, {"coordinates", coordinates}};
}

void add_series_entries(const Plan& plan, Json& result) {
  add_series_axes(plan, result);
  for (const Series& series : all_series(plan)) {
    const Json& holder =
        result[result["outputs"].contains(point_name(series.name, 0)) ? "outputs" : "statistics"];
    Json& entry = result["series"][series.name];
    entry["confidence"] = plan.options().confidence;
    for (std::size_t k = 0; k < series.coordinates.size(); ++k)
      append_point(holder[point_name(series.name, k)], entry);
  }
}

std::set<std::string> inner_points(const Json& document) { return points_of_series(document, 1); }

std::size_t least_accurate_point(const Json& entry) {
  std::vector<std::pair<bool, double>> errors;
  for (std::size_t k = 0; k < entry["rmse"].size(); ++k) {
    const Json& error = entry["rmse"][k];
    const Json& tolerance = entry["tolerance"][k];
    const bool has_tolerance = tolerance.is_number() && tolerance > 0;
    errors.emplace_back(has_tolerance, (error.is_number() ? error.get<double>() : HUGE_VAL) /
                                           (has_tolerance ? tolerance.get<double>() : 1));
  }
  return std::ranges::max_element(errors) - errors.begin();
}

Json without_series(const Json& result) { return without_points(result, points_of_series(result)); }

Json with_one_point_per_series(const Json& result) {
  if (!result.contains("series")) return result;
  std::set<std::string> points = points_of_series(result);
  for (const auto& [name, entry] : result["series"].items())
    points.erase(point_name(name, least_accurate_point(entry)));
  return without_points(result, points);
}

Json without_members(const Json& object, const std::set<std::string>& names) {
  Json rest = Json::object();
  for (const auto& [name, member] : object.items()) {
    if (!names.contains(name)) rest[name] = member;
  }
  return rest;
}

}  // namespace mlqmc::engine
