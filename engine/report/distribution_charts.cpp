#include "engine/report/distribution_charts.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "engine/results/numbers.hpp"

namespace mlqmc::engine::report {
namespace {

std::vector<std::array<double, 2>> curve_of(const Json& output, const char* key) {
  const Json& distribution = output["distribution"];
  std::vector<std::array<double, 2>> points;
  for (std::size_t k = 0; k < distribution["points"].size(); ++k)
    points.push_back({distribution["points"][k], distribution[key][k]});
  return points;
}

}  // namespace

Chart distribution_chart(const Json& output, const Label& label) {
  Series band{percent(output["confidence"]) + " confidence band", curve_of(output, "lower"), 0,
              Series::Style::kBand};
  std::ranges::reverse_copy(curve_of(output, "upper"), std::back_inserter(band.points));
  return {label.text,
          {label.with_unit(), Scale::kLinear},
          {"probability of at most this", Scale::kLinear},
          {band, {"distribution function", curve_of(output, "probabilities"), 0, Series::Style::kPlain}}};
}

Chart density_chart(const Json& output, const Label& label) {
  Series density{"", curve_of(output, "density"), 0, Series::Style::kPlain};
  const double largest = std::ranges::max(density.points, {}, [](const auto& point) { return point[1]; })[1];
  if (!(largest > 0)) return {};
  // With this factor the ticks have short labels.
  const double factor = std::pow(10, -std::floor(std::log10(largest)));
  for (auto& point : density.points) point[1] *= factor;
  const Label up{fmt::format("density × {:g}", factor), label.unit.empty() ? "" : "per " + label.unit};
  return {"Density", {label.with_unit(), Scale::kLinear}, {up.with_unit(), Scale::kLinear}, {density}};
}

}  // namespace mlqmc::engine::report
