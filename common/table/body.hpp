// Telling a table's data from the other lines below its header.
#pragma once

#include "common/table/header.hpp"

namespace mlqmc::inline common::table {

/// A header, the columns to read, and the records that belong to it.
struct Body {
  Header header;
  std::vector<ColumnPlace> columns;
  char separator;  ///< Of the rows. NumPy, for one, writes the header as it is given.
  std::vector<Record> rows;
  std::vector<std::string> notes;

  [[nodiscard]] bool is_requested(std::size_t field) const;
};

/// Empty beyond the end of the row.
std::string_view field_at(const Record& row, std::size_t field);

/// Splits the text below the header, and leaves out comments, rules, units and repeats of the header.
Body read_body(std::string_view text, const Header& header, std::vector<ColumnPlace> columns, char separator);

/// Whether a field says "Total", "Mean" or the like.
bool is_summary_label(std::string_view field);

}  // namespace mlqmc::inline common::table
