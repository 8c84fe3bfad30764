#include "engine/results/series_file.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "engine/results/numbers.hpp"

namespace mlqmc::engine {

std::string series_csv(const Json& result) {
  constexpr std::array kColumns{"estimate",
                                "rmse",
                                "std_error",
                                "bias",
                                "lower",
                                "upper",
                                "standard_deviation",
                                "standard_deviation_rmse",
                                "quantile_05",
                                "quantile_05_rmse",
                                "median",
                                "median_rmse",
                                "quantile_95",
                                "quantile_95_rmse"};
  std::string text = fmt::format("series,point,axis,coordinate,{}\n", fmt::join(kColumns, ","));
  for (const auto& [name, entry] : result["series"].items()) {
    for (std::size_t k = 0; k < entry["coordinates"].size(); ++k) {
      text += fmt::format("{},{},{},{}", csv_text(name), k, csv_text(entry["axis"]),
                          entry["coordinates"][k].dump());
      for (const char* column : kColumns)
        text += entry.contains(column) && entry[column][k].is_number() ? "," + entry[column][k].dump() : ",";
      text += '\n';
    }
  }
  return text;
}

}  // namespace mlqmc::engine
