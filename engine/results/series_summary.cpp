#include "engine/results/series_summary.hpp"

#include <fmt/format.h>

#include <boost/algorithm/string/erase.hpp>
#include <nlohmann/json.hpp>
#include <span>

#include "engine/results/headlines.hpp"
#include "engine/results/numbers.hpp"
#include "engine/results/series_entries.hpp"
#include "engine/results/series_file.hpp"

namespace mlqmc::engine {
namespace {

bool is_of_outputs(const Json& entry) { return entry.contains("median"); }

std::vector<std::string> point_cells(const Json& entry, std::size_t k) {
  const auto cell = [&](const char* value, const char* error) {
    return entry[error][k].is_number() ? with_error(entry[value][k], entry[error][k]) : "unknown";
  };
  std::vector<std::string> cells{fmt::format("{:.6g}", entry["coordinates"][k].get<double>()),
                                 cell("estimate", "rmse")};
  if (is_of_outputs(entry))
    cells.insert(cells.end(),
                 {cell("quantile_05", "quantile_05_rmse"), cell("quantile_95", "quantile_95_rmse")});
  return cells;
}

/// What a series estimates, such as "E[head]" or "dry: P(head < 3)".
std::string series_label(const Json& result, const std::string& name) {
  if (is_of_outputs(result["series"][name])) return fmt::format("E[{}]", name);
  return fmt::format("{}: {}", name, boost::erase_all_copy(meaning_of(result, point_name(name, 0)), "[0]"));
}

}  // namespace

std::string axis_label(const Json& entry) {
  const std::string axis = entry["axis"];
  return axis.empty() ? "coordinate" : axis;
}

std::optional<SeriesOutline> outline_of(const Json& entry) {
  std::vector<std::size_t> known;
  for (std::size_t k = 0; k < entry["rmse"].size(); ++k) {
    if (entry["rmse"][k].is_number()) known.push_back(k);
  }
  if (known.empty()) return std::nullopt;
  const auto distance = [&](std::size_t k) {
    return std::abs(entry["estimate"][k].get<double>() - entry["estimate"][known.front()].get<double>());
  };
  return SeriesOutline{known.front(), std::ranges::max(known, {}, distance), known.back()};
}

std::vector<std::vector<std::string>> series_rows(const std::string& name, const Json& entry,
                                                  const Labels& labels, std::size_t most) {
  std::vector<std::vector<std::string>> rows{
      {Label{axis_label(entry), labels(axis_label(entry)).unit}.with_unit(),
       Label{"estimate", labels(name).unit}.with_unit()}};
  if (is_of_outputs(entry)) rows[0].insert(rows[0].end(), {"5% quantile", "95% quantile"});
  const std::size_t points = entry["coordinates"].size();
  const std::size_t shown = std::min(points, most);
  for (std::size_t row = 0; row < shown; ++row)
    rows.push_back(point_cells(entry, row == 0 ? 0 : row * (points - 1) / (shown - 1)));
  return rows;
}

std::string series_note(const Json& result, const std::string& name) {
  const Json& entry = result["series"][name];
  const std::size_t k = least_accurate_point(entry);
  const Json& error = entry["rmse"][k];
  return fmt::format("The least accurate point is {}, at {:.6g}, with {}.{}", point_name(name, k),
                     entry["coordinates"][k].get<double>(),
                     error.is_number() ? "the error " + error_size(error) : "an unknown error",
                     std::ranges::count(result["files"], Json(kSeriesFile)) > 0
                         ? fmt::format(" All are in {}.", kSeriesFile)
                         : "");
}

std::string series_lines(const Json& result, std::size_t points) {
  std::string text;
  if (!result.contains("series")) return text;
  const Labels labels(result);
  for (const auto& [name, entry] : result["series"].items()) {
    const std::size_t count = entry["coordinates"].size();
    text += fmt::format("{}, a series of {}:", series_label(result, name), count);
    if (points == 0) {
      const std::vector<std::string> first = point_cells(entry, 0);
      const std::vector<std::string> last = point_cells(entry, count - 1);
      text += fmt::format(" from {} at {}", first[1], first[0]);
      if (const auto outline = outline_of(entry); outline && outline->peak > 0 && outline->peak + 1 < count) {
        const std::vector<std::string> peak = point_cells(entry, outline->peak);
        text += fmt::format(" through {} at {}", peak[1], peak[0]);
      }
      text += fmt::format(" to {} at {}\n", labels(name).amount(last[1]), last[0]);
      continue;
    }
    text += '\n';
    for (const std::vector<std::string>& row : series_rows(name, entry, labels, points))
      text += fmt::format(" {:>12} {:>22}\n", row[0], fmt::join(std::span(row).subspan(1), " "));
    text += fmt::format("  {}\n", series_note(result, name));
  }
  return text;
}

}  // namespace mlqmc::engine
