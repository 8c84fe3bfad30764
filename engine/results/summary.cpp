#include "engine/results/summary.hpp"

#include <fmt/format.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "engine/results/fit_entries.hpp"
#include "engine/results/headlines.hpp"
#include "engine/results/map_entries.hpp"
#include "engine/results/numbers.hpp"
#include "engine/results/series_entries.hpp"
#include "engine/results/series_summary.hpp"
#include "engine/series/names.hpp"

namespace mlqmc::engine {
namespace {

/// Of a screen of 24 lines, this leaves one for the files and one for the prompt.
constexpr std::size_t kSummaryLines = 22;

/// How much a summary says.
struct Detail {
  bool intervals;
  bool spreads;
  std::size_t points;    ///< Of each series.
  std::size_t fit_rows;  ///< Of each table of the fit.
};

/// The first that fits is taken.
constexpr std::array<Detail, 6> kDetails{{{true, true, 6, 12},
                                          {false, true, 6, 12},
                                          {false, true, 6, 4},
                                          {false, true, 3, 0},
                                          {false, true, 0, 0},
                                          {false, false, 0, 0}}};

std::size_t count_lines(const std::string& text) { return std::ranges::count(text, '\n'); }

std::string headline(const std::string& name, const Json& output, const Label& label, const Detail& detail) {
  const Json& error = output["rmse"];
  if (!error.is_number()) return fmt::format("{} is unknown\n", name);
  std::string line = fmt::format("{} = {} ± {}   (sampling error {}, bias {})\n", name,
                                 rounded_to_error(output["estimate"], error), label.amount(error_size(error)),
                                 error_size(output["std_error"]),
                                 output["bias"].is_null() ? "not estimated" : error_size(output["bias"]));
  if (!detail.intervals) return line;
  return line + fmt::format("  {} interval: {} to {}\n", percent(output["confidence"]),
                            rounded_to_error(output["interval"][0], error),
                            rounded_to_error(output["interval"][1], error));
}

/// `single` is the result without its series.
std::string answer_lines(const Json& result, const Json& single, const Detail& detail) {
  const Labels labels(result);
  std::string text = labels.title().empty() ? "" : labels.title() + "\n";
  for (const auto& [name, output] : single["outputs"].items()) {
    const std::string spread = detail.spreads ? spread_of(name, output) : "";
    text += headline(fmt::format("E[{}]", name), output, labels(name), detail) +
            (spread.empty() ? "" : "  " + spread + "\n");
  }
  for (const auto& [name, statistic] : single["statistics"].items())
    text += headline(fmt::format("{}: {}", name, meaning_of(single, name)), statistic, labels(name), detail);
  return text + series_lines(result, detail.points) + map_lines(result) + fit_lines(result, detail.fit_rows);
}

/// The first lines of `text`, and one on the rest, which make `most` in all.
std::string first_lines(const std::string& text, std::size_t most) {
  std::size_t end = 0;
  for (std::size_t line = 1; line < most; ++line) end = text.find('\n', end) + 1;
  return text.substr(0, end) + fmt::format("  and {} more in the report\n", count_lines(text) - most + 1);
}

std::string rates_line(const Json& output) {
  const Json& rates = output["rates"];
  if (rates["gamma"].is_null()) return "";
  return fmt::format("  rates: alpha {}, beta {}, gamma {}\n", decimal(rates["alpha"], 2),
                     decimal(rates["beta"], 2), decimal(rates["gamma"], 2));
}

std::string level_table(const std::string& name, const Json& levels) {
  const auto line = [](const std::vector<std::string>& cells) {
    constexpr std::array kWidths{7, 13, 13, 11, 11, 10, 9, 9, 13};
    std::string text;
    for (std::size_t k = 0; k < cells.size(); ++k) text += fmt::format(" {:>{}}", cells[k], kWidths[k] - 1);
    return text + "\n";
  };
  std::string table = line(level_headings(levels[0], name));
  for (const Json& level : levels) table += line(level_cells(level, name));
  return table;
}

std::string points_table(const std::string& name, const Json& levels) {
  if (!levels[0]["outputs"][name].contains("consistency") || levels[0]["randomizations"] == 1) return "";
  std::string table = "\n  Monte Carlo's variance over ours, by points per randomization\n  level";
  for (const Json& row : levels[0]["outputs"][name]["variance_by_points"])
    table += fmt::format(" {:>7}", row["points"].dump());
  for (const Json& level : levels) {
    table += fmt::format("\n  {:>5}", level["level"].dump());
    for (const Json& row : level["outputs"][name]["variance_by_points"]) {
      const double gain = row["monte_carlo_variance"].get<double>() / row["estimator_variance"].get<double>();
      table += fmt::format(" {:>7}", std::isfinite(gain) ? multiple(gain) : "-");
    }
  }
  return table + "\n";
}

std::string convergence_tables(const Json& result) {
  std::string text;
  const Json all = with_statistics_as_outputs(with_one_point_per_series(result));
  for (const auto& [name, output] : all["outputs"].items()) {
    if (output.contains("input")) continue;  // Sobol' indices are many, and levels.csv has their levels.
    const std::string savings = savings_of(output);
    text += fmt::format("\nThe levels of {}\n", name) + rates_line(output) +
            (savings.empty() ? "" : "  " + savings + "\n") + level_table(name, all["levels"]) +
            points_table(name, all["levels"]);
  }
  return text;
}

/// A value on one line, and a list of objects with a line for each.
std::string detail_lines(const std::string& key, const Json& value) {
  const auto text = [](const Json& item) {
    if (item.is_number_float()) return fmt::format("{:.10g}", item.get<double>());
    return item.is_string() ? item.get<std::string>() : item.dump();
  };
  if (!value.is_array() || value.empty() || !value[0].is_object())
    return fmt::format("  {}: {}\n", key, value == Json::array() ? "none" : text(value));
  std::string lines = fmt::format("  {}:\n", key);
  for (const Json& item : value) {
    std::vector<std::string> fields;
    for (const auto& [field, entry] : item.items()) {
      if (!entry.is_null()) fields.push_back(field + " " + text(entry));
    }
    lines += fmt::format("    {}\n", fmt::join(fields, ", "));
  }
  return lines;
}

std::string input_lines(const Json& sample, std::string_view indent) {
  std::string lines;
  const Json inputs = sample.value("named_inputs", Json::object());
  for (const auto& [name, value] : inputs.items())
    lines += fmt::format("{}input {}: {}\n", indent, name, value.dump());
  return lines;
}

std::string trial_lines(const Json& level, const std::set<std::string>& hidden) {
  const bool single = level.contains("seconds");
  std::string lines =
      single ? fmt::format("One sample of level {} took {} s:\n{}", level["level"].dump(),
                           decimal(level["seconds"], 3), input_lines(level, "  "))
             : fmt::format("Level {} has {} inputs, {} of them quasi-random. The means of {} samples:\n",
                           level["level"].dump(), level["inputs"].dump(), level["quasi_inputs"].dump(),
                           level["samples"].dump());
  for (const auto& [name, mean] : level["means"].items()) {
    if (hidden.contains(name)) continue;
    lines += single ? fmt::format("  output {}: {}\n", name, mean.dump())
                    : fmt::format("  {}: {}\n", name, scientific(mean, 4));
  }
  return lines;
}

}  // namespace

void print_to_stderr(std::string_view text) { std::fwrite(text.data(), 1, text.size(), stderr); }

std::string for_terminal(std::string text) {
  std::ranges::replace_if(text, [](unsigned char c) { return (c < ' ' && c != '\n') || c == 0x7F; }, '?');
  return text;
}

std::string result_summary(const Json& result, bool may_leave_out_answers) {
  const std::string status =
      fmt::format("\nStatus: {}, by {} in {} s.\n", result["status"].get<std::string>(),
                  result["method"].get<std::string>(), decimal(result["seconds"], 2));
  const std::size_t room = kSummaryLines - count_lines(status);
  const Json single = without_series(result);
  std::string text;
  for (const Detail& detail : kDetails) {
    text = answer_lines(result, single, detail);
    if (count_lines(text) <= room) break;
  }
  if (may_leave_out_answers && count_lines(text) > room) text = first_lines(text, room);
  return for_terminal(text + (is_convergence_test(result) ? convergence_tables(result) : "") + status);
}

std::string samples_summary(const Json& samples) {
  constexpr std::size_t kShown = 20;
  const std::size_t count = samples["samples"].size();
  const std::set<std::string> hidden = inner_points(samples);
  Json rows = Json::array();
  for (std::size_t k = 0; k < std::min(count, kShown); ++k)
    rows.push_back(without_members(samples["samples"][k], hidden));
  std::vector<const Json*> tables{&rows};
  Json weights = Json::array();
  for (const Json& weight : samples.value("weights", Json::array())) weights.push_back({{"weight", weight}});
  if (!weights.empty()) tables.push_back(&weights);
  if (samples.contains("named_inputs")) tables.insert(tables.begin(), &samples["named_inputs"]);
  std::string text = "sample";
  for (const Json* table : tables) {
    for (const auto& item : table->at(0).items()) text += fmt::format(" {:>14}", item.key());
  }
  for (std::size_t k = 0; k < rows.size(); ++k) {
    text += fmt::format("\n{:>6}", k);
    for (const Json* table : tables) {
      for (const Json& value : table->at(k)) text += fmt::format(" {:>14}", scientific(value, 7));
    }
  }
  return for_terminal(text + (count > kShown ? fmt::format("\n   and {} more\n", count - kShown) : "\n"));
}

std::string replay_summary(const Json& replay) {
  std::string text = input_lines(replay, "");
  for (const auto& [name, output] : replay["outputs"].items()) {
    text +=
        fmt::format("{}: {}{}\n", name, output["fine"].is_null() ? "none" : output["fine"].dump(),
                    output["coarse"].is_null() ? "" : ", and on the level below " + output["coarse"].dump());
  }
  return for_terminal(text);
}

std::string check_summary(const Json& check) {
  std::string text = fmt::format(
      "{}\n  outputs: {}\n  levels: {}{}{}\n",
      check["faults"].empty() ? "The study is valid." : "The plugin has faults.",
      list_names(check["outputs"].get<std::vector<std::string>>()), check["level_count"].dump(),
      check["last_level_is_exact"] == true ? ", the last exact" : "",
      check["first_level"] == 0 ? ""
                                : fmt::format(", and coarser ones from {}", check["first_level"].dump()));
  for (const auto& [key, value] : check["details"].items()) text += detail_lines(key, value);
  for (const Json& level : check["trials"]) text += trial_lines(level, inner_points(check));
  if (check.contains("min_run_seconds")) {
    text += fmt::format("At that pace, the first samples of a run take {} on these threads.\n",
                        rough_duration(check["min_run_seconds"]));
  }
  return for_terminal(text);
}

}  // namespace mlqmc::engine
