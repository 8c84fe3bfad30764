#include "plugins/readers/observation_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "common/table/table.hpp"
#include "common/text.hpp"

namespace mlqmc::plugins {
namespace {

constexpr std::size_t kMostLinesShown = 10;

/// Codes for "no data" in GSLIB, well logs and GIS programs.
constexpr std::array kNoDataCodes{-99.0, -999.0, -999.25, -999.99, -9999.0, -99999.0};
/// Other programs write a number at least this large.
constexpr double kLeastHugeCode = 1e21;

constexpr std::array kValueKinds{"value", "coefficient", "log10_coefficient"};

/// The coordinates, then the value, then the noise variance.
struct ObservationColumns {
  std::vector<ColumnRequest> requests;
  std::string value_kind;  ///< Empty unless the study tells it.
};

ObservationColumns read_columns(const std::optional<Setting>& columns, const std::vector<int>& axes) {
  const auto chosen = [&](const std::string& ours) { return columns ? columns->find(ours) : std::nullopt; };
  const auto request = [&](const std::string& ours) {
    const auto theirs = chosen(ours);
    if (theirs && theirs->text().empty()) theirs->fail("must be the heading of a column");
    return ColumnRequest{{theirs ? theirs->text() : ours}, {}, !theirs && ours == "noise_variance"};
  };
  ObservationColumns result;
  for (const int axis : axes) result.requests.push_back(request(std::string(1, "xyz"[axis])));
  for (const char* kind : kValueKinds) {
    if (!chosen(kind)) continue;
    columns->exclude(kind, result.value_kind);
    result.value_kind = kind;
  }
  result.requests.push_back(result.value_kind.empty()
                                ? ColumnRequest{{"value", "coefficient"}, {"log10_coefficient"}}
                                : request(result.value_kind));
  result.requests.push_back(request("noise_variance"));
  return result;
}

bool is_no_data_code(double value) {
  return std::ranges::count(kNoDataCodes, value) > 0 || std::abs(value) >= kLeastHugeCode;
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
  std::vector<std::size_t> incomplete;
  std::vector<std::size_t> without_noise;
  for (const auto& [line, values] : table.rows) {
    const auto needed = std::span(values).first(dimension + 1);
    if (std::ranges::any_of(needed, [](double x) { return std::isnan(x); }) ||
        is_no_data_code(needed.back())) {
      incomplete.push_back(line);
      continue;
    }
    const double noise = values.back();
    if (noise < 0) file.fail(line, "a noise variance must be 0 or more; correct it, or write NA");
    if (std::isnan(noise) && !table.columns.back().name.empty()) without_noise.push_back(line);
    file.rows.push_back({line,
                         {values.begin(), values.begin() + dimension},
                         field_value(file, line, needed.back(), kind),
                         std::isnan(noise) ? default_noise : noise});
  }
  if (file.rows.empty()) {
    file.fail(table.rows[0].line,
              fmt::format("no row has both its coordinates and a number for \"{}\"; fill them in",
                          table.columns[dimension].heading));
  }
  if (!incomplete.empty())
    notes.push_back(
        file.at(incomplete, "left out, as a coordinate or the value is missing, or is a code such as -999."));
  if (!without_noise.empty())
    notes.push_back(file.at(
        without_noise, fmt::format("the noise variance is missing, so it is the study's noise_variance, {}.",
                                   default_noise)));
}

}  // namespace

std::string ObservationFile::at(std::size_t line, const std::string& remark) const {
  return fmt::format("{}: line {}: {}", name, line, remark);
}

std::string ObservationFile::at(const std::vector<std::size_t>& lines, const std::string& remark) const {
  const std::size_t shown = std::min(lines.size(), kMostLinesShown);
  return fmt::format("{}: line{} {}{}: {}", name, shown > 1 ? "s" : "",
                     fmt::join(std::span(lines).first(shown), ", "),
                     shown < lines.size() ? fmt::format(" and {} more", lines.size() - shown) : "", remark);
}

void ObservationFile::fail(std::size_t line, const std::string& problem) const {
  throw std::invalid_argument(at(line, problem));
}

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
  ObservationFile file{(folder / observations.at("file").text()).string(), {}};
  const double default_noise = observations.at("noise_variance").number();
  const ObservationColumns columns = read_columns(observations.find("columns"), axes);
  observations.with_path([&] {
    const Table table = parse_table(read_file(file.name), file.name, columns.requests,
                                    ", or choose the columns with field.observations.columns");
    notes.insert(notes.end(), table.notes.begin(), table.notes.end());
    const TableColumn& values = table.columns[axes.size()];
    const std::string kind = columns.value_kind.empty() ? values.name : columns.value_kind;
    check_logarithm(file, values.heading, kind, notes);
    add_rows(table, kind, default_noise, file, notes);
  });
  return file;
}

}  // namespace mlqmc::plugins
