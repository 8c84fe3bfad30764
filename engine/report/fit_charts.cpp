#include "engine/report/fit_charts.hpp"

#include <nlohmann/json.hpp>
#include <set>

namespace mlqmc::engine::report {
namespace {

constexpr std::size_t kInputsDrawn = 6;
/// Residuals of a right model lie within this many standard deviations, but for one in twenty.
constexpr double kUsualResidual = 2;

/// Empty unless all have the same. A problem's own measurements, which are no outputs, are of its solution.
std::string common_unit(const Json& measurements, const Labels& labels) {
  std::set<std::string> units;
  for (const Json& entry : measurements)
    units.insert(
        labels(labels.is_output(entry["name"]) ? entry["name"].get<std::string>() : "solution").unit);
  return units.size() == 1 ? *units.begin() : "";
}

Chart prediction_chart(const Json& measurements, const std::string& unit) {
  Chart chart{"Predicted against measured",
              {Label{"measured", unit}.with_unit(), Scale::kLinear},
              {Label{"predicted mean", unit}.with_unit(), Scale::kLinear}};
  std::vector<double> values;
  for (const Json& entry : measurements) values.push_back(entry["value"]);
  const auto [low, high] = std::ranges::minmax(values);
  chart.series.push_back({"", {{low, low}, {high, high}}, 2, Series::Style::kDashed});
  for (const auto& [name, colour] : {std::pair{"prior", 1U}, {"posterior", 0U}}) {
    Series& own = chart.series.emplace_back(Series{name, {}, colour, Series::Style::kScattered});
    for (const Json& entry : measurements) {
      if (entry[name]["mean"].is_number()) own.points.push_back({entry["value"], entry[name]["mean"]});
    }
  }
  return chart;
}

Chart residual_chart(const Json& measurements) {
  Chart chart{
      "Residuals", {"number of the measurement", Scale::kWhole}, {"standard deviations", Scale::kLinear}};
  const auto count = static_cast<double>(measurements.size());
  for (const double bound : {-kUsualResidual, kUsualResidual})
    chart.series.push_back({"", {{1, bound}, {count, bound}}, 2, Series::Style::kDashed});
  Series& own = chart.series.emplace_back(Series{"", {}, 0, Series::Style::kScattered});
  for (std::size_t k = 0; k < measurements.size(); ++k) {
    if (measurements[k]["residual"].is_number())
      own.points.push_back({static_cast<double>(k + 1), measurements[k]["residual"]});
  }
  return chart;
}

}  // namespace

std::vector<Chart> fit_charts(const Json& fit, const Labels& labels) {
  const Json& measurements = fit["measurements"];
  std::vector charts{prediction_chart(measurements, common_unit(measurements, labels)),
                     residual_chart(measurements)};
  std::size_t drawn = 0;
  for (const auto& [name, entry] : fit["inputs"].items()) {
    if (++drawn > kInputsDrawn) break;
    const Json& distribution = entry["posterior"]["distribution"];
    Series curve{"", {}, 0, Series::Style::kPlain};
    for (std::size_t k = 0; k < distribution["points"].size(); ++k)
      curve.points.push_back({distribution["points"][k], distribution["probabilities"][k]});
    const Label label = labels(name);
    charts.push_back({"Posterior of " + label.text,
                      {label.with_unit(), Scale::kLinear},
                      {"probability of at most this", Scale::kLinear},
                      {curve}});
  }
  return charts;
}

}  // namespace mlqmc::engine::report
