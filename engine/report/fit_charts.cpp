#include "engine/report/fit_charts.hpp"

#include <nlohmann/json.hpp>

namespace mlqmc::engine::report {
namespace {

constexpr std::size_t kInputsDrawn = 6;
/// Residuals of a right model lie within this many standard deviations, but for one in twenty.
constexpr double kUsualResidual = 2;

Chart prediction_chart(const Json& measurements) {
  Chart chart{"Predicted against measured", {"measured", Scale::kLinear}, {"predicted mean", Scale::kLinear}};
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

std::vector<Chart> fit_charts(const Json& fit) {
  std::vector charts{prediction_chart(fit["measurements"]), residual_chart(fit["measurements"])};
  std::size_t drawn = 0;
  for (const auto& [name, entry] : fit["inputs"].items()) {
    if (++drawn > kInputsDrawn) break;
    const Json& distribution = entry["posterior"]["distribution"];
    Series curve{"", {}, 0, Series::Style::kPlain};
    for (std::size_t k = 0; k < distribution["points"].size(); ++k)
      curve.points.push_back({distribution["points"][k], distribution["probabilities"][k]});
    charts.push_back(
        {"Posterior of " + name, {name, Scale::kLinear}, {"probability below", Scale::kLinear}, {curve}});
  }
  return charts;
}

}  // namespace mlqmc::engine::report
