#include "engine/report/level_table.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

namespace mlqmc::report {
namespace {

constexpr std::array kLevelColumns{"level", "samples", "randomizations", "seconds", "setup_seconds"};
constexpr std::array kOutputColumns{"mean",     "sample_variance", "estimator_variance",
                                    "kurtosis", "fine_mean",       "fine_variance"};

/// A spreadsheet takes a cell that starts with one of these for a formula, unless an apostrophe comes first.
std::string text_cell(const std::string& text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  const bool like_formula =
      first != std::string::npos && std::string_view("=+-@").find(text[first]) != std::string_view::npos;
  std::string cell = like_formula ? "\"'" : "\"";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return cell + '"';
}

std::string number_cell(const Json& value) { return value.is_number() ? "," + value.dump() : ","; }

}  // namespace

std::string level_table_csv(const Json& result) {
  std::string text =
      fmt::format("output,{},{}\n", fmt::join(kLevelColumns, ","), fmt::join(kOutputColumns, ","));
  for (const auto& [name, output] : result["outputs"].items()) {
    for (const Json& level : result["levels"]) {
      text += text_cell(name);
      for (const char* key : kLevelColumns) text += number_cell(level[key]);
      for (const char* key : kOutputColumns) text += number_cell(level["outputs"][name][key]);
      text += '\n';
    }
  }
  return text;
}

}  // namespace mlqmc::report
