#include <fmt/format.h>

#include <cmath>

#include "common/reported_values.hpp"
#include "common/table/records.hpp"
#include "problems/command/output_reader.hpp"
#include "problems/command/printed_number.hpp"

namespace mlqmc::inline problems::command {
namespace {

/// A row counts as at a time if it is this share of that time away, since programs sum their steps in single
/// precision, and print few digits. But it must be within the next share of the table's span.
constexpr double kSameTime = 1e-5;
constexpr double kSameTimeOfSpan = 1e-4;

/// Without the blank ones.
std::vector<std::string_view> lines_in(std::string_view text) {
  std::vector<std::string_view> lines;
  for (std::size_t start = 0, end = 0; start < text.size(); start = end + 1) {
    end = std::min(text.find_first_of("\r\n", start), text.size());
    const std::string_view line = text.substr(start, end - start);
    if (!stripped(line).empty()) lines.push_back(line);
  }
  return lines;
}

std::vector<std::string> fields_of(std::string_view line, char separator) {
  std::vector<table::Record> records = table::split_records(line, separator);
  return records.empty() ? std::vector<std::string>{} : std::move(records[0].fields);
}

bool is_comment(std::string_view line) { return stripped(line).starts_with('#'); }

struct TableHeader {
  char separator;
  std::vector<std::string> headings;

  [[nodiscard]] std::size_t column(const std::string& heading) const {
    if (const auto count = std::ranges::count(headings, heading); count > 1) {
      throw Misreading(
          fmt::format("the heading {} is repeated, over {} columns; have the model name them apart",
                      table::cited(heading), count));
    }
    return std::ranges::find(headings, heading) - headings.begin();
  }

  void require_width(const std::vector<std::string>& fields, std::string_view row, const char* which) const {
    if (fields.size() == headings.size()) return;
    throw std::invalid_argument(fmt::format("the header has {} fields, but {}, {}, has {}", headings.size(),
                                            which, table::cited(row), fields.size()));
  }
};

/// Empty unless the line has all these headings.
std::optional<TableHeader> as_table_header(std::string_view line, std::initializer_list<std::string> wanted) {
  if (line.find(*wanted.begin()) == std::string::npos) return std::nullopt;
  if (is_comment(line)) line.remove_prefix(line.find('#') + 1);
  for (const char separator : table::kSeparators) {
    TableHeader header{separator, fields_of(line, separator)};
    const auto has = [&](const std::string& heading) {
      return std::ranges::count(header.headings, heading) > 0;
    };
    if (std::ranges::all_of(wanted, has)) return header;
  }
  return std::nullopt;
}

double last_in_column(std::string_view text, const std::string& heading) {
  std::vector<std::string_view> lines = lines_in(text);
  // A comment below the rows is no header, whatever it mentions.
  while (!lines.empty() && is_comment(lines.back())) lines.pop_back();
  for (auto line = lines.rbegin(); line != lines.rend(); ++line) {
    const auto header = as_table_header(*line, {heading});
    if (!header) continue;
    if (line == lines.rbegin()) throw std::invalid_argument("the table has no row below its header");
    const std::size_t column = header->column(heading);
    const std::vector<std::string> fields = fields_of(lines.back(), header->separator);
    header->require_width(fields, lines.back(), "the last row");
    return finite_number(fields[column]);
  }
  throw std::invalid_argument("it has no table with the column " + table::cited(heading));
}

/// The values stay text, since only those beside a wanted time need be numbers.
struct SeriesRow {
  double time;
  std::string value;
};

/// Collects the rows of the last table that has both columns. One whose header comes again, as on a new page,
/// goes on if its times do.
class SeriesTable {
 public:
  SeriesTable(std::string heading, std::string along)
      : heading_(std::move(heading)), along_(std::move(along)) {}

  void read(std::string_view line) {
    if (auto header = as_table_header(line, {heading_, along_})) {
      header_ = std::move(header);
      has_header_ = is_below_header_ = true;
    } else if (header_ && !is_comment(line)) {
      read_row(line, fields_of(line, header_->separator));
    }
  }

  /// In the order of rising times.
  std::vector<SeriesRow> take() {
    if (!has_header_) {
      throw std::invalid_argument(fmt::format("it has no table with the columns {} and {}",
                                              table::cited(along_), table::cited(heading_)));
    }
    if (rows_.empty()) throw std::invalid_argument("the table has no row below its header");
    if (rows_.front().time > rows_.back().time) std::ranges::reverse(rows_);
    return std::move(rows_);
  }

 private:
  void read_row(std::string_view line, const std::vector<std::string>& fields) {
    const auto is_value = [](const std::string& field) { return printed_number(field).has_value(); };
    const std::size_t along = header_->column(along_);
    const bool has_width = fields.size() == header_->headings.size();
    // A message or a row of units has no number where the time belongs, nor at its start.
    if (!(has_width && is_value(fields[along])) && (fields.empty() || !is_value(fields[0]))) {
      const bool is_other_header = !is_below_header_ && std::ranges::none_of(fields, is_value) &&
                                   (has_width || std::ranges::count(fields, along_) > 0);
      if (is_other_header) header_.reset();
      return;
    }
    header_->require_width(fields, line, "a row");
    const double time = finite_number(fields[along]);
    if (is_below_header_ && !goes_on_to(time)) rows_.clear();
    if (!goes_on_to(time)) {
      throw std::invalid_argument(fmt::format("the column {} must rise or fall throughout, but {} follows {}",
                                              table::cited(along_), time, rows_.back().time));
    }
    is_below_header_ = false;
    rows_.push_back({time, fields[header_->column(heading_)]});
  }

  [[nodiscard]] bool goes_on_to(double time) const {
    return rows_.empty() || (time - rows_.back().time) * (rows_.back().time - rows_.front().time) >= 0;
  }

  std::string heading_;
  std::string along_;
  std::optional<TableHeader> header_;  ///< While its table goes on.
  bool has_header_ = false;
  bool is_below_header_ = false;
  std::vector<SeriesRow> rows_;
};

void add_point(const std::vector<SeriesRow>& rows, double time, const ExternalOutput& output,
               Reading& reading) {
  const double span = rows.size() > 1 ? rows.back().time - rows.front().time : HUGE_VAL;
  const double slack = std::min(kSameTime * std::abs(time), kSameTimeOfSpan * span);
  // Of several rows at one time, the last counts.
  auto after = std::ranges::upper_bound(rows, time, {}, &SeriesRow::time);
  const bool is_at_earlier = after != rows.begin() && time - after[-1].time <= slack;
  const bool is_at_later = after != rows.end() && after->time - time <= slack;
  if (is_at_earlier || is_at_later) {
    const bool takes_later = !is_at_earlier || (is_at_later && after->time - time < time - after[-1].time);
    reading.values.push_back(finite_number(after[takes_later ? 0 : -1].value));
    return;
  }
  if (after == rows.begin() || after == rows.end()) {
    const bool is_short = after == rows.end();
    throw std::invalid_argument(fmt::format("the table {} at {} = {}, but the series needs {}",
                                            is_short ? "ends too early," : "begins too late,", output.axis,
                                            (is_short ? rows.back() : rows.front()).time, time));
  }
  const std::array ends{finite_number(after[-1].value), finite_number(after->value)};
  const auto* const lacking = std::ranges::find_if(ends, [&](double end) { return output.is_no_data(end); });
  if (const double* code = find_common_code(ends); code != nullptr && lacking == ends.end())
    reading.blended_code = *code;
  const double share = (time - after[-1].time) / (after->time - after[-1].time);
  reading.values.push_back(lacking != ends.end() ? *lacking : std::lerp(ends[0], ends[1], share));
  if (!std::isfinite(reading.values.back()))
    throw std::invalid_argument("its numbers are too large to interpolate");
}

}  // namespace

OutputReader column_reader(const std::string& heading) {
  return [heading](std::string_view text, const ExternalOutput& /*output*/) {
    return Reading{{last_in_column(text, heading)}};
  };
}

OutputReader series_reader(const std::string& heading) {
  return [heading](std::string_view text, const ExternalOutput& output) {
    SeriesTable table(heading, output.axis);
    for (const std::string_view line : lines_in(text)) table.read(line);
    const std::vector<SeriesRow> rows = table.take();
    Reading reading;
    for (const double time : output.times) add_point(rows, time, output, reading);
    return reading;
  };
}

}  // namespace mlqmc::inline problems::command
