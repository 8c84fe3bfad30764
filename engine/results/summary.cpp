#include "engine/results/summary.hpp"

#include <fmt/format.h>

#include <cmath>
#include <nlohmann/json.hpp>

namespace mlqmc {
namespace {

std::string number(const Json& value, int digits = 2) {
  return value.is_number() ? fmt::format("{:.{}e}", value.get<double>(), digits - 1) : "-";
}

std::string plain(const Json& value, int decimals) {
  return value.is_number() ? fmt::format("{:.{}f}", value.get<double>(), decimals) : "-";
}

std::string factor(double value) {
  return value < 1000 ? fmt::format("{:.3g}", value) : fmt::format("{:.1e}", value);
}

/// With as many digits as reach the second digit of the error.
std::string rounded_to_error(const Json& value, const Json& error) {
  if (!value.is_number()) return "unknown";
  const double x = value.get<double>();
  if (!error.is_number() || error == 0 || x == 0) return fmt::format("{}", x);
  const double digits = std::floor(std::log10(std::abs(x))) - std::floor(std::log10(error.get<double>())) + 2;
  return fmt::format("{:#.{}g}", x, static_cast<int>(std::clamp(digits, 2.0, 17.0)));
}

std::string headline(const std::string& name, const Json& output) {
  const Json& error = output["rmse"];
  if (!error.is_number()) return fmt::format("E[{}] is unknown\n", name);
  return fmt::format("E[{}] = {} ± {}   (sampling error {}, bias {})\n  95% interval: {} to {}\n", name,
                     rounded_to_error(output["estimate"], error), number(error), number(output["std_error"]),
                     output["bias"].is_null() ? "not estimated" : number(output["bias"]),
                     rounded_to_error(output["interval"][0], error),
                     rounded_to_error(output["interval"][1], error));
}

std::string rates_line(const Json& output) {
  const Json& rates = output["rates"];
  if (rates["gamma"].is_null()) return "";
  return fmt::format("  rates: alpha {}, beta {}, gamma {}\n", plain(rates["alpha"], 2),
                     plain(rates["beta"], 2), plain(rates["gamma"], 2));
}

std::string savings_line(const Json& output) {
  std::vector<std::string> parts;
  const Json savings = output.value("savings", Json::object());
  for (const auto& [method, saving] : savings.items()) {
    if (saving.is_number()) parts.push_back(fmt::format("{} {}", method, factor(saving.get<double>())));
  }
  return parts.empty()
             ? ""
             : fmt::format("  projected work of other methods, as a multiple: {}\n", fmt::join(parts, ", "));
}

std::string level_table(const std::string& name, const Json& levels) {
  const bool survey = levels[0]["outputs"][name].contains("consistency");
  std::string table =
      fmt::format("\n  level {:>12} {:>12} {:>10} {:>10} {:>9} {:>8} {:>8}{}\n", "samples", "mean",
                  "variance", "std error", "kurtosis", "seconds", "set-up", survey ? "  consistency" : "");
  for (const Json& level : levels) {
    const Json& term = level["outputs"][name];
    table +=
        fmt::format("  {:>5} {:>12} {:>12} {:>10} {:>10} {:>9} {:>8} {:>8}{}\n", level["level"].dump(),
                    level["samples"].dump(), number(term["mean"], 5), number(term["sample_variance"], 3),
                    number(std::sqrt(term["estimator_variance"].get<double>())), plain(term["kurtosis"], 1),
                    plain(level["seconds"], 3), plain(level["setup_seconds"], 3),
                    survey ? fmt::format(" {:>12}", plain(term["consistency"], 2)) : "");
  }
  return table;
}

std::string points_table(const std::string& name, const Json& levels) {
  if (!levels[0]["outputs"][name].contains("variance_by_points") || levels[0]["randomizations"] == 1)
    return "";
  std::string table = "\n  Monte Carlo's variance over ours, by points per randomization\n  level";
  for (const Json& row : levels[0]["outputs"][name]["variance_by_points"])
    table += fmt::format(" {:>7}", row["points"].dump());
  for (const Json& level : levels) {
    table += fmt::format("\n  {:>5}", level["level"].dump());
    for (const Json& row : level["outputs"][name]["variance_by_points"]) {
      const double gain = row["monte_carlo_variance"].get<double>() / row["estimator_variance"].get<double>();
      table += fmt::format(" {:>7}", std::isfinite(gain) ? factor(gain) : "-");
    }
  }
  return table + "\n";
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

}  // namespace

std::string for_terminal(std::string text) {
  std::ranges::replace_if(text, [](unsigned char c) { return (c < ' ' && c != '\n') || c == 0x7F; }, '?');
  return text;
}

std::string result_summary(const Json& result) {
  std::string text;
  for (const auto& [name, output] : result["outputs"].items()) {
    text += headline(name, output) + rates_line(output) + savings_line(output);
    if (!result["levels"].empty())
      text += level_table(name, result["levels"]) + points_table(name, result["levels"]);
    text += "\n";
  }
  return for_terminal(text + fmt::format("Status: {}, by {} in {} s.\n", result["status"].get<std::string>(),
                                         result["method"].get<std::string>(), plain(result["seconds"], 2)));
}

std::string samples_summary(const Json& samples) {
  constexpr std::size_t kShown = 20;
  const Json& rows = samples["samples"];
  std::string text = "sample";
  for (const auto& item : rows[0].items()) text += fmt::format(" {:>14}", item.key());
  for (std::size_t k = 0; k < std::min(rows.size(), kShown); ++k) {
    text += fmt::format("\n{:>6}", k);
    for (const Json& value : rows[k]) text += fmt::format(" {:>14}", number(value, 7));
  }
  return for_terminal(
      text + (rows.size() > kShown ? fmt::format("\n   and {} more\n", rows.size() - kShown) : "\n"));
}

std::string check_summary(const Json& check) {
  std::string text = fmt::format("{}\n  outputs: {}\n  levels: {}{}\n",
                                 check["faults"].empty() ? "The study is valid." : "The plugin has faults.",
                                 fmt::join(check["outputs"].get<std::vector<std::string>>(), ", "),
                                 check["level_count"].dump(),
                                 check["last_level_is_exact"] == true ? ", the last exact" : "");
  for (const auto& [key, value] : check["details"].items()) text += detail_lines(key, value);
  for (const Json& trial : check["trials"]) {
    text += fmt::format("Level {} has {} inputs, {} of them quasi-random. The means of {} samples:\n",
                        trial["level"].dump(), trial["inputs"].dump(), trial["quasi_inputs"].dump(),
                        trial["samples"].dump());
    for (const auto& [name, mean] : trial["means"].items())
      text += fmt::format("  {}: {}\n", name, number(mean, 4));
  }
  return for_terminal(text);
}

}  // namespace mlqmc
