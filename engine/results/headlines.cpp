#include "engine/results/headlines.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "engine/results/numbers.hpp"

namespace mlqmc::engine {

std::string with_error(const Json& value, const Json& error) {
  if (error.is_null()) return fmt::format("{:.2g} ± unknown", value.get<double>());
  return plainly_rounded(value, error) + (error == 0 ? "" : " ± " + plainly_rounded(error, error));
}

std::string spread_of(const std::string& name, const Json& output) {
  const Json& deviation = output["standard_deviation"];
  if (!deviation.is_number() && output["quantiles"].empty()) return "";
  std::string text = fmt::format(
      "{} itself: standard deviation {}", name,
      deviation.is_number() ? with_error(deviation, output["standard_deviation_rmse"]) : "unknown");
  std::map<double, std::string> quantiles;
  for (const Json& quantile : output["quantiles"]) {
    if (const Json& error = quantile["rmse"]; error.is_number())
      quantiles[quantile["probability"]] = with_error(quantile["estimate"], error);
  }
  if (deviation == 0 || !quantiles.contains(0.5)) return text;
  text += ", median " + quantiles[0.5];
  for (const auto& [low, high] : {std::pair{0.05, 0.95}, {0.25, 0.75}}) {
    if (quantiles.contains(low) && quantiles.contains(high))
      return fmt::format("{}, {} of outcomes from {} to {}", text, percent(high - low), quantiles[low],
                         quantiles[high]);
  }
  return text;
}

std::string meaning_of(const Json& result, const std::string& statistic) {
  return result["statistics"][statistic]["meaning"];
}

Json with_statistics_as_outputs(Json result) {
  if (result["statistics"].empty()) return result;
  const auto merge = [](Json& holder) {
    const Json statistics = holder["statistics"];
    holder["outputs"].update(statistics);
  };
  merge(result);
  std::ranges::for_each(result["levels"], merge);
  return result;
}

}  // namespace mlqmc::engine
