#include "engine/report/level_table.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "engine/results/headlines.hpp"
#include "engine/results/numbers.hpp"

namespace mlqmc::engine::report {
namespace {

constexpr std::array kLevelColumns{"level", "samples", "randomizations", "seconds", "setup_seconds"};
constexpr std::array kOutputColumns{"mean",     "sample_variance", "estimator_variance",
                                    "kurtosis", "fine_mean",       "fine_variance"};

std::string number_cell(const Json& value) { return value.is_number() ? "," + value.dump() : ","; }

}  // namespace

std::string level_table_csv(const Json& document) {
  const Json result = with_statistics_as_outputs(document);
  std::string text =
      fmt::format("output,{},{}\n", fmt::join(kLevelColumns, ","), fmt::join(kOutputColumns, ","));
  for (const auto& [name, output] : result["outputs"].items()) {
    for (const Json& level : result["levels"]) {
      text += csv_text(name);
      for (const char* key : kLevelColumns) text += number_cell(level[key]);
      for (const char* key : kOutputColumns) text += number_cell(level["outputs"][name][key]);
      text += '\n';
    }
  }
  return text;
}

}  // namespace mlqmc::engine::report
