#pragma once

#include <span>
#include <string>
#include <vector>

namespace mlqmc::inline common {

/// A column to read. Letter case and units in brackets matter only where they tell two headings apart.
struct ColumnRequest {
  std::vector<std::string> names;           ///< The table may have only one of them.
  std::vector<std::string> fallback_names;  ///< For a table that has none of `names`.
  bool optional = false;                    ///< At least one request must not be.
};

/// Both are empty for an optional column that is absent.
struct TableColumn {
  std::string name;     ///< The requested name that was found.
  std::string heading;  ///< As the file writes it.
};

struct TableRow {
  std::size_t line;
  std::vector<double> values;  ///< One for each request; NaN where the file has none.
  std::string label;           ///< Empty where the file has none.
};

struct Table {
  std::vector<TableColumn> columns;  ///< One for each request.
  std::vector<TableRow> rows;        ///< At least one.
  std::vector<std::string> notes;    ///< What was left out, or could have been read otherwise.
};

/// Reads some columns of numbers from delimited text or a GSLIB file, in any common encoding and with any
/// common separator and decimal mark. Throws std::invalid_argument, naming the file and the line, if the
/// table is faulty or ambiguous. `naming_remedy` ends the message if the header does not match the requests.
/// `labels` is a column of text that names the rows.
Table parse_table(std::string contents, const std::string& file_name, std::span<const ColumnRequest> requests,
                  const std::string& naming_remedy = "", const ColumnRequest& labels = {.optional = true});

}  // namespace mlqmc::inline common
