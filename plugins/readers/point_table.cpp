#include "plugins/readers/point_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace mlqmc::plugins {
namespace {

constexpr std::size_t kMostLinesShown = 10;

/// Codes for "no data" in GSLIB, well logs and GIS programs. The last two are SGeMS's, in full and with the
/// six digits of its exports.
constexpr std::array kNoDataCodes{-99.0, -999.0, -999.25, -999.99, -9999.0, -99999.0, -9966699.0, -9966700.0};
/// Other programs write a number at least this large.
constexpr double kLeastHugeCode = 1e21;

bool is_no_data_code(double value) {
  return std::ranges::count(kNoDataCodes, value) > 0 || std::abs(value) >= kLeastHugeCode;
}

}  // namespace

std::string TableFile::at(std::size_t line, const std::string& remark) const {
  return fmt::format("{}: line {}: {}", name, line, remark);
}

std::string TableFile::at(const std::vector<std::size_t>& lines, const std::string& remark) const {
  const std::size_t shown = std::min(lines.size(), kMostLinesShown);
  return fmt::format("{}: line{} {}{}: {}", name, shown > 1 ? "s" : "",
                     fmt::join(std::span(lines).first(shown), ", "),
                     shown < lines.size() ? fmt::format(" and {} more", lines.size() - shown) : "", remark);
}

void TableFile::fail(std::size_t line, const std::string& problem) const {
  throw std::invalid_argument(at(line, problem));
}

ColumnRequest column_request(const std::optional<Setting>& columns, const std::string& name, bool optional) {
  const auto chosen = columns ? columns->find(name) : std::nullopt;
  if (chosen && chosen->text().empty()) chosen->fail("must be the heading of a column");
  return {{chosen ? chosen->text() : name}, {}, optional && !chosen};
}

std::vector<ColumnRequest> coordinate_requests(const std::optional<Setting>& columns,
                                               std::span<const int> axes) {
  std::vector<ColumnRequest> requests;
  for (const int axis : axes) requests.push_back(column_request(columns, std::string(1, "xyz"[axis])));
  return requests;
}

void remove_incomplete_rows(Table& table, std::size_t dimension, const TableFile& file,
                            std::vector<std::string>& notes) {
  const auto is_incomplete = [&](const TableRow& row) {
    const auto needed = std::span(row.values).first(dimension + 1);
    return std::ranges::any_of(needed, [](double x) { return std::isnan(x); }) ||
           is_no_data_code(needed.back());
  };
  std::vector<std::size_t> lines;
  for (const TableRow& row : table.rows) {
    if (is_incomplete(row)) lines.push_back(row.line);
  }
  if (lines.empty()) return;
  if (lines.size() == table.rows.size()) {
    file.fail(lines[0], fmt::format("no row has both its coordinates and a number for \"{}\"; fill them in",
                                    table.columns[dimension].heading));
  }
  notes.push_back(
      file.at(lines, "left out, as a coordinate or the value is missing, or is a code such as -999."));
  std::erase_if(table.rows, is_incomplete);
}

}  // namespace mlqmc::plugins
