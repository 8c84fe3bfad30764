#include "common/table/alignment.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "common/table/number.hpp"

namespace mlqmc::inline common::table {
namespace {

bool starts_with_distinct_digits(std::span<const Record> rows) {
  std::set<std::string_view> seen;
  return std::ranges::all_of(
      rows, [&](const Record& row) { return is_digits(row.fields[0]) && seen.insert(row.fields[0]).second; });
}

bool counts_from(std::span<const Record> rows, std::size_t next) {
  return std::ranges::all_of(rows,
                             [&](const Record& row) { return row.fields[0] == std::to_string(next++); });
}

/// Whether the rows have one field more than the header because they start with their names, as in R. The
/// surplus might instead be a last column with no heading, or half of a number, so the names must show.
bool has_row_names(Body& body) {
  const std::size_t size = body.header.headings.size();
  const auto all_rows = [&](const auto& holds) { return std::ranges::all_of(body.rows, holds); };
  if (!all_rows([&](const Record& row) {
        return row.width > body.header.width && row.fields.size() <= size + 1;
      }) ||
      all_rows([&](const Record& row) { return row.fields.size() <= size; }))
    return false;
  const auto text_in_a_column = [&](const Record& row) {
    return std::ranges::any_of(
        body.columns, [&](const ColumnPlace& column) { return is_text(field_at(row, column.field)); });
  };
  if (all_rows(text_in_a_column)) return true;
  if (!starts_with_distinct_digits(body.rows)) return false;
  if (all_rows([](const Record& row) { return row.starts_quoted && row.quoted_fields < row.fields.size(); }))
    return true;
  const bool numbered = counts_from(body.rows, 0) || counts_from(body.rows, 1);
  if (!numbered || body.separator == ',' || !body.is_requested(0)) return false;
  body.notes.push_back(at_line(body.header.line,
                               "the rows have one field more than the header, so the first is read as the "
                               "row's number. To be sure of that, name every column."));
  return true;
}

[[noreturn]] void refuse_width(const Body& body, const Record& row, const char* remedy) {
  fail_at(row.line, fmt::format("it has {} field{}, and the header on line {} has {}; {}", row.width,
                                row.width == 1 ? "" : "s", body.header.line, body.header.width, remedy));
}

/// Whether a requested number seems to go on after a comma, as in 1,250 without quotes.
bool has_split_number(const Body& body, const Record& row) {
  return body.separator == ',' && std::ranges::any_of(body.columns, [&](const ColumnPlace& column) {
           const std::string_view start = field_at(row, column.field);
           return is_digits(start.substr(start.starts_with('-') ? 1 : 0)) &&
                  is_digits(field_at(row, column.field + 1));
         });
}

/// `uniform` says whether all rows have the same width.
void check_long_row(const Body& body, const Record& row, bool uniform) {
  const std::size_t last = body.header.headings.size() - 1;
  const bool only_empty_fields = row.fields.size() <= last + 1 && (uniform || !has_split_number(body, row));
  const bool ends_in_a_remark = !body.is_requested(last) && is_text(field_at(row, last));
  if (only_empty_fields || ends_in_a_remark) return;
  refuse_width(
      body, row,
      body.separator == ','
          ? "name every column, row names too, and put quotes around text with commas and around "
            "numbers with decimal commas or thousands marks"
      : body.separator == kBlanks
          ? "name every column, row names too, put quotes around text with spaces, and remove spaces "
            "between thousands"
          : "name every column, row names too");
}

/// The first of the last columns that hold only text, if anything, such as remarks.
std::size_t start_of_remarks(const Body& body) {
  std::size_t start = body.header.headings.size();
  const auto any_row = [&](const auto& holds) {
    return std::ranges::any_of(body.rows, [&](const Record& row) { return holds(field_at(row, start - 1)); });
  };
  while (start > 0 && !body.is_requested(start - 1) && any_row(is_text) && !any_row(is_number)) --start;
  return start;
}

/// Whether no other heading comes before a requested one, so that none can have shifted them.
bool requested_columns_lead(const Body& body) {
  return std::ranges::max(body.columns, {}, &ColumnPlace::field).field < body.columns.size();
}

/// Whether an empty field leaves no trace: between blanks, and where tabs are repeated to line up columns.
bool hides_empty_fields(const Body& body) {
  return body.separator == kBlanks ||
         (body.separator == '\t' && std::ranges::count(body.header.headings, "") > 0);
}

void check_short_rows(Body& body, bool uniform) {
  const std::size_t size = body.header.headings.size();
  const bool harmless = uniform && requested_columns_lead(body) && body.rows[0].width >= body.columns.size();
  if (harmless) return;
  const std::size_t least =
      hides_empty_fields(body) ? start_of_remarks(body) : std::min<std::size_t>(size, 2);
  const auto row = std::ranges::find_if(body.rows, [&](const Record& each) { return each.width < least; });
  if (row != body.rows.end()) {
    refuse_width(body, *row,
                 row->width == 1
                     ? "use the header's separator, or remove the line"
                     : "write NA for a missing value, and put quotes around headings with spaces");
  }
  if (!uniform || body.rows[0].width >= size) return;
  body.notes.push_back(at_line(
      body.header.line, fmt::format("the header has {} fields and each row {}, so the last columns are read "
                                    "as empty. If others are, remove their headings.",
                                    size, body.rows[0].width)));
}

}  // namespace

void align_rows(Body& body) {
  if (has_row_names(body)) {
    for (Record& row : body.rows) {
      row.fields.erase(row.fields.begin());
      --row.width;
    }
  }
  const bool uniform =
      std::ranges::count(body.rows, body.rows[0].width, &Record::width) == std::ssize(body.rows);
  for (const Record& row : body.rows) {
    if (row.width > body.header.width) check_long_row(body, row, uniform);
  }
  check_short_rows(body, uniform);
}

}  // namespace mlqmc::inline common::table
