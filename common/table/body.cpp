#include "common/table/body.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/table/number.hpp"

namespace mlqmc::inline common::table {
namespace {

constexpr std::array<std::string_view, 9> kSummaryLabels{"total", "totals",  "grand total", "subtotal", "sum",
                                                         "mean",  "average", "avg",         "median"};

/// Whether the requested columns hold numbers, if the row starts with `shift` more fields than the header.
bool has_numbers(const Body& body, const Record& row, std::size_t shift = 0) {
  return std::ranges::all_of(body.columns, [&](const ColumnPlace& column) {
    return is_number(field_at(row, column.field + shift));
  });
}

/// The number of requested columns that hold text.
std::ptrdiff_t count_text(const Body& body, const Record& row) {
  return std::ranges::count_if(
      body.columns, [&](const ColumnPlace& column) { return is_text(field_at(row, column.field)); });
}

/// Such as #N/A, #DIV/0!, #NAME? and the ##### of a narrow column.
bool is_spreadsheet_error(const std::string& field) {
  const bool capitals = field.find_first_not_of("#ABCDEFGHIJKLMNOPQRSTUVWXYZ/0!?") == std::string::npos;
  return capitals && (field.find_first_of("/!?") != std::string::npos || field.starts_with("###"));
}

/// A borehole may be called "#2", so a mark with no space after it makes no comment of a row with numbers.
bool is_comment(const Body& body, const Record& record) {
  const std::string& first = record.fields[0];
  if (!first.starts_with('#') && !first.starts_with('%') && !first.starts_with("//")) return false;
  const bool spaced = first.starts_with("# ") || (body.separator == kBlanks && first.size() == 1);
  if (spaced || record.fields.size() == 1) return true;
  if (record.width == body.header.width && (is_spreadsheet_error(first) || count_text(body, record) == 0))
    return false;
  const bool named = record.width == body.header.width + 1 && has_numbers(body, record, 1);
  return !named && !has_numbers(body, record);
}

/// A line of dashes, as in Markdown and in printed tables, or a code fence.
bool is_rule(const Record& record) {
  return std::ranges::all_of(record.fields, [](const std::string& field) {
    return field.find_first_not_of("-=_+:|` ") == std::string::npos;
  });
}

/// As O.25 or l2O, with letters for the digits that they look like.
bool is_mistyped_number(std::string field) {
  const bool has_digit = field.find_first_of("0123456789") != std::string::npos;
  std::ranges::replace_if(
      field, [](char c) { return std::string_view("OolI").find(c) != std::string_view::npos; }, '0');
  return has_digit && is_number(field);
}

/// A row of units has text where numbers belong, and no number but perhaps a 1 for "dimensionless".
bool is_units(const Body& body, const Record& record) {
  const auto has_a_value = [](const std::string& field) {
    const std::size_t start = field.find_first_not_of("+-.,<>~ ");
    return is_mistyped_number(field) ||
           (start != std::string::npos && is_digits(field.substr(start, 1)) && !field.starts_with("1/"));
  };
  const auto ones = std::ranges::count(record.fields, "1");
  if (std::ranges::count_if(record.fields, has_a_value) > ones) return false;
  if (ones > (record.fields.size() > body.header.headings.size() ? 0 : 1)) return false;
  // Blanks cannot show which columns have no unit.
  if (body.separator == kBlanks && record.width < body.header.width && ones == 0) return true;
  return count_text(body, record) > ones;
}

/// The label of a row that sums up others and cannot pass for data, as it has no number in some column.
std::optional<std::string> incomplete_summary(const Body& body, const Record& record) {
  const std::string& first = *std::ranges::find_if(record.fields, [](const auto& f) { return !f.empty(); });
  if (!is_summary_label(first) || has_numbers(body, record)) return std::nullopt;
  return first;
}

void remove_trailing_comment(const Body& body, Record& record) {
  const std::size_t size = body.header.headings.size();
  if (body.separator != kBlanks || record.fields.size() <= size || !record.fields[size].starts_with('#'))
    return;
  record.fields.resize(size);
  record.width = size;
}

void note_marked_rows(Body& body) {
  const auto is_marked = [](const Record& row) {
    return row.fields[0].starts_with('#') && !is_spreadsheet_error(row.fields[0]);
  };
  const auto marked = std::ranges::find_if(body.rows, is_marked);
  if (marked == body.rows.end() || std::ranges::all_of(body.rows, is_marked)) return;
  body.notes.push_back(
      at_line(marked->line, fmt::format("{} is read as a row's name. For a comment, put a space after the #.",
                                        cited(marked->fields[0]))));
}

}  // namespace

bool Body::is_requested(std::size_t field) const {
  return std::ranges::count(columns, field, &ColumnPlace::field) > 0;
}

std::string_view field_at(const Record& row, std::size_t field) {
  return field < row.fields.size() ? row.fields[field] : std::string_view();
}

bool is_summary_label(std::string_view field) {
  return std::ranges::count(kSummaryLabels,
                            lower_case(trimmed(field.substr(0, field.find_first_of("([:"))))) > 0;
}

Body read_body(std::string_view text, const Header& header, std::vector<ColumnPlace> columns,
               char separator) {
  Body body{header, std::move(columns), separator, {}, {}};
  bool below_header = true;
  for (Record& record : split_records(text, separator)) {
    if (record.open_quote) fail_at(record.line, "a quote is never closed; close or remove it");
    if (record.line <= header.line || is_rule(record) || is_comment(body, record)) continue;
    if (as_header(record, separator).headings == header.headings) {
      below_header = true;
    } else if (const auto label = incomplete_summary(body, record)) {
      body.notes.push_back(
          at_line(record.line, fmt::format("the row {} is left out, as a summary.", cited(*label))));
    } else if (!below_header || !is_units(body, record)) {
      below_header = false;
      remove_trailing_comment(body, record);
      body.rows.push_back(std::move(record));
    } else if (header.is_gslib) {
      body.notes.push_back(
          at_line(record.line, "left out, as it has no number. If it is a row of data, correct it."));
    }
  }
  if (body.rows.empty()) fail_at(header.line, "no rows of numbers follow the header; add the data below it");
  note_marked_rows(body);
  return body;
}

}  // namespace mlqmc::inline common::table
