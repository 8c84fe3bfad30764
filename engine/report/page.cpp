#include "engine/report/page.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "engine/report/answers.hpp"
#include "engine/report/distribution_charts.hpp"
#include "engine/report/drawings.hpp"
#include "engine/report/evidence.hpp"
#include "engine/report/fit_charts.hpp"
#include "engine/report/index_charts.hpp"
#include "engine/report/markup.hpp"
#include "engine/report/picture.hpp"
#include "engine/report/series_charts.hpp"
#include "engine/results/fit_entries.hpp"
#include "engine/results/map_entries.hpp"
#include "engine/results/numbers.hpp"
#include "engine/results/series_entries.hpp"

namespace mlqmc::engine::report {
namespace {

/// The evidence has the quantiles of the others.
constexpr std::size_t kDistributionsDrawn = 12;

constexpr std::string_view kHead = R"(<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<style>
body { max-width: 56rem; margin: 0 auto; padding: 1rem; font: 16px/1.45 system-ui, sans-serif; color: #1c1c1c;
  background: #fff; overflow-wrap: anywhere; print-color-adjust: exact; -webkit-print-color-adjust: exact }
h1 { font-size: 1.7rem; line-height: 1.2; margin: 1rem 0 0 }
pre { font-size: .8rem; white-space: pre-wrap }
)";

/// The rules that a page and a fragment share.
constexpr std::string_view kStyle = R"(
h2 { font-size: 1.15rem; margin: 2rem 0 .6rem; border-bottom: 1px solid #ccc; break-after: avoid }
p { margin: .3rem 0 }
h3 { font-size: .95rem; margin: 0 }
.answers { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 19rem), 1fr)); gap: .8rem; margin: .8rem 0 }
.answers > div { padding: .7rem .9rem; border-left: 4px solid #0072b2; background: #f3f7fa; break-inside: avoid }
.answer { margin: 0; font-size: 1.6rem; font-weight: 600 }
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
.budget th { text-align: left; font-weight: normal; min-width: 7rem; white-space: normal }
.budget td:last-child { width: 100% }
.budget div { height: .7rem; background: #0072b2 }
.named tr > :first-child { min-width: 9rem; text-align: left; white-space: normal }
details { margin-top: .6rem }
details[open] { margin-bottom: 1.5rem }
summary { margin-bottom: .4rem; cursor: pointer }
)";

constexpr std::string_view kPrintStyle = R"(
@media print { body { max-width: none; padding: 0; font-size: 13px } .figures, .answers { grid-template-columns: 1fr 1fr }
  details:not([open]) { display: none } }
)";

/// A notebook may have a dark theme, and has rules of its own for tables.
constexpr std::string_view kFragmentStyle = R"(
max-width: 56rem; padding: .8rem; color: #1c1c1c; background: #fff; overflow-wrap: anywhere;
table, tr, th, td { color: inherit; background: #fff; table-layout: auto }
)";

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

std::string section(std::string_view heading, const std::string& body) {
  return body.empty() ? "" : fmt::format("<h2>{}</h2>\n{}", heading, body);
}

std::string distribution_figures(const Json& result, const Labels& labels) {
  std::vector<std::string> names;
  for (const auto& [name, output] : result["outputs"].items()) {
    if (!output["distribution"].is_null()) names.push_back(name);
  }
  std::ranges::stable_sort(names, {}, [&](const std::string& name) { return labels.rank(name); });
  names.resize(std::min(names.size(), kDistributionsDrawn));
  std::string figures;
  for (const std::string& name : names)
    figures += draw_chart(distribution_chart(result["outputs"][name], labels(name)));
  return figures;
}

std::string fit_figures(const Json& result, const Labels& labels) {
  if (!result.contains("fit")) return "";
  return side_by_side(draw_all(fit_charts(result["fit"], labels))) + paragraph("", fit_sentence(result));
}

std::string fit_tables(const Json& result) {
  if (!result.contains("fit")) return "";
  const Json& fit = result["fit"];
  return folded(
      "The measurements and the inputs, before and after the fit",
      text_table(measurement_rows(fit, fit["measurements"].size())) +
          (fit["inputs"].empty() ? "" : text_table(input_rows(fit))) +
          paragraph("aside",
                    "Each ± is one standard deviation. A residual says by how many of those a value "
                    "exceeds what the other measurements predict."));
}

/// Those that the engine draws from the result.
std::string chart_sections(const Json& result, const Labels& labels) {
  if (result["levels"].empty()) return "";
  const Json series = result.value("series", Json::object());
  std::string curves;
  std::string remark;
  for (const auto& [name, entry] : series.items()) {
    curves += draw_chart(series_chart(name, entry, labels));
    if (!lacks_band(entry)) continue;
    remark = paragraph("aside",
                       "Where a band of outcomes is missing, the samples do not show its quantiles. A lower "
                       "tolerance would.");
  }
  const Json single = without_series(result);
  return section("Series", side_by_side(curves) + remark) +
         section("The range of outcomes", side_by_side(distribution_figures(single, labels))) +
         section("Which inputs matter", side_by_side(index_charts(single, labels))) +
         section("Fit to the measurements", fit_figures(result, labels));
}

std::string folded_evidence(const Json& result, const Labels& labels) {
  if (result["levels"].empty()) return "";
  return series_tables(result, labels) + fit_tables(result) + level_details(result, labels);
}

}  // namespace

std::string html_page(const std::string& name, const Json& result, std::span<const Picture> pictures,
                      std::span<const File> drawings) {
  const Labels labels(result);
  const DrawnFigures drawn = embed_drawings(drawings, labels);
  std::string plain_pictures;
  for (const Picture& picture : pictures) plain_pictures += draw_picture(picture);
  std::string html = fmt::format("{0}{1}{2}</style>\n<title>{3}</title>\n<h1>{3}</h1>\n", kHead, kStyle,
                                 kPrintStyle, escaped(labels.title().empty() ? name : labels.title()));
  html += section("Answers", answer_cards(result, labels) + status_in_words(result) + warning_lines(result));
  html += section("The site", side_by_side(drawn.site));
  if (!drawn.site.empty() && result.contains("fit"))
    html += paragraph("aside", "This sample is of the prior: it ignores the measurements that the run fits.");
  html += section("Pictures", side_by_side(plain_pictures)) + section("Maps", side_by_side(drawn.maps)) +
          chart_sections(result, labels);
  html += section("Numerical evidence", estimate_table(result, labels) + status_line(result));
  if (result.contains("maps")) html += text_table(map_rows(result["maps"]), "named");
  if (!drawn.errors.empty())
    html += folded("The errors of the maps, point by point", side_by_side(drawn.errors));
  return html + folded_evidence(result, labels) +
         folded("The study, with its defaults", "<pre>" + escaped(format_json(result["study"])) + "</pre>") +
         "</html>\n";
}

std::string html_fragment(const Json& result) {
  const Labels labels(result);
  // The last two classes keep MathJax from reading a name with dollar signs as a formula.
  return fmt::format("<div class=\"mlqmc tex2jax_ignore mathjax_ignore\">\n<style>.mlqmc {{{}{}}}</style>\n",
                     kFragmentStyle, kStyle) +
         (labels.title().empty() ? "" : "<h3>" + escaped(labels.title()) + "</h3>\n") +
         estimate_table(result, labels) + status_line(result) + warning_lines(result) +
         chart_sections(result, labels) + folded_evidence(result, labels) + "</div>\n";
}

}  // namespace mlqmc::engine::report
