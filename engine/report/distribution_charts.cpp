#include "engine/report/distribution_charts.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "engine/results/numbers.hpp"

namespace mlqmc::engine::report {

std::vector<Chart> distribution_charts(const Json& output) {
  const Json& distribution = output["distribution"];
  if (distribution.is_null()) return {};
  const auto curve = [&](const char* key) {
    std::vector<std::array<double, 2>> points;
    for (std::size_t k = 0; k < distribution["points"].size(); ++k)
      points.push_back({distribution["points"][k], distribution[key][k]});
    return points;
  };
  Series band{percent(output["confidence"]) + " confidence band", curve("lower"), 0, Series::Style::kBand};
  std::ranges::reverse_copy(curve("upper"), std::back_inserter(band.points));
  const Axis values{"value", Scale::kLinear};
  std::vector<Chart> charts{{"Distribution function",
                             values,
                             {"probability of at most this", Scale::kLinear},
                             {band, {"estimate", curve("probabilities"), 0, Series::Style::kPlain}}}};
  Series density{"", curve("density"), 0, Series::Style::kPlain};
  const double largest = std::ranges::max(density.points, {}, [](const auto& point) { return point[1]; })[1];
  if (!(largest > 0)) return charts;
  // In this unit the ticks have short labels.
  const double unit = std::pow(10, -std::floor(std::log10(largest)));
  for (auto& point : density.points) point[1] *= unit;
  charts.push_back({"Density", values, {fmt::format("density × {:g}", unit), Scale::kLinear}, {density}});
  return charts;
}

}  // namespace mlqmc::engine::report
