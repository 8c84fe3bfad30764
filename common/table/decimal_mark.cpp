#include "common/table/decimal_mark.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/table/number.hpp"

namespace mlqmc::inline common::table {
namespace {

struct TableCell {
  std::size_t line;
  std::string_view text;
};

/// What the numbers of one column say about the decimal mark.
struct MarkEvidence {
  std::optional<TableCell> point;    ///< The first that needs a decimal point.
  std::optional<TableCell> comma;    ///< The first that needs a decimal comma.
  std::vector<TableCell> ambiguous;  ///< Those like 1,250 and 1.250.
  bool has_whole_numbers = false;    ///< Without any mark.
  bool has_thousands_marks = false;  ///< Beyond doubt, as in 1,250.5.
};

MarkEvidence mark_evidence(const Body& body, std::size_t field) {
  MarkEvidence evidence;
  for (const Record& row : body.rows) {
    const TableCell cell{row.line, field_at(row, field)};
    const auto with_point = parse_number(cell.text, '.');
    const auto with_comma = parse_number(cell.text, ',');
    if (with_point && with_comma) {
      if (*with_point != *with_comma) evidence.ambiguous.push_back(cell);
      evidence.has_whole_numbers |= *with_point == *with_comma;
    } else if (with_point || with_comma) {
      std::optional<TableCell>& first = with_point ? evidence.point : evidence.comma;
      if (!first) first = cell;
      evidence.has_thousands_marks |= cell.text.find(with_point ? ',' : '.') != std::string_view::npos;
    }
  }
  return evidence;
}

std::optional<TableCell> first_of(std::span<const MarkEvidence> columns,
                                  std::optional<TableCell> MarkEvidence::* kind) {
  std::optional<TableCell> first;
  for (const MarkEvidence& column : columns) {
    if (column.*kind && (!first || (column.*kind)->line < first->line)) first = column.*kind;
  }
  return first;
}

char mark_in(const TableCell& cell) { return cell.text[cell.text.find_first_of(".,")]; }

std::string ways_to_write(const TableCell& cell) {
  std::string whole(cell.text);
  std::erase(whole, mark_in(cell));
  return fmt::format("Write {} and remove all thousands marks, or write {}0 for a decimal", whole, cell.text);
}

[[noreturn]] void refuse_ambiguous(const TableCell& cell) {
  fail_at(cell.line, fmt::format("{} may have a thousands mark or a decimal mark. {}", cited(cell.text),
                                 ways_to_write(cell)));
}

void note_reading(Body& body, const TableCell& cell, char mark) {
  body.notes.push_back(at_line(cell.line, fmt::format("{} is read as {}. {}.", cited(cell.text),
                                                      *parse_number(cell.text, mark), ways_to_write(cell))));
}

/// Columns may come from different sources, so only a column's own numbers prove a thousands mark.
void note_unproven_thousands(Body& body, std::span<const MarkEvidence> columns, char mark) {
  if (std::ranges::any_of(columns, &MarkEvidence::has_thousands_marks)) return;
  for (const MarkEvidence& column : columns) {
    const auto cell = std::ranges::find(column.ambiguous, mark == '.' ? ',' : '.', mark_in);
    if (cell != column.ambiguous.end() && !column.point && !column.comma) note_reading(body, *cell, mark);
  }
}

/// Whether the columns that are not requested show `mark`, and only that, to be the decimal mark.
bool others_confirm(const Body& body, char mark) {
  std::vector<MarkEvidence> others;
  for (std::size_t field = 0; field < body.header.headings.size(); ++field)
    others.push_back(mark_evidence(body, field));
  const bool point = first_of(others, &MarkEvidence::point).has_value();
  const bool comma = first_of(others, &MarkEvidence::comma).has_value();
  return point != comma && point == (mark == '.');
}

/// For a table in which every number with a mark is like 1,250. Spreadsheets that group thousands with points
/// separate fields with semicolons or tabs. A column of decimals seldom has whole numbers too.
char likely_decimal_mark(Body& body, std::span<const MarkEvidence> columns) {
  std::optional<TableCell> first;
  bool among_whole_numbers = false;
  for (const MarkEvidence& column : columns) {
    for (const TableCell& cell : column.ambiguous) {
      if (!first) first = cell;
      if (mark_in(cell) != mark_in(*first)) refuse_ambiguous(mark_in(cell) == ',' ? cell : *first);
      among_whole_numbers |= column.has_whole_numbers;
    }
  }
  if (!first) return '.';
  const char mark = mark_in(*first);
  if (others_confirm(body, mark)) return mark;
  const bool semicolons = body.separator == ';';
  if (mark == ',' && !semicolons) refuse_ambiguous(*first);
  if (among_whole_numbers && (semicolons || body.separator == '\t')) refuse_ambiguous(*first);
  if (semicolons) note_reading(body, *first, mark);
  return mark;
}

}  // namespace

char choose_decimal_mark(Body& body) {
  std::vector<MarkEvidence> columns;
  for (const ColumnPlace& column : body.columns) columns.push_back(mark_evidence(body, column.field));
  const auto point = first_of(columns, &MarkEvidence::point);
  const auto comma = first_of(columns, &MarkEvidence::comma);
  if (point && comma) {
    const auto [earlier, later] = std::ranges::minmax(*point, *comma, {}, &TableCell::line);
    fail_at(later.line, fmt::format("{} has a different decimal mark from {} on line {}; use the same in all "
                                    "numbers, and no thousands marks",
                                    cited(later.text), cited(earlier.text), earlier.line));
  }
  if (!point && !comma) return likely_decimal_mark(body, columns);
  const char mark = point ? '.' : ',';
  note_unproven_thousands(body, columns, mark);
  return mark;
}

}  // namespace mlqmc::inline common::table
