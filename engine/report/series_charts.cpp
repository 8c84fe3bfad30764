#include "engine/report/series_charts.hpp"

#include <nlohmann/json.hpp>
#include <utility>

#include "engine/results/numbers.hpp"
#include "engine/results/series_summary.hpp"

namespace mlqmc::engine::report {
namespace {

using Curve = std::vector<std::array<double, 2>>;

/// A curve through `key`, or a band from there to `other`, for each run of points at which they are known.
void add_known_runs(const Json& entry, const char* key, const char* other, Series style, Chart& chart) {
  if (!entry.contains(key)) return;
  const Json& along = entry["coordinates"];
  const auto is_known = [&](std::size_t k) {
    return k < along.size() && entry[key][k].is_number() && (other == nullptr || entry[other][k].is_number());
  };
  Curve back;
  for (std::size_t k = 0; k < along.size(); ++k) {
    if (!is_known(k)) continue;
    style.points.push_back({along[k], entry[key][k]});
    if (other != nullptr) back.push_back({along[k], entry[other][k]});
    if (is_known(k + 1)) continue;
    std::ranges::reverse_copy(std::exchange(back, {}), std::back_inserter(style.points));
    Series& run = chart.series.emplace_back(style);
    // A line through one point would not show.
    if (run.points.size() == 1) run.style = Series::Style::kMarked;
    style.points.clear();
    style.name.clear();
  }
}

}  // namespace

Chart series_chart(const std::string& name, const Json& entry, const Labels& labels) {
  using enum Series::Style;
  const Label label = labels(name);
  // A statistic's label may be a whole sentence.
  std::string type = labels.type_of(name);
  std::ranges::replace(type, '_', ' ');
  Chart values{label.text,
               {labels(axis_label(entry)).with_unit(), Scale::kLinear},
               {Label{type.empty() ? label.text : type, label.unit}.with_unit(), Scale::kLinear}};
  add_known_runs(entry, "quantile_05", "quantile_95", {"5 to 95% of outcomes", {}, 0, kBand}, values);
  add_known_runs(entry, "lower", "upper",
                 {percent(entry["confidence"]) + " interval of the estimate", {}, 1, kBand}, values);
  add_known_runs(entry, "estimate", nullptr, {type.empty() ? "expected value" : "estimate", {}, 1, kPlain},
                 values);
  return values;
}

bool lacks_band(const Json& entry) {
  return std::ranges::any_of(std::array{"quantile_05", "quantile_95"}, [&](const char* key) {
    return entry.contains(key) && !std::ranges::all_of(entry[key], &Json::is_number);
  });
}

Chart series_error_chart(const std::string& name, const Json& entry, const Labels& labels) {
  using enum Series::Style;
  Chart errors{"Error of the estimate",
               {labels(axis_label(entry)).with_unit(), Scale::kLinear},
               {Label{"root mean square error", labels(name).unit}.with_unit(), Scale::kLogarithmic}};
  add_known_runs(entry, "rmse", nullptr, {"error", {}, 1, kPlain}, errors);
  add_known_runs(entry, "tolerance", nullptr, {"tolerance", {}, 2, kDashed}, errors);
  return errors;
}

}  // namespace mlqmc::engine::report
