#include "engine/report/index_charts.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <span>

#include "engine/report/markup.hpp"
#include "engine/results/numbers.hpp"

namespace mlqmc::engine::report {
namespace {

/// The whole width stands for an index of 1.
std::string index_row(const Json& index, const Labels& labels) {
  const auto place = [](const Json& share) { return fmt::format("{:.2f}%", 100 * share.get<double>()); };
  return fmt::format(
      R"(<tr><th>{0}<td>{1} ± {2}<td><svg width="100%" height="16" style="display:block;overflow:visible;min-width:6rem" role="img" aria-label="{0}">)"
      R"(<rect width="100%" height="16" fill="#f2f2f2"/><rect width="{3}" height="16" fill="#56b4e9"/><g stroke="#1c1c1c" stroke-width="1.5">)"
      R"(<line x1="{4}" x2="{5}" y1="8" y2="8"/><line x1="{4}" x2="{4}" y1="4" y2="12"/><line x1="{5}" x2="{5}" y1="4" y2="12"/></g></svg>)"
      "\n",
      escaped(labels(index["input"]).text), plainly_rounded(index["estimate"], index["rmse"]),
      plainly_rounded(index["rmse"], index["rmse"]), place(index["estimate"]), place(index["interval"][0]),
      place(index["interval"][1]));
}

std::string index_chart(const std::string& statistic, std::span<const Json* const> indices,
                        const Labels& labels) {
  std::string rows;
  for (const Json* index : indices) rows += index_row(*index, labels);
  const Json& first = *indices.front();
  return figure(
      labels(statistic).text,
      fmt::format(
          R"(<div class="wide"><table class="budget">{}</table></div><p class="aside">Shares of the variance from 0 to 1, with {} intervals.</p>)",
          rows, percent(first["confidence"])));
}

}  // namespace

bool is_ranked(const std::string& name, const Json& statistic) {
  // The points of a series have longer names.
  return statistic.contains("input") && statistic["rmse"].is_number() &&
         name == statistic["statistic"].get<std::string>() + "." + statistic["input"].get<std::string>();
}

std::map<std::string, std::vector<const Json*>> ranked_indices(const Json& result) {
  std::map<std::string, std::vector<const Json*>> by_statistic;
  for (const auto& [name, index] : result["statistics"].items()) {
    if (is_ranked(name, index)) by_statistic[index["statistic"]].push_back(&index);
  }
  for (auto& [statistic, indices] : by_statistic) {
    std::ranges::stable_sort(indices, std::greater(),
                             [](const Json* index) { return index->at("estimate").get<double>(); });
  }
  return by_statistic;
}

std::string index_charts(const Json& result, const Labels& labels) {
  std::string figures;
  for (const auto& [statistic, indices] : ranked_indices(result))
    figures += index_chart(statistic, indices, labels);
  return figures;
}

}  // namespace mlqmc::engine::report
