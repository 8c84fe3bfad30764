#include "common/table/summary_rows.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "common/table/number.hpp"

namespace mlqmc::inline common::table {
namespace {

struct ColumnSum {
  double sum = 0;
  double count = 0;
};

/// Whether `shown` is `exact`, rounded to a whole number or to some decimals.
bool is_rounded(double shown, double exact) {
  constexpr int kMostDecimals = 15;
  constexpr double kRoundOff = 1e-9;
  for (int decimals = 0; decimals <= kMostDecimals; ++decimals) {
    const double scale = std::pow(10.0, decimals);
    if (std::abs(std::round(exact * scale) / scale - shown) <= kRoundOff * std::abs(shown)) return true;
  }
  return false;
}

/// The sums of the requested columns over the rows so far.
class RunningSums {
 public:
  RunningSums(std::span<const ColumnPlace> columns, char mark)
      : columns_(columns), mark_(mark), sums_(columns.size()) {}

  void add(const Record& row) {
    for (std::size_t k = 0; k < sums_.size(); ++k) {
      if (const auto value = number(row, k)) sums_[k] = {sums_[k].sum + *value, sums_[k].count + 1};
    }
  }

  [[nodiscard]] bool are_summarized_by(const Record& row) const {
    for (std::size_t k = 0; k < sums_.size(); ++k) {
      const auto value = number(row, k);
      const auto [sum, count] = sums_[k];
      if (!value || count == 0 || !(is_rounded(*value, sum) || is_rounded(*value, sum / count))) return false;
    }
    return true;
  }

 private:
  [[nodiscard]] std::optional<double> number(const Record& row, std::size_t column) const {
    return parse_number(field_at(row, columns_[column].field), mark_);
  }

  std::span<const ColumnPlace> columns_;
  char mark_;
  std::vector<ColumnSum> sums_;
};

/// The summary of a part of the rows passes for data. A label in place of a row's name is then the only sign.
void note_summary_label(Body& body) {
  const auto row =
      std::ranges::find_if(body.rows, [](const Record& each) { return is_summary_label(field_at(each, 0)); });
  if (row == body.rows.end()) return;
  body.notes.push_back(at_line(
      row->line, fmt::format("the row {} is read as data. Remove it if it is a summary of other rows.",
                             cited(row->fields[0]))));
}

}  // namespace

void remove_summary_rows(Body& body, char decimal_mark) {
  RunningSums sums(body.columns, decimal_mark);
  std::vector<Record> data;
  for (Record& row : body.rows) {
    const auto label = std::ranges::find_if(row.fields, is_summary_label);
    if (label != row.fields.end() && sums.are_summarized_by(row)) {
      body.notes.push_back(
          at_line(row.line, fmt::format("the row {} is left out, as a summary.", cited(*label))));
    } else {
      sums.add(row);
      data.push_back(std::move(row));
    }
  }
  body.rows = std::move(data);
  note_summary_label(body);
}

}  // namespace mlqmc::inline common::table
