#include "engine/results/headlines.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "engine/results/numbers.hpp"

namespace mlqmc::engine {
namespace {

/// Null unless it has an error.
const Json* known_quantile(const Json& output, double probability) {
  for (const Json& quantile : output["quantiles"]) {
    if (quantile["probability"] == probability && quantile["rmse"].is_number()) return &quantile;
  }
  return nullptr;
}

}  // namespace

std::string with_error(const Json& value, const Json& error) {
  if (error.is_null()) return fmt::format("{:.2g} ± unknown", value.get<double>());
  return plainly_rounded(value, error) + (error == 0 ? "" : " ± " + plainly_rounded(error, error));
}

std::optional<OutcomeRange> outcome_range(const Json& output) {
  if (output["standard_deviation"] == 0) return std::nullopt;
  for (const auto& [low, high] : {std::pair{0.05, 0.95}, {0.25, 0.75}}) {
    const OutcomeRange range{known_quantile(output, low), known_quantile(output, high), high - low};
    if (range.low != nullptr && range.high != nullptr) return range;
  }
  return std::nullopt;
}

std::string spread_of(const std::string& name, const Json& output) {
  const Json& deviation = output["standard_deviation"];
  if (!deviation.is_number() && output["quantiles"].empty()) return "";
  std::string text = fmt::format(
      "{} itself: standard deviation {}", name,
      deviation.is_number() ? with_error(deviation, output["standard_deviation_rmse"]) : "unknown");
  const Json* median = known_quantile(output, 0.5);
  if (deviation == 0 || median == nullptr) return text;
  const auto shown = [](const Json* quantile) {
    return with_error((*quantile)["estimate"], (*quantile)["rmse"]);
  };
  text += ", median " + shown(median);
  const auto range = outcome_range(output);
  if (!range) return text;
  return fmt::format("{}, {} of outcomes from {} to {}", text, percent(range->share), shown(range->low),
                     shown(range->high));
}

std::string savings_of(const Json& output) {
  std::vector<std::string> parts;
  const Json savings = output.value("savings", Json::object());
  for (const auto& [method, saving] : savings.items()) {
    if (saving.is_number()) parts.push_back(fmt::format("{} {}", method, multiple(saving.get<double>())));
  }
  return parts.empty()
             ? ""
             : fmt::format("projected work of other methods, as a multiple: {}", fmt::join(parts, ", "));
}

bool is_convergence_test(const Json& result) {
  return !result["levels"].empty() && result["levels"][0]["outputs"].front().contains("consistency");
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
