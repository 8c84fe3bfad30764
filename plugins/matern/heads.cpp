#include "heads.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>

#include "common/text.hpp"
#include "plugins/matern/outputs/output_type.hpp"
#include "plugins/readers/point_table.hpp"

namespace mlqmc::plugins {
namespace {

struct HeadRow {
  std::size_t line;
  std::string name;  ///< It may be empty, or that of other rows too.
  std::vector<double> coordinates;
  double head;
  double error;
  std::optional<double> time;
};

/// Its columns are the coordinates, the head, its error and its time.
Table read_head_table(const Setting& heads, const TableFile& file, std::span<const int> axes) {
  const auto columns = heads.find("columns");
  std::vector<ColumnRequest> requests = coordinate_requests(columns, axes);
  requests.push_back(column_request(columns, "head"));
  for (const char* name : {"error", "time"}) requests.push_back(column_request(columns, name, true));
  const ColumnRequest names = column_request(columns, "name", true);
  return heads.with_path([&] {
    return parse_table(read_file(file.name), file.name, requests,
                       ", or choose the columns with heads.columns", names);
  });
}

/// `common_error` is NaN if the study gives none.
std::vector<HeadRow> head_rows(Table table, const TableFile& file, double common_error, bool is_in_time,
                               std::vector<std::string>& notes) {
  const std::size_t dimension = table.columns.size() - 3;
  std::ranges::copy(table.notes, std::back_inserter(notes));
  remove_incomplete_rows(table, dimension, file, notes);
  std::vector<HeadRow> rows;
  std::vector<std::size_t> without_error;
  for (auto& [line, values, name] : table.rows) {
    double error = values[dimension + 1];
    if (std::isnan(error)) {
      error = common_error;
      if (!table.columns[dimension + 1].name.empty()) without_error.push_back(line);
    }
    if (std::isnan(error))
      file.fail(
          line,
          R"(the head has no error; give its standard deviation as heads.error, or in a column "error")");
    if (error <= 0)
      file.fail(line, "an error must be greater than 0; correct it, or write NA for heads.error");
    if (!is_in_time && !std::isnan(values.back()))
      file.fail(line, R"(the head has a time, but the study is steady; rename the column "time")");
    if (is_in_time && !(values.back() >= 0))
      file.fail(line, R"(the study runs in time, so the head needs a time of 0 or more in a column "time")");
    rows.push_back({line,
                    std::move(name),
                    {values.begin(), values.begin() + dimension},
                    values[dimension],
                    error,
                    is_in_time ? std::optional(values.back()) : std::nullopt});
  }
  if (!without_error.empty())
    notes.push_back(
        file.at(without_error, fmt::format("the error is missing, so it is heads.error, {}.", common_error)));
  return rows;
}

void refuse_copies(std::span<const HeadRow> rows, const TableFile& file) {
  std::map<std::tuple<std::vector<double>, double, std::optional<double>>, std::size_t> lines;
  for (const HeadRow& row : rows) {
    const auto [first, is_new] = lines.try_emplace({row.coordinates, row.head, row.time}, row.line);
    if (is_new) continue;
    file.fail(row.line, fmt::format("line {} has the same head at the same point, which would count twice; "
                                    "remove one. If both were measured, divide the other's error by √2",
                                    first->second));
  }
}

/// A name that several rows have, or an output too, gets the line as well.
void make_names_unique(std::span<HeadRow> rows, std::span<const QuantityOfInterest> outputs) {
  std::map<std::string, int> uses;
  for (const QuantityOfInterest& output : outputs) ++uses[output.name];
  for (const HeadRow& row : rows) ++uses[row.name];
  for (HeadRow& row : rows) {
    if (row.name.empty() || uses[row.name] > 1)
      row.name = fmt::format("{} on line {}", row.name.empty() ? "head" : row.name, row.line);
  }
}

Point place_head(const HeadRow& row, const TableFile& file, OutputStudy& study) {
  Point at;
  try {
    at = point_in_domain(row.coordinates, *study.mesh, study.locator);
  } catch (const std::invalid_argument& error) {
    file.fail(row.line, error.what());
  }
  const WellParameters* well = study.well_at(at);
  if (well == nullptr) return at;
  file.fail(
      row.line,
      fmt::format(R"(the point is in the well "{}", which pumps. Remove the row; for the head in the well, )"
                  R"(add an output of the type "well_head", and give its value in "measurements")",
                  well->name));
}

}  // namespace

schema::Type heads_keys() {
  using namespace schema;
  const Type columns = object({{"x", text(), "A coordinate."},
                               {"y", text(), "A coordinate."},
                               {"z", text(), "A coordinate."},
                               {"head", text(), "The measured p."},
                               {"name", text(), "The row's name in the result."},
                               {"error", text(), "The standard deviation of each row's error."},
                               {"time", text(), "When it was measured."}});
  return object({{"file", text(), "A table: CSV, other delimited text, or GSLIB.", kRequired},
                 {"error", positive(), "The standard deviation of a head's error, for rows that give none."},
                 {"columns", columns, "The file's headings, where they differ from these names."},
                 {"scenario", text(), "The one that was measured, if the study has several."}});
}

void read_heads(const Setting& heads, const Mesh& mesh, const std::filesystem::path& folder,
                DiffusionParameters& parameters) {
  if (!parameters.equation) heads.fail("there are no heads without problem.diffusion; add that");
  const TableFile file{(folder / heads.at("file").text()).string()};
  const double error = heads.find("error") ? heads.at("error").number() : NAN;
  Table table = read_head_table(heads, file, mesh.frame.varying_axes(mesh.dimension));
  heads.with_path([&] {
    std::vector<HeadRow> rows =
        head_rows(std::move(table), file, error, parameters.equation->time.has_value(), parameters.warnings);
    refuse_copies(rows, file);
    make_names_unique(rows, parameters.outputs);
    OutputStudy study{.mesh = &mesh, .wells = parameters.equation->wells};
    for (const HeadRow& row : rows) {
      const Point& at = parameters.piezometers.emplace_back(place_head(row, file, study));
      parameters.outputs.push_back(named(row.name, make_point_value(at)));
      parameters.outputs.back().time = row.time;
      parameters.measurements.push_back({row.name, row.head, row.error});
    }
  });
}

}  // namespace mlqmc::plugins
