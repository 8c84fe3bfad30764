#include "common/table/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "common/table/alignment.hpp"
#include "common/table/decimal_mark.hpp"
#include "common/table/number.hpp"
#include "common/table/summary_rows.hpp"

namespace mlqmc::inline common {
namespace table {
namespace {

void require_numbers(const Body& body) {
  for (const Record& row : body.rows) {
    for (const ColumnPlace& column : body.columns) {
      if (!is_text(field_at(row, column.field))) continue;
      const bool may_be_shifted = column.field > 0 && is_number(field_at(row, column.field + 1));
      fail_at(row.line,
              fmt::format("{} is not a number, in the column {}; correct it, or remove the row{}",
                          cited(row.fields[column.field]), cited(body.header.headings[column.field]),
                          may_be_shifted
                              ? ". If the row is shifted, name every column, and put quotes around text"
                              : ""));
    }
  }
}

/// The body, if this separator gives every row just the header's fields, with numbers where they belong.
std::optional<Body> exact_fit(std::string_view text, const Header& header, char separator,
                              std::span<const ColumnRequest> requests) {
  try {
    Body body = read_body(text, header, place_columns(header, requests, ""), separator);
    if (std::ranges::count(body.rows, header.width, &Record::width) < std::ssize(body.rows))
      return std::nullopt;
    require_numbers(body);
    return body;
  } catch (const std::invalid_argument&) {
    return std::nullopt;
  }
}

/// Reads the rows with the likeliest header and its separator. Their fault is the one that is reported,
/// unless another header or separator fits exactly.
Body find_body(std::string_view text, std::span<const ColumnRequest> requests, const std::string& remedy) {
  const std::vector<Header> headers = find_headers(text, requests, remedy);
  try {
    Body body =
        read_body(text, headers[0], place_columns(headers[0], requests, remedy), headers[0].separator);
    align_rows(body);
    require_numbers(body);
    return body;
  } catch (const std::invalid_argument&) {
    for (const Header& header : headers) {
      for (const char separator : kSeparators) {
        if (auto body = exact_fit(text, header, separator, requests)) return std::move(*body);
      }
    }
    throw;
  }
}

std::optional<std::size_t> label_field(const Header& header, const ColumnRequest& labels,
                                       const std::string& remedy) {
  const std::vector<ColumnPlace> places = place_columns(header, {&labels, 1}, remedy);
  if (!places.empty()) return places[0].field;
  if (labels.optional) return std::nullopt;
  fail_at(header.line, fmt::format("no column is named {}. Rename one{}", labels.names[0], remedy));
}

Table numbers_of(Body body, std::size_t column_count, std::optional<std::size_t> labels) {
  const char mark = choose_decimal_mark(body);
  remove_summary_rows(body, mark);
  Table table{std::vector<TableColumn>(column_count), {}, std::move(body.notes)};
  for (const ColumnPlace& column : body.columns)
    table.columns[column.request] = {column.name, body.header.headings[column.field]};
  for (const Record& row : body.rows) {
    std::vector<double> values(column_count, NAN);
    for (const ColumnPlace& column : body.columns)
      values[column.request] = parse_number(field_at(row, column.field), mark).value_or(NAN);
    const std::string_view label = labels ? field_at(row, *labels) : "";
    table.rows.push_back({row.line, std::move(values), std::string(is_missing(label) ? "" : label)});
  }
  return table;
}

}  // namespace
}  // namespace table

Table parse_table(std::string contents, const std::string& file_name, std::span<const ColumnRequest> requests,
                  const std::string& naming_remedy, const ColumnRequest& labels) {
  try {
    const std::string text = table::plain_text(std::move(contents));
    table::Body body = table::find_body(text, requests, naming_remedy);
    const auto label_field = table::label_field(body.header, labels, naming_remedy);
    Table result = table::numbers_of(std::move(body), requests.size(), label_field);
    for (std::string& note : result.notes) note.insert(0, file_name + ": ");
    return result;
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(fmt::format("{}: {}", file_name, error.what()));
  }
}

}  // namespace mlqmc::inline common
