#include "engine/report/page.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "engine/report/distribution_charts.hpp"
#include "engine/report/fit_charts.hpp"
#include "engine/report/index_charts.hpp"
#include "engine/report/markup.hpp"
#include "engine/report/output_charts.hpp"
#include "engine/report/picture.hpp"
#include "engine/report/series_charts.hpp"
#include "engine/results/fit_entries.hpp"
#include "engine/results/headlines.hpp"
#include "engine/results/map_entries.hpp"
#include "engine/results/numbers.hpp"
#include "engine/results/series_entries.hpp"
#include "engine/results/series_summary.hpp"

namespace mlqmc::engine::report {
namespace {

constexpr std::size_t kOutputsDrawn = 12;
constexpr std::size_t kMeasurementsListed = 50;

constexpr std::string_view kHead = R"(<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<style>
body { max-width: 56rem; margin: 0 auto; padding: 1rem; font: 16px/1.45 system-ui, sans-serif; color: #1c1c1c;
  background: #fff; overflow-wrap: anywhere; print-color-adjust: exact; -webkit-print-color-adjust: exact }
h1 { font-size: 1.4rem; margin: 0 }
pre { font-size: .8rem; white-space: pre-wrap }
)";

/// The rules that a page and a fragment share.
constexpr std::string_view kStyle = R"(
h2 { font-size: 1.15rem; margin: 2rem 0 .6rem; border-bottom: 1px solid #ccc; break-after: avoid }
p { margin: .3rem 0 }
p span { white-space: nowrap }
.answer { margin-top: .9rem; font-size: 1.4rem; font-weight: 600 }
.aside, .keys, .scale { color: #555; font-size: .85rem }
.warning { margin: .6rem 0; padding: .4rem .7rem; border-left: 4px solid #d55e00; background: #fdf0e6; white-space: pre-line }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 19rem), 1fr)); gap: 1rem 2rem }
figure { margin: 0; break-inside: avoid }
figcaption { font-weight: 600; font-size: .95rem; margin-bottom: .2rem }
img, .chart { display: block; width: 100%; max-height: 26rem; object-fit: contain }
text { font-size: 12px; text-anchor: middle; fill: #333 }
.end { text-anchor: end }
.grid { stroke: #e6e6e6 }
.frame { fill: none; stroke: #777 }
.line, .dashed { fill: none; stroke-width: 1.5 }
.band { opacity: .25 }
.dashed { stroke-dasharray: 4 3; stroke-width: 1 }
.keys { display: flex; flex-wrap: wrap; gap: 0 .9rem; margin: 0; padding: 0; list-style: none }
.keys svg { width: 24px; height: 10px }
.scale { display: flex; align-items: center; gap: .5rem; white-space: nowrap }
.scale span { flex: 1; height: .7rem }
.wide { margin-top: 1rem; overflow-x: auto; break-inside: avoid }
table { width: 100%; border-collapse: collapse; font-size: .85rem; font-variant-numeric: tabular-nums; white-space: nowrap }
th, td { padding: .15rem .5rem; text-align: right; border-bottom: 1px solid #e6e6e6 }
.budget th { text-align: left; font-weight: normal }
.budget td:last-child { width: 100% }
.budget div { height: .7rem; background: #0072b2 }
details { margin-top: 2rem }
)";

constexpr std::string_view kPrintStyle = R"(
@media print { body { max-width: none; padding: 0; font-size: 13px } .figures { grid-template-columns: 1fr 1fr } }
)";

/// A notebook may have a dark theme, and has rules of its own for tables.
constexpr std::string_view kFragmentStyle = R"(
max-width: 56rem; padding: .8rem; color: #1c1c1c; background: #fff; overflow-wrap: anywhere;
table, tr, th, td { color: inherit; background: #fff; table-layout: auto }
)";

std::string answer(const std::string& label, const Json& output) {
  const Json& error = output["rmse"];
  if (!error.is_number()) return fmt::format("<p class=\"answer\">{} is unknown</p>\n", escaped(label));
  const double tail = output.value("extrapolation", 0.0);
  return fmt::format(
      "<p class=\"answer\">{} = <span>{}</span> <span>± {}</span></p>\n"
      "<p>{} interval: <span>{}</span> to <span>{}</span></p>\n"
      "<p class=\"aside\">Sampling error {}, bias {}{}.{}</p>\n",
      escaped(label), rounded_to_error(output["estimate"], error), error_size(error),
      percent(output["confidence"]), rounded_to_error(output["interval"][0], error),
      rounded_to_error(output["interval"][1], error), error_size(output["std_error"]),
      output["bias"].is_null() ? "not estimated" : error_size(output["bias"]),
      output["tolerance"].is_null() ? "" : ", tolerance " + error_size(output["tolerance"]),
      tail == 0 ? "" : fmt::format(" Extrapolated by {:+.2g} from the sum of the level means.", tail));
}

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

std::string draw_all(const std::vector<Chart>& charts) {
  std::string figures;
  for (const Chart& chart : charts) figures += draw_chart(chart);
  return figures;
}

std::string section(const std::string& heading, const std::string& figures) {
  return figures.empty()
             ? ""
             : fmt::format("<h2>{}</h2>\n<div class=\"figures\">\n{}</div>\n", escaped(heading), figures);
}

std::string quantile_table(const Json& output) {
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
  return figure("Quantiles", "<div class=\"wide\"><table>" + rows + "</table></div>");
}

std::string answers(const Json& result) {
  std::string html;
  for (const auto& [name, output] : result["outputs"].items()) {
    const std::string spread = spread_of(name, output);
    html += answer(fmt::format("E[{}]", name), output) +
            (spread.empty() ? "" : "<p>" + escaped(spread) + ".</p>\n");
  }
  for (const auto& [name, statistic] : result["statistics"].items()) {
    if (!is_ranked(name, statistic))
      html += answer(fmt::format("{}: {}", name, meaning_of(result, name)), statistic);
  }
  return html;
}

std::string answer_row(const std::string& label, const Json& output) {
  const Json& error = output["rmse"];
  if (!error.is_number()) return fmt::format("<tr><th>{}<td>unknown\n", escaped(label));
  return fmt::format("<tr><th>{}<td>{}<td>{}<td>{} to {} ({})<td>{}<td>{}\n", escaped(label),
                     rounded_to_error(output["estimate"], error), error_size(error),
                     rounded_to_error(output["interval"][0], error),
                     rounded_to_error(output["interval"][1], error), percent(output["confidence"]),
                     error_size(output["std_error"]),
                     output["bias"].is_null() ? "not estimated" : error_size(output["bias"]));
}

std::string answer_table(const Json& result) {
  if (result["outputs"].empty() && result["statistics"].empty()) return "";
  std::string rows = "<tr><th><th>estimate<th>error<th>interval<th>sampling error<th>bias\n";
  for (const auto& [name, output] : result["outputs"].items())
    rows += answer_row(fmt::format("E[{}]", name), output);
  for (const auto& [name, statistic] : result["statistics"].items())
    rows += answer_row(fmt::format("{}: {}", name, meaning_of(result, name)), statistic);
  return "<div class=\"wide\"><table>" + rows + "</table></div>\n";
}

std::string status_line(const Json& result) {
  return fmt::format("<p class=\"aside\">Status: {}, by {} in {} s.</p>\n",
                     result["status"].get<std::string>(), result["method"].get<std::string>(),
                     decimal(result["seconds"], 2));
}

std::string warning_lines(const Json& result) {
  std::string html;
  for (const Json& warning : result["warnings"])
    html += "<p class=\"warning\">" + escaped(warning.get<std::string>()) + "</p>\n";
  return html;
}

std::string distributions(const Json& result) {
  std::string html = section("Which inputs matter", index_charts(result));
  std::size_t count = 0;
  for (const auto& [name, output] : result["outputs"].items()) {
    if (output["distribution"].is_null() || ++count > kOutputsDrawn) continue;
    html +=
        section("Distribution of " + name, draw_all(distribution_charts(output)) + quantile_table(output));
  }
  return html;
}

/// The first row has the headings.
std::string text_table(const TextTable& table) {
  std::string rows;
  for (const std::vector<std::string>& cells : table) {
    const std::string tag = rows.empty() ? "<th>" : "<td>";
    rows += "<tr>";
    for (const std::string& cell : cells) rows += tag + escaped(cell);
  }
  return "<div class=\"wide\"><table>" + rows + "</table></div>\n";
}

std::string series_sections(const Json& result) {
  std::string html;
  if (!result.contains("series")) return html;
  for (const auto& [name, entry] : result["series"].items()) {
    html += section(series_label(result, name), draw_all(series_charts(name, entry))) +
            text_table(series_rows(entry)) + "<p class=\"aside\">" + escaped(series_note(result, name)) +
            "</p>\n";
  }
  return html;
}

std::string fit_section(const Json& result) {
  if (!result.contains("fit")) return "";
  const Json& fit = result["fit"];
  return section("Fit to the measurements", draw_all(fit_charts(fit))) + "<p>" +
         escaped(fit_sentence(result)) + "</p>\n" + text_table(measurement_rows(fit, kMeasurementsListed)) +
         (fit["inputs"].empty() ? "" : text_table(input_rows(fit))) +
         "<p class=\"aside\">Each ± is one standard deviation. A residual says by how many of those a value "
         "exceeds what the other measurements predict.</p>\n";
}

std::string map_section(const Json& result, std::span<const File> drawings) {
  std::string figures;
  for (const File& drawing : drawings) figures += embed_drawing(drawing);
  if (figures.empty()) return "";
  return section("Maps", figures) + (result.contains("maps") ? text_table(map_rows(result["maps"])) : "");
}

std::string diagnostics(const Json& result) {
  std::string html;
  std::size_t count = 0;
  for (const auto& [name, output] : result["outputs"].items()) {
    if (++count > kOutputsDrawn) {
      html += "<p class=\"aside\">The levels of the other outputs are in levels.csv.</p>\n";
      break;
    }
    html += section("Convergence of " + name,
                    draw_all(output_charts(result, name)) + error_budget(result, name)) +
            levels_table(result["levels"], name);
  }
  return html + section("Work", draw_all(work_charts(result)));
}

}  // namespace

std::string html_page(const std::string& title, const Json& result, std::span<const Picture> pictures,
                      std::span<const File> drawings) {
  std::string html = fmt::format("{0}{1}{2}</style>\n<title>{3}</title>\n<h1>{3}</h1>\n", kHead, kStyle,
                                 kPrintStyle, escaped(title));
  html += status_line(result) + answers(without_series(result)) + warning_lines(result);
  if (!result["levels"].empty()) {
    html += fit_section(result) + map_section(result, drawings) + series_sections(result) +
            distributions(without_series(result)) +
            diagnostics(with_statistics_as_outputs(with_one_point_per_series(result)));
  }
  std::string figures;
  for (const Picture& picture : pictures) figures += draw_picture(picture);
  return html + section("Pictures", figures) +
         "<details><summary>The study, with its defaults</summary><pre>" +
         escaped(format_json(result["study"])) + "</pre></details>\n</html>\n";
}

std::string html_fragment(const Json& result) {
  // The last two classes keep MathJax from reading a name with dollar signs as a formula.
  std::string html =
      fmt::format("<div class=\"mlqmc tex2jax_ignore mathjax_ignore\">\n<style>.mlqmc {{{}{}}}</style>\n",
                  kFragmentStyle, kStyle);
  html += answer_table(without_series(result)) + status_line(result) + warning_lines(result);
  if (!result["levels"].empty()) {
    // The levels are the subject of a convergence test, and a detail of a run.
    const bool is_test = result["levels"][0]["outputs"].front().contains("consistency");
    const std::string levels = diagnostics(with_statistics_as_outputs(with_one_point_per_series(result)));
    html += fit_section(result) + series_sections(result);
    html += is_test ? levels
                    : distributions(without_series(result)) +
                          "<details><summary>Convergence and work</summary>\n" + levels + "</details>\n";
  }
  return html + "</div>\n";
}

}  // namespace mlqmc::engine::report
