#include "engine/series/names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <stdexcept>

namespace mlqmc::engine {
namespace {

constexpr std::size_t kShortestRun = 3;

bool is_monotonic(std::span<const double> coordinates) {
  return std::ranges::all_of(coordinates, [](double x) { return std::isfinite(x); }) &&
         (std::ranges::adjacent_find(coordinates, std::greater_equal()) == coordinates.end() ||
          std::ranges::adjacent_find(coordinates, std::less_equal()) == coordinates.end());
}

}  // namespace

std::vector<std::size_t> places_named(std::string_view name, std::span<const std::string> names) {
  std::vector<std::size_t> places;
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (!names[k].starts_with(name)) continue;
    if (names[k].size() == name.size()) return {k};
    if (names[k][name.size()] == '[' || names[k][name.size()] == '.') places.push_back(k);
  }
  return places;
}

std::vector<std::size_t> places_of_series(const std::string& name, std::span<const std::string> names) {
  std::vector<std::size_t> places;
  for (std::size_t k = std::ranges::find(names, point_name(name, 0)) - names.begin();
       k < names.size() && names[k] == point_name(name, places.size()); ++k)
    places.push_back(k);
  return places;
}

std::string series_of_point(const std::string& name) {
  return name.ends_with(']') ? name.substr(0, name.rfind('[')) : name;
}

bool is_point(const std::string& output, std::span<const Series> series) {
  return std::ranges::count(series, series_of_point(output), &Series::name) > 0;
}

std::string list_names(std::span<const std::string> names) {
  std::vector<std::string> parts;
  while (!names.empty()) {
    const std::string series = series_of_point(names.front());
    const std::size_t index = std::strtoull(
        names.front().substr(std::min(series.size() + 1, names.front().size())).c_str(), nullptr, 10);
    std::size_t count = 1;
    while (series != names.front() && count < names.size() &&
           names[count] == point_name(series, index + count))
      ++count;
    if (count < kShortestRun) count = 1;
    parts.push_back(count == 1 ? names.front() : names.front() + " to " + names[count - 1]);
    names = names.subspan(count);
  }
  return fmt::to_string(fmt::join(parts, ", "));
}

std::vector<std::string> collapse_series(std::span<const std::string> names) {
  std::vector<std::string> collapsed;
  while (!names.empty()) {
    const bool is_first_point = names.front().ends_with("[0]");
    collapsed.push_back(is_first_point ? series_of_point(names.front()) : names.front());
    names = names.subspan(is_first_point ? places_of_series(collapsed.back(), names).size() : 1);
  }
  return collapsed;
}

void check_series(std::span<const Series> series, std::span<const std::string> outputs) {
  std::set<std::string> taken(outputs.begin(), outputs.end());
  for (const auto& [name, coordinates, axis] : series) {
    const auto fail = [&own = name](std::string_view reason) {
      throw std::invalid_argument(fmt::format("series.{}: {}", own, reason));
    };
    if (!taken.insert(name).second) fail("an output or another series has this name too; choose another");
    if (coordinates.empty() || !is_monotonic(coordinates))
      fail("its coordinates must be one or more finite numbers, which rise or fall throughout");
    if (places_of_series(name, outputs).size() != coordinates.size()) {
      fail(fmt::format("it has {} coordinates, so the outputs must have {} to {} in a row, and no more of it",
                       coordinates.size(), point_name(name, 0), point_name(name, coordinates.size() - 1)));
    }
  }
}

Declarations expand_series(Declarations declared) {
  declared.mean_only = with_points(declared.mean_only, declared.series);
  declared.irregular = with_points(declared.irregular, declared.series);
  declared.differentiable = with_points(declared.differentiable, declared.series);
  std::vector<Unresolved> unresolved;
  for (const Unresolved& entry : declared.unresolved) {
    for (const std::string& output : with_points({entry.output}, declared.series))
      unresolved.emplace_back(entry).output = output;
  }
  declared.unresolved = std::move(unresolved);
  return declared;
}

}  // namespace mlqmc::engine
