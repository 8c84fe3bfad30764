#include "engine/report/evidence.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "engine/report/distribution_charts.hpp"
#include "engine/report/markup.hpp"
#include "engine/report/output_charts.hpp"
#include "engine/report/series_charts.hpp"
#include "engine/results/headlines.hpp"
#include "engine/results/numbers.hpp"
#include "engine/results/series_entries.hpp"
#include "engine/results/series_summary.hpp"

namespace mlqmc::engine::report {
namespace {

/// Further outputs have only tables, which keeps the page small.
constexpr std::size_t kOutputsWithCharts = 50;

/// The parts of the mean square error, as shares of the squared tolerance or else of their sum.
std::string error_budget(const Json& result, const std::string& name) {
  const Json& output = result["outputs"][name];
  if (!output["rmse"].is_number()) return "";
  const bool has_tolerance = output["tolerance"].is_number() && output["tolerance"] > 0;
  const double whole = std::pow(output[has_tolerance ? "tolerance" : "rmse"].get<double>(), 2);
  const double total = std::pow(output["rmse"].get<double>(), 2);
  if (!(whole > 0)) return "";
  std::string rows;
  const auto add = [&](const std::string& part, double squared_error) {
    const double percent = 100 * squared_error / whole;
    rows += fmt::format("<tr><th>{}<td>{}%<td><div style=\"width:{:.1f}%\"></div>\n", part,
                        percent < 1e4 ? decimal(percent, 1) : scientific(percent),
                        100 * squared_error / std::max(whole, total));
  };
  for (const Json& level : result["levels"])
    add("sampling on level " + level["level"].dump(), level["outputs"][name]["estimator_variance"]);
  if (output["bias"].is_number()) add("bias", std::pow(output["bias"].get<double>(), 2));
  add("<b>in all</b>", total);
  return figure(
      has_tolerance ? "Error budget, of the squared tolerance" : "Error budget, of the squared error",
      "<table class=\"budget\">" + rows + "</table>");
}

std::string levels_table(const Json& levels, const std::string& name) {
  std::string rows = fmt::format("<tr><th>{}\n", fmt::join(level_headings(levels[0], name), "<th>"));
  for (const Json& level : levels)
    rows += fmt::format("<tr><td>{}\n", fmt::join(level_cells(level, name), "<td>"));
  return "<div class=\"wide\"><table>" + rows + "</table></div>\n";
}

std::string quantile_table(const Json& output, const Label& label) {
  std::string rows =
      fmt::format("<tr><th>probability<th>quantile<th>error<th>{} interval\n", percent(output["confidence"]));
  for (const Json& quantile : output["quantiles"]) {
    const Json& interval = quantile["interval"];
    const Json& error = quantile["rmse"];
    if (error.is_null()) continue;
    rows += fmt::format("<tr><td>{}<td>{}<td>{}<td>{} to {}\n", percent(quantile["probability"]),
                        plainly_rounded(quantile["estimate"], error), plainly_rounded(error, error),
                        plainly_rounded(interval[0], error), plainly_rounded(interval[1], error));
  }
  return figure(Label{"Quantiles", label.unit}.with_unit(),
                "<div class=\"wide\"><table>" + rows + "</table></div>");
}

std::vector<std::string> estimate_cells(const std::string& heading, const Json& entry, const Label& label) {
  const Json& error = entry["rmse"];
  if (!error.is_number()) return {heading, "unknown"};
  const auto rounded = [&](const Json& value) { return rounded_to_error(value, error); };
  return {heading,
          label.amount(rounded(entry["estimate"])),
          error_size(error),
          rounded(entry["interval"][0]) + " to " + rounded(entry["interval"][1]),
          error_size(entry["std_error"]),
          entry["bias"].is_null() ? "not estimated" : error_size(entry["bias"]),
          entry["tolerance"].is_null() ? "-" : error_size(entry["tolerance"])};
}

/// How the estimate was extrapolated, and what other methods would have cost.
std::string method_sentences(const Json& entry) {
  const double tail = entry.value("extrapolation", 0.0);
  const std::string savings = savings_of(entry);
  return (tail == 0 ? "" : fmt::format("Extrapolated by {:+.2g} from the sum of the level means. ", tail)) +
         (savings.empty() ? "" : "The " + savings + ".");
}

std::string output_details(const Json& result, const std::string& name, const Label& label, bool has_charts) {
  const Json& entry = result["outputs"][name];
  const bool is_output = entry.contains("quantiles");
  const std::string spread = is_output ? spread_of(name, entry) : "";
  std::string figures;
  if (is_output && !entry["distribution"].is_null())
    figures = (has_charts ? draw_chart(density_chart(entry, label)) : "") + quantile_table(entry, label);
  if (has_charts) figures += draw_all(output_charts(result, name, label.unit)) + error_budget(result, name);
  return (spread.empty() ? "" : paragraph("", spread + ".")) + side_by_side(figures) +
         levels_table(result["levels"], name) + paragraph("aside", method_sentences(entry));
}

std::string label_and_name(const Label& label, const std::string& name) {
  return label.text == name ? name : fmt::format("{} ({})", label.text, name);
}

}  // namespace

std::string estimate_table(const Json& result, const Labels& labels) {
  const Json single = with_statistics_as_outputs(without_series(result));
  if (single["outputs"].empty()) return "";
  std::vector<std::vector<std::string>> rows{{"", "estimate", "error",
                                              percent(single["outputs"].front()["confidence"]) + " interval",
                                              "sampling error", "bias", "tolerance"}};
  for (const auto& [name, entry] : single["outputs"].items()) {
    const Label label = labels(name);
    const std::string formula = entry.contains("meaning")
                                    ? fmt::format("{}: {}", name, meaning_of(result, name))
                                    : fmt::format("E[{}]", name);
    const bool has_label = label.text != name && !entry.contains("meaning");
    rows.push_back(estimate_cells(has_label ? label.text + ", " + formula : formula, entry, label));
  }
  return text_table(rows, "named");
}

std::string series_tables(const Json& result, const Labels& labels) {
  std::string html;
  const Json series = result.value("series", Json::object());
  for (const auto& [name, entry] : series.items()) {
    html += folded("All points of " + label_and_name(labels(name), name),
                   side_by_side(draw_chart(series_error_chart(name, entry, labels))) +
                       text_table(series_rows(name, entry, labels)) +
                       paragraph("aside", series_note(result, name)));
  }
  return html;
}

std::string level_details(const Json& result, const Labels& labels) {
  const Json all = with_statistics_as_outputs(with_one_point_per_series(result));
  const bool is_open = is_convergence_test(result);
  std::string html;
  std::size_t count = 0;
  for (const auto& [name, entry] : all["outputs"].items()) {
    const Label label = labels(name);
    html += folded("Convergence of " + (entry.contains("meaning") ? name : label_and_name(label, name)),
                   output_details(all, name, label, ++count <= kOutputsWithCharts), is_open);
  }
  return html + folded("Work", side_by_side(draw_all(work_charts(all))), is_open);
}

}  // namespace mlqmc::engine::report
