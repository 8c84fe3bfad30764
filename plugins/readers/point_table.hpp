// What tables of values at points have in common: their columns, their gaps, and remarks on their lines.
#pragma once

#include "common/json/setting.hpp"
#include "common/table/table.hpp"

namespace mlqmc::plugins {

struct TableFile {
  std::string name;

  /// A remark that starts with the file and the line.
  [[nodiscard]] std::string at(std::size_t line, const std::string& remark) const;
  /// The same for several lines, of which it names the first few.
  [[nodiscard]] std::string at(const std::vector<std::size_t>& lines, const std::string& remark) const;
  [[noreturn]] void fail(std::size_t line, const std::string& problem) const;
};

/// The column `name`, or the one that a study's "columns" choose for it. A chosen one is never optional.
ColumnRequest column_request(const std::optional<Setting>& columns, const std::string& name,
                             bool optional = false);
/// Those of the coordinates along these axes.
std::vector<ColumnRequest> coordinate_requests(const std::optional<Setting>& columns,
                                               std::span<const int> axes);

/// Keeps the rows that have the `dimension` coordinates and the value after them, with a remark in `notes` on
/// the others. Throws if there is none.
void remove_incomplete_rows(Table& table, std::size_t dimension, const TableFile& file,
                            std::vector<std::string>& notes);

}  // namespace mlqmc::plugins
