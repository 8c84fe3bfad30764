#include "engine/results/map_entries.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "engine/results/numbers.hpp"

namespace mlqmc::engine {
namespace {

std::string in_words(std::string key) {
  std::ranges::replace(key, '_', ' ');
  return key;
}

void add_map_entry(const Map& map, const char* key, const MapStatistic& statistic, Json& document) {
  if (statistic.values.empty() || map.name.empty()) return;
  const double error = statistic.in_all.error;
  const auto if_known = [&](double value) { return std::isfinite(error) ? Json(value) : Json(); };
  const bool is_first = !document.contains("maps") || !document["maps"].contains(map.name);
  document["maps"][map.name][key] = {{"points", statistic.values.size()},
                                     {"rmse", if_known(error)},
                                     {"largest_rmse", if_known(std::ranges::max(statistic.errors))},
                                     {"tolerance", map.tolerance > 0 ? Json(map.tolerance) : Json()}};
  if (std::isinf(error) && is_first) {
    document["warnings"].push_back(map.name +
                                   ": the errors of this map are unknown, since fewer than three of its "
                                   "levels resolve the problem. Let the run reach finer levels.");
  }
  if (std::isinf(error) || !(map.tolerance > 0 && error > map.tolerance)) return;
  document["warnings"].push_back(
      fmt::format("{}: the {} of this map errs by up to {}, and so misses its tolerance of {}.", map.name,
                  in_words(key), error_size(error), error_size(map.tolerance)));
}

}  // namespace

void add_map_entries(std::span<const Map> maps, std::span<const MapEstimate> estimates, Json& document) {
  for (std::size_t k = 0; k < estimates.size(); ++k) {
    add_map_entry(maps[k], maps[k].is_event ? "probability" : "mean", estimates[k].mean, document);
    add_map_entry(maps[k], "standard_deviation", estimates[k].deviation, document);
  }
}

TextTable map_rows(const Json& maps) {
  TextTable rows{{"map", "statistic", "error", "at the worst point", "tolerance"}};
  for (const auto& [name, statistics] : maps.items()) {
    for (const auto& [key, entry] : statistics.items()) {
      rows.push_back({name, in_words(key), error_size(entry["rmse"]), error_size(entry["largest_rmse"]),
                      entry["tolerance"].is_null() ? "-" : error_size(entry["tolerance"])});
    }
  }
  return rows;
}

std::string map_lines(const Json& result) {
  std::string text;
  const Json maps = result.value("maps", Json::object());
  for (const auto& [name, statistics] : maps.items()) {
    text += "Map " + name;
    for (const auto& [key, entry] : statistics.items())
      text += fmt::format("{} {} ± {}", key == statistics.begin().key() ? ":" : ",", in_words(key),
                          entry["rmse"].is_null() ? "unknown" : error_size(entry["rmse"]));
    text += "\n";
  }
  return text;
}

}  // namespace mlqmc::engine
