#include "engine/report/output_charts.hpp"

#include <fmt/core.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "engine/results/labels.hpp"

namespace mlqmc::engine::report {
namespace {

Axis level_axis() { return {"level", Scale::kWhole}; }

double size_of(const Json& value) { return value.is_number() ? std::abs(value.get<double>()) : NAN; }

template <class Value>
Series by_level(std::string name, std::size_t colour, const Json& levels, const Value& value) {
  Series series{std::move(name), {}, colour};
  for (const Json& level : levels) series.points.push_back({level["level"], size_of(value(level))});
  return series;
}

/// The line of that slope which is closest to the points.
Series fitted_line(const Series& terms, const char* symbol, const Json& rate) {
  if (!rate.is_number()) return {};
  const double slope = -rate.get<double>();
  double sum = 0;
  double count = 0;
  for (const auto& [level, value] : terms.points) {
    sum += value > 0 ? std::log2(value) - slope * level : 0;
    count += value > 0 ? 1 : 0;
  }
  Series line{fmt::format("{} = {:.2f}", symbol, -slope), terms.points, terms.colour, Series::Style::kDashed};
  for (auto& [level, value] : line.points) value = std::exp2(sum / count + slope * level);
  return line;
}

Chart decay_chart(const Json& result, const std::string& output, const std::string& unit, bool of_means) {
  const auto entry = [&](const char* key) {
    return [&, key](const Json& level) { return level["outputs"][output][key]; };
  };
  const Series own =
      by_level("the output", 0, result["levels"], entry(of_means ? "fine_mean" : "fine_variance"));
  Series terms =
      by_level("fine minus coarse", 1, result["levels"], entry(of_means ? "mean" : "sample_variance"));
  terms.points.erase(terms.points.begin());
  // α is a rate per halving of the resolution, and so a slope only where each level is one.
  const Json& finest = result["levels"].back();
  const bool halves =
      std::abs(std::log2(finest["resolution"].get<double>()) + finest["level"].get<int>()) < 0.1;
  const Json& rates = result["outputs"][output]["rates"];
  const Series line = of_means ? fitted_line(terms, "α", halves ? rates["alpha"] : Json())
                               : fitted_line(terms, "β", rates["beta"]);
  return {of_means ? "Level means" : "Level variances",
          level_axis(),
          {(of_means ? Label{"size of the mean", unit} : Label{"variance of one sample", squared_unit(unit)})
               .with_unit()},
          {own, terms, line}};
}

Chart points_chart(const Json& levels, const std::string& output, const std::string& unit) {
  Chart chart{"Variance against points (dashed: Monte Carlo)",
              {"points per randomization"},
              {Label{"variance of the mean", squared_unit(unit)}.with_unit()}};
  for (const Json& level : levels) {
    const std::size_t colour = chart.series.size() / 2;
    Series own{"level " + level["level"].dump(), {}, colour};
    Series plain{"", {}, colour, Series::Style::kDashed};
    const Json& term = level["outputs"][output];
    plain.points.push_back({1, size_of(term["sample_variance"]) / level["randomizations"].get<double>()});
    for (const Json& row : term["variance_by_points"]) {
      own.points.push_back({row["points"], size_of(row["estimator_variance"])});
      plain.points.push_back({row["points"], size_of(row["monte_carlo_variance"])});
    }
    chart.series.insert(chart.series.end(), {plain, own});
  }
  return chart;
}

}  // namespace

std::vector<Chart> output_charts(const Json& result, const std::string& output, const std::string& unit) {
  return {decay_chart(result, output, unit, true), decay_chart(result, output, unit, false),
          points_chart(result["levels"], output, unit)};
}

std::vector<Chart> work_charts(const Json& result) {
  const Json& levels = result["levels"];
  const auto entry = [](const char* key) { return [key](const Json& level) { return level[key]; }; };
  const auto points = [](const Json& level) -> Json {
    return level["samples"].get<double>() / level["randomizations"].get<double>();
  };
  return {{"Samples",
           level_axis(),
           {"number"},
           {by_level("samples", 0, levels, entry("samples")),
            by_level("points per randomization", 1, levels, points)}},
          {"Time",
           level_axis(),
           {"seconds"},
           {by_level("sampling, summed over threads", 0, levels, entry("seconds")),
            by_level("set-up", 1, levels, entry("setup_seconds"))}}};
}

}  // namespace mlqmc::engine::report
