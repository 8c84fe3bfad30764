#include "plugins/readers/observation_file.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "common/text.hpp"

namespace mlqmc::plugins {
namespace {

constexpr std::array kValueKinds{"value", "coefficient", "log10_coefficient"};

/// The coordinates, then the value, then the noise variance.
struct ObservationColumns {
  std::vector<ColumnRequest> requests;
  std::string value_kind;  ///< Empty unless the study tells it.
};

ObservationColumns read_columns(const std::optional<Setting>& columns, const std::vector<int>& axes) {
  ObservationColumns result{coordinate_requests(columns, axes)};
  for (const char* kind : kValueKinds) {
    if (!columns || !columns->find(kind)) continue;
    columns->exclude(kind, result.value_kind);
    result.value_kind = kind;
  }
  result.requests.push_back(result.value_kind.empty()
                                ? ColumnRequest{{"value", "coefficient"}, {"log10_coefficient"}}
                                : column_request(columns, result.value_kind));
  result.requests.push_back(column_request(columns, "noise_variance", true));
  return result;
}

double field_value(const ObservationFile& file, std::size_t line, double value, const std::string& kind) {
  if (kind == "value") return value;
  if (kind == "log10_coefficient") return std::numbers::ln10 * value;
  if (value <= 0) {
    file.fail(line,
              "a coefficient must be greater than 0. If the column holds logarithms, name it \"value\" for "
              "natural ones or \"log10_coefficient\"; if the value is missing, write NA");
  }
  return std::log(value);
}

void check_logarithm(const ObservationFile& file, const std::string& heading, const std::string& kind,
                     std::vector<std::string>& notes) {
  const auto has = [&](const char* word) { return heading.find(word) != std::string::npos; };
  if (kind == "log10_coefficient" || !(has("log10") || has("Log10") || has("LOG10"))) return;
  notes.push_back(
      fmt::format("{}: the column \"{}\" is read as \"{}\". If it holds base-10 logarithms, give "
                  "it as field.observations.columns.log10_coefficient.",
                  file.name, heading, kind));
}

void add_rows(const Table& table, const std::string& kind, double default_noise, ObservationFile& file,
              std::vector<std::string>& notes) {
  const std::size_t dimension = table.columns.size() - 2;
  std::vector<std::size_t> without_noise;
  for (const auto& [line, values, label] : table.rows) {
    const double noise = values.back();
    if (noise < 0) file.fail(line, "a noise variance must be 0 or more; correct it, or write NA");
    if (std::isnan(noise) && !table.columns.back().name.empty()) without_noise.push_back(line);
    file.rows.push_back({line,
                         {values.begin(), values.begin() + dimension},
                         field_value(file, line, values[dimension], kind),
                         std::isnan(noise) ? default_noise : noise});
  }
  if (!without_noise.empty())
    notes.push_back(file.at(
        without_noise, fmt::format("the noise variance is missing, so it is the study's noise_variance, {}.",
                                   default_noise)));
}

}  // namespace

schema::Type observation_keys() {
  using namespace schema;
  const Type columns = object({{"x", text(), "A coordinate."},
                               {"y", text(), "A coordinate."},
                               {"z", text(), "A coordinate."},
                               {"value", text(), "The field u."},
                               {"coefficient", text(), "Instead, e^u."},
                               {"log10_coefficient", text(), "Instead, the base-10 logarithm of e^u."},
                               {"noise_variance", text(), "Of each row's error in u."}});
  return object({{"file", text(), "A table: CSV, other delimited text, or GSLIB.", kRequired},
                 {"noise_variance", number(0), "Of the error in u, for rows that give none.", 0},
                 {"columns", columns, "The file's headings, where they differ from these names."}});
}

ObservationFile read_observation_file(const Setting& observations, const std::vector<int>& axes,
                                      const std::filesystem::path& folder, std::vector<std::string>& notes) {
  ObservationFile file{{(folder / observations.at("file").text()).string()}, {}};
  const double default_noise = observations.at("noise_variance").number();
  const ObservationColumns columns = read_columns(observations.find("columns"), axes);
  observations.with_path([&] {
    Table table = parse_table(read_file(file.name), file.name, columns.requests,
                              ", or choose the columns with field.observations.columns");
    notes.insert(notes.end(), table.notes.begin(), table.notes.end());
    const TableColumn& values = table.columns[axes.size()];
    const std::string kind = columns.value_kind.empty() ? values.name : columns.value_kind;
    file.is_of_coefficient = kind != "value";
    check_logarithm(file, values.heading, kind, notes);
    remove_incomplete_rows(table, axes.size(), file, notes);
    add_rows(table, kind, default_noise, file, notes);
  });
  return file;
}

}  // namespace mlqmc::plugins
